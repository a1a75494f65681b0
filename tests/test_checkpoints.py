"""A checkpoint belongs to one study, and says when its outcomes are older than a correction."""

import errno
import json
import os
import shutil
import subprocess
import sys
import types
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import goffda_nb as gof
from goffda_nb.cli._main import main
from goffda_nb.studies import _checkpoints, _procedures
from goffda_nb.studies._fingerprints import Fingerprints, fingerprint_1

STORED = Path(__file__).parent / "stored"
GRID = {"scenario": ["arh1"], "n": [30], "points": [6]}


def draw(data=None, rng=None):
    return np.random.default_rng(rng).random()


def study(path, simulate=draw, grid=({},), test=float, **options):
    return gof.power_study(simulate, lambda x: test(x), grid, replicates=20, checkpoint=path, n_jobs=1, **options)


@dataclass(slots=True)
class Settings:
    level: float


def with_one_value(value):
    """Data of many kinds, which differ in one value deep inside."""
    array = np.arange(2000.0)
    array[1000] = value
    days = pd.date_range("2024-01-01", periods=2000, tz="UTC")
    return {
        "array": array,
        "mask": np.ma.masked_equal(np.arange(5.0), value),
        "series": pd.Series(array, days),
        "dates": pd.Series(0.0, days + pd.Timedelta(hours=value)),
        "frame": pd.DataFrame({"x": array, "name": "a"}),
        "text": pd.DataFrame({"name": ["a", str(value)]}),
        "curves": gof.Curves(array.reshape(20, -1)),
        "list": [0, [value]],
        "dict": {"a": {"b": value}},
        "object": Settings(value),
        "cached": cache(lambda: value),
        "distribution": stats.t(value),
        "generator": np.random.default_rng(value),
    }


PLACES = {
    "grid": lambda data: {"grid": {"data": [data]}},
    "partial": lambda data: {"simulate": partial(draw, data)},
    "closure": lambda data: {"simulate": lambda rng: draw(data, rng)},
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("kind", with_one_value(1))
def test_equal_data_resume_and_changed_data_are_refused(kind, place, tmp_path):
    first, same, other = (PLACES[place](with_one_value(value)[kind]) for value in (1, 1, 2))
    table = study(tmp_path / "s.json", **first)
    assert np.array_equal(study(tmp_path / "s.json", **same).pvalues, table.pvalues)
    with pytest.raises(gof.InputError, match=f"other settings: {next(iter(first))}\\."):
        study(tmp_path / "s.json", **other)


@pytest.mark.parametrize(
    "source",
    [
        "levels = [{}]\ndef simulate(rng): return [levels[0] for _ in 'a'][0]",
        "settings.level = {}\ndef simulate(rng): return settings.level",
        "class Model:\n def __call__(self, rng): return self.level()\n def level(self): return {}\nsimulate = Model()",
        "def a(k): return a(k - 1) if k else {}\ndef simulate(rng): return a(2)",
    ],
)
def test_a_change_in_what_the_code_reads_is_noticed(source, tmp_path):
    def simulator(level):
        exec(source.format(level), names := {"__name__": "script", "settings": types.ModuleType("settings")})
        return names["simulate"]

    for _ in range(2):
        assert study(tmp_path / "s.json", simulator(0.01))["rate"][0] == 1
    with pytest.raises(gof.InputError, match="other settings: simulate"):
        study(tmp_path / "s.json", simulator(0.9))


def test_a_simulator_may_keep_count_of_its_calls(tmp_path):
    calls = []
    for _ in range(3):
        study(tmp_path / "s.json", lambda rng: calls.append(rng) or 0.5)
    assert len(calls) == 20


def fingerprint_of_all():
    return Fingerprints()([with_one_value, with_one_value(1), set("abcdef"), PLACES])


def test_another_process_finds_the_same_fingerprints():
    code = "import test_checkpoints; print(test_checkpoints.fingerprint_of_all())"
    env = os.environ | {"PYTHONHASHSEED": "1", "PYTHONPATH": os.pathsep.join([str(STORED.parent), *sys.path])}
    assert subprocess.check_output([sys.executable, "-c", code], env=env, text=True).strip() == fingerprint_of_all()


@pytest.mark.parametrize("test", [gof.kr_test, lambda curves: gof.kr_test(curves).pvalue])
def test_a_correction_is_told_at_every_resumption(test, tmp_path, monkeypatch):
    run = partial(gof.power_study, gof.simulate_scenario, test, GRID, replicates=3, checkpoint=tmp_path / "s", n_jobs=1)
    run()
    monkeypatch.setitem(_checkpoints.REVISIONS, "fit_ou", 99)
    assert run().attrs["notes"] == []
    monkeypatch.setitem(_checkpoints.REVISIONS, "kr_test", 99)
    for _ in range(2):
        with pytest.warns(UserWarning, match="3 replicates .* correction to kr_test"):
            assert len(run().attrs["notes"]) == 1


def test_format_1_resumes_with_data_and_says_what_it_cannot_check(tmp_path):
    def simulator():
        return partial(draw, gof.Curves(np.eye(3)))

    stored = json.loads((STORED / "study-v1.json").read_text())
    stored["settings"] |= fingerprint_1({"simulate": simulator(), "test": {"arh_test": draw}, "grid": [{}]})
    (path := tmp_path / "s.json").write_text(json.dumps(stored))
    with pytest.warns(UserWarning, match="did not record"):
        table = gof.power_study(simulator(), {"arh_test": draw}, [{}], replicates=20, checkpoint=path, n_jobs=1)
    assert table.pvalues[0][0] == stored["done"]["0:0"][0]["arh_test"]["arh_test"]


def test_the_names_in_the_revisions_exist():
    assert set(_checkpoints.REVISIONS) <= set(gof.__all__)
    for name in set().union(*_checkpoints._USED_BY.values()):
        assert "." not in name or hasattr(_procedures, name.rpartition(".")[2])


@pytest.mark.filterwarnings("default")
def test_the_command_resumes_a_released_checkpoint_and_tells_of_the_correction(tmp_path, capsys):
    path = shutil.copy(STORED / "reproduce-v1.json", tmp_path)
    flags = "--scenario arh1 --n 30 --replicates 12 --resamples 19 --jobs 1"
    assert main(["reproduce", "arh", *flags.split(), "--checkpoint", path]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("goffda-nb: warning: ") and "10 replicates" in line and "kr_test" in line
    done = json.loads(Path(path).read_text())["done"]
    assert len(done) == 4 and done["0:0"] == json.loads((STORED / "reproduce-v1.json").read_text())["done"]["0:0"]


@pytest.mark.parametrize(
    "harm",
    [
        lambda text: text[:5],
        lambda text: text[:100],
        lambda text: text[:-1],
        lambda text: text.replace('"done"', '"dome"'),
        lambda text: text.replace('"0:10": [', '"0:10": [7, '),
    ],
)
def test_a_damaged_checkpoint_is_called_so_and_left_alone(harm, tmp_path):
    study(path := tmp_path / "s.json")
    path.write_text(text := harm(path.read_text()))
    with pytest.raises(gof.InputError, match="is damaged"):
        study(path)
    assert path.read_text() == text


def test_a_disk_that_fills_does_not_stop_the_study(tmp_path, monkeypatch):
    writes = []

    def filling(_):
        writes.append(None)
        if len(writes) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", filling)
    with pytest.warns(UserWarning, match="checkpoint is behind"):
        assert len(study(tmp_path / "s.json").pvalues[0]) == 20
