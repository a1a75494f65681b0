"""Files that once cost minutes or gigabytes are refused by a process that is allowed neither."""

import bz2
import gzip
import io
import json
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from goffda_nb.files._sources import load

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

# Each file gets 400 MB and 5 seconds of processor time beyond what the process has used. Past either, it dies.
CAPPED = """
import json, math, resource, sys, time
import goffda_nb as gof

gof.read_series(b"time,x\\n2024-01-01,1\\n2024-01-02,2\\n")
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 400 * 2**20,) * 2)
ceiling = resource.getrlimit(resource.RLIMIT_CPU)[1]
for path in sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(time.process_time()) + 5, ceiling))
    try:
        gof.read_series(path)
        print(json.dumps("read"), flush=True)
    except gof.InputError as error:
        print(json.dumps(str(error)), flush=True)
"""
ROWS = "".join(f"{time},1.5\n" for time in pd.date_range("2024-01-01", periods=1440, freq="min")).encode()


def amid_rows(line):
    return b"time,price\n" + ROWS + line + b"\n" + 30 * ROWS


def bomb(compress, megabytes):
    return compress(b"2024-01-01 00:00,1.5\n" * 50_000) * megabytes


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.csv.gz", data)
    return buffer.getvalue()


FILES = {
    "4 MB of values on a line": (lambda: b"1.2345 " * 570_000, "Line 1 is longer than the limit"),
    "a 10 MB line of fields": (lambda: amid_rows(b"1," * 5_000_000), "Line 1442 is longer than the limit"),
    "a 10 MB cell": (lambda: amid_rows(b"7" * 10**7), "Line 1442 is longer than the limit"),
    "a 10 MB last line": (lambda: ROWS + b"," * 10**7, "Line 1441 is longer than the limit"),
    "a line of 20,000 fields": (lambda: amid_rows(b"1," * 20_000), "Line 1442 has more than 2 fields"),
    "3 GB in gzip": (lambda: bomb(gzip.compress, 3000), "larger than the limit"),
    "3 GB in bzip2": (lambda: bomb(bz2.compress, 3000), "larger than the limit"),
    "3 GB in gzip in a zip": (lambda: zipped(bomb(gzip.compress, 3000)), "larger than the limit"),
    "records with no key in common": (lambda: json.dumps([{f"k{i}": 1} for i in range(30_000)]).encode(), "limit"),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("limits") / "data" for _ in FILES]
    for path, (make, _) in zip(paths, FILES.values(), strict=True):
        path.write_bytes(make())
    run = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, check=False)
    found = dict(zip(FILES, map(json.loads, run.stdout.splitlines()), strict=False))
    return {name: found.get(name, f"The process ended with {run.returncode}: {run.stderr[-500:]}") for name in FILES}


@pytest.mark.parametrize("name", FILES)
def test_a_refusal_is_quick_and_small(name, answers):
    assert FILES[name][1] in answers[name]


def test_a_table_that_packs_very_well_is_still_read():
    assert load(bomb(gzip.compress, 40), None, []) == b"2024-01-01 00:00,1.5\n" * 2_000_000
