"""Time `read_curves` against a plain `pandas.read_csv` on ten years of one-minute bars.

Run: python benchmarks/reading.py [--years 10] [--repeats 3]. The target is a ratio of at most 2.
"""

import argparse
import platform
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import goffda_nb as gof

MINUTES = pd.date_range("2000-01-01", periods=1440, freq="min")
# name: (date format, time format, separator, decimal mark, header); no formats means epoch milliseconds
LAYOUTS = {
    "ISO times": ("%Y-%m-%d ", "%H:%M:%S", ",", ".", "time,open,high,low,close,volume\n"),
    "packed times, no header": ("%Y%m%d ", "%H%M%S", ";", ".", ""),
    "date and time columns": ("%Y.%m.%d,", "%H:%M", ",", ".", ""),
    "day first, decimal commas": ("%d.%m.%Y ", "%H:%M", ";", ",", "Zeit;Eröffnung;Hoch;Tief;Schluss;Volumen\n"),
    "epoch milliseconds": ("", "", ",", ".", ""),
    "with a column of tickers": ("%Y-%m-%d ", "%H:%M:%S,EURUSD", ",", ".", "time,ticker,open,high,low,close,volume\n"),
}


def make_bars(count):
    """The text of `count` bars, from the open to the volume."""
    rng = np.random.default_rng(0)
    close = 1.3 * np.exp(rng.normal(0, 1e-4, count).cumsum())
    first = np.append(close[0], close[:-1])
    high, low = np.maximum(first, close) + 1e-4, np.minimum(first, close) - 1e-4
    columns = [column.tolist() for column in (first, high, low, close, rng.integers(1, 500, count))]
    return [",{:.5f},{:.5f},{:.5f},{:.5f},{}\n".format(*bar) for bar in zip(*columns, strict=True)]


def write(path, days, bars, layout):
    date_format, time_format, separator, decimal, header = layout
    clock, marks = MINUTES.strftime(time_format).tolist(), str.maketrans(",.", separator + decimal)
    with path.open("w", encoding="utf-8") as file:
        file.write(header)
        for number, day in enumerate(days):
            date, epoch = day.strftime(date_format), int(day.timestamp()) * 1000
            stamps = [date + each for each in clock] if date else map(str, range(epoch, epoch + 86_400_000, 60_000))
            rows = "".join(bars[number * 1440 : (number + 1) * 1440]).translate(marks).splitlines(keepends=True)
            file.writelines(map(str.__add__, stamps, rows))


def seconds(work):
    """Processor time, which other programs on the machine disturb less than time on the clock."""
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=float, default=10)
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many runs is reported")
    arguments = parser.parse_args()
    days = pd.bdate_range("2010-01-01", periods=round(260 * arguments.years))
    bars = make_bars(1440 * len(days))
    print(f"{len(bars):,} rows; Python {platform.python_version()}, pandas {pd.__version__}, {platform.machine()}")
    print(f"{'layout':28}{'file MB':>8}{'read_csv s':>12}{'read_curves s':>15}{'ratio':>7}{'peak MB':>9}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bars.csv")
        for name, layout in LAYOUTS.items():
            write(path, days, bars, layout)
            plain = partial(pd.read_csv, path, sep=layout[2], decimal=layout[3])
            ours = partial(gof.read_curves, path)
            assert ours().shape == (len(days), 1440)
            base, own = np.min([(seconds(plain), seconds(ours)) for _ in range(arguments.repeats)], axis=0)
            size, peak = path.stat().st_size / 1e6, peak_megabytes(ours)
            print(f"{name:28}{size:8.0f}{base:12.2f}{own:15.2f}{own / base:7.2f}{peak:9.0f}", flush=True)


if __name__ == "__main__":
    main()
