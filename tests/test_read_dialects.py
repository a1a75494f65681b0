"""Random series, written in random dialects and read back."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import goffda_nb as gof

DATES = ["%Y-%m-%d", "%Y.%m.%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%H:%M:%S.000", "%I:%M %p", "%H%M%S"]


def random_file(rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    points, start = pick(12, 24, 48), pd.Timestamp(pick(1999, 2012, 2024), rng.integers(1, 13), rng.integers(11, 28))
    times = pd.date_range(start, periods=points * rng.integers(3, 9), freq=pd.Timedelta(days=1) / points)
    values = (pick(0, 40, 25000) + rng.normal(size=len(times)).cumsum()).round(4)
    separator, decimal, date, clock = pick(",", ";", "\t", "|"), pick(".", ","), pick(*DATES), pick(*CLOCKS)
    marks = str.maketrans({".": decimal, ",": pick("", "", " ", "'", "." if decimal == "," else ",")})
    columns = pick(
        {"Timestamp": times.strftime(f"{date} {clock}")},
        {"Date": times.strftime(date), "Time": times.strftime(clock)},
        {"Unix time": times.as_unit(pick("s", "ms", "us", "ns")).asi8},
        {"Datetime": times.strftime("%Y-%m-%dT%H:%M:%S" + pick("Z", "+05:30", "-0400"))},
    )
    bar = {"Open": values + 0.25, "High": values + 1, "Low": values - 1, "Close": values}
    for name, numbers in pick(bar, {"Level": values}).items():
        columns[name] = [f"{number:,.4f}".translate(marks) for number in numbers]
    headed = pick(True, True, False)
    names = list(rng.permutation(list(columns))) if headed else list(columns)
    rows = [list(row) for row in zip(*(columns[name] for name in names), strict=True)]
    rows = rows[:: pick(1, -1)]
    for _ in range(pick(0, 0, 3)):
        rows.insert(rng.integers(len(rows) + 1), pick([], [""] * len(names)))
    if headed:
        title = pick([], [["Export 7, März 2024"], []], [["Source", "a broker"], ["Rows", len(times)], []])
        rows = [*title, list(map(pick(str, str.upper, str.lower), names)), *rows]
    buffer, quoting = io.StringIO(), pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    csv.writer(buffer, delimiter=separator, quoting=quoting, lineterminator=pick("\n", "\r\n", "\r")).writerows(rows)
    data = buffer.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))
    return pick(bytes, bytes, gzip.compress)(data), times, values.reshape(-1, points)


@pytest.mark.parametrize("seed", range(150))
def test_a_random_dialect_reads_back(seed):
    data, times, values = random_file(np.random.default_rng(seed))
    series = gof.read_series(data)
    assert_array_equal(series.index.tz_localize(None), times)
    assert_allclose(gof.split_series(series).values, values, rtol=1e-14)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_file_gives_curves_or_an_input_error(seed):
    rng = np.random.default_rng(seed)
    data = bytearray(random_file(rng)[0])
    for place in rng.integers(min(len(data), rng.choice([100, 10**6])), size=rng.integers(1, 20)):
        data[place] = rng.choice(list(b'0129,;."\n -:e\xff'))
    try:
        curves = gof.read_curves(data[: rng.choice([len(data), rng.integers(300)])])
    except gof.InputError as error:
        assert len(str(error)) < 1000
    else:
        assert np.isfinite(curves.values).all()
