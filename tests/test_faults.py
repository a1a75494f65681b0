"""Requests that are too large, a damaged cache of kernels, and signals. Each runs in a process of its own."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs resource limits and /proc")

TOO_LARGE = """
import itertools, resource, goffda_nb as gof
from goffda_nb.cli._main import main

study = gof.simulate_arh, gof.arh_test
gof.power_study, gof.reproduce, gof.check_ou
fitted = gof.ARH().fit(curves := gof.simulate_arh(30, 6, rng=0))
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**29, held + 2**29))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for call in [
    lambda: gof.power_study(*study, {"n": [30]}, replicates=10**12),
    lambda: gof.power_study(*study, [{"n": 30}] * 1000, replicates=10**6),
    lambda: gof.power_study(*study, {"n": range(10**9), "points": range(10**9)}),
    lambda: gof.power_study(*study, {"n": itertools.repeat(30)}),
    lambda: gof.power_study(*study, {"n": [30], "n_resamples": [10**12]}),
    lambda: gof.reproduce("ou-size", n_resamples=10**12),
    lambda: gof.check_ou(curves, n_resamples=10**12),
    lambda: fitted.forecast(10**9),
    lambda: gof.simulate_arh(10**10),
    lambda: gof.simulate_arh(10, 10**5, kernels=[0.5]),
]:
    try:
        call()
    except gof.InputError as error:
        print(error)
assert main(["reproduce", "arh", "--replicates", "1000000000"]) == 2
"""


def test_a_study_that_is_too_large_is_refused_under_a_cap_on_memory_and_time():
    run = subprocess.run([sys.executable, "-c", TOO_LARGE], capture_output=True, text=True, check=True)
    refusals = (run.stdout + run.stderr).splitlines()
    assert len(refusals) == 11
    assert all("over the limit" in line or "whole number from 1 to" in line for line in refusals)


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    code = """
import pathlib, doubling
from goffda_nb.core._threads import kernel

def hits():
    compiled = kernel(doubling.double)
    assert compiled(21) == 42
    return sum(compiled.stats.cache_hits.values())

def flip(data):
    at = data.index(b"ELF") + 80
    return data[:at] + bytes([data[at] ^ 255]) + data[at + 1 :]

assert [hits(), hits()] == [0, 1]
cut = lambda data: data[:40]
for ending, harm in ("nbi", lambda data: b""), ("nbi", cut), ("nbc", cut), ("nbc", flip):
    (file,) = pathlib.Path("cache").rglob(f"*.{ending}")
    file.write_bytes(harm(file.read_bytes()))
    assert [hits(), hits()] == [0, 1], ending
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=env, check=True)


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_sigterm_to_a_script_ends_its_workers(tmp_path):
    code = """
import os, time, goffda_nb as gof

def slow(rng):
    open(str(os.getpid()), "w").close()
    time.sleep(300)

gof.power_study(slow, lambda x: x, [{}], n_jobs=2)
"""
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.DEVNULL) as script:
        try:
            wait_until(lambda: len(os.listdir(tmp_path)) == 2)
        finally:
            script.terminate()
    wait_until(lambda: not any(map(is_running, os.listdir(tmp_path))))


def as_in_a_terminal():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a job in the background ignores it
    os.setsid()


@pytest.mark.parametrize(("stop", "jobs", "code"), [(signal.SIGTERM, 1, 143), (signal.SIGINT, 2, 130)])
def test_a_signal_to_the_command_keeps_the_checkpoint(stop, jobs, code, tmp_path):
    path = tmp_path / "study.json"
    flags = f"reproduce arh --scenario arh1 --n 30 --replicates 100000 --resamples 19 --jobs {jobs}"
    program = Path(sys.executable).with_name("goffda-nb")
    words = [program, *flags.split(), "--checkpoint", path]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal) as command:
        try:
            wait_until(lambda: path.exists() and json.loads(path.read_text())["done"])
        finally:
            os.killpg(command.pid, stop)  # Ctrl-C reaches the workers too
        assert (command.wait(60), command.stderr.read()) == (code, "goffda-nb: stopped\n")
    assert os.listdir(tmp_path) == ["study.json"] and json.loads(path.read_text())["done"]
