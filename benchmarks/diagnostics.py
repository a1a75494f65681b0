"""The time that the diagnostics take, and how it grows with the curves and their points.

python benchmarks/diagnostics.py

Each figure is the least of several warm runs, in milliseconds of processor time on one thread.
"""

import time
import timeit
from functools import partial

import pandas as pd

import goffda_nb as gof

FTSGOF_SECONDS = 3.5  # quoted, not measured here: its portmanteau test on 365 × 24, with ten lags
SHAPES = [(365, 24), (3650, 24), (365, 288), (3650, 288)]
WORK = [gof.white_noise_test, gof.acf, gof.heteroscedasticity_test, gof.stationarity_test, gof.change_point_test]


def milliseconds(work, curves):
    work(curves)
    repeat = 7 if curves.values.size < 500_000 else 2
    return 1000 * min(timeit.repeat(partial(work, curves), timer=time.process_time, number=1, repeat=repeat))


if __name__ == "__main__":
    samples = {f"{n} × {m}": gof.simulate_arh(n, m, rng=0) for n, m in SHAPES}
    with gof.threads(1):
        table = pd.DataFrame(
            {name: {work.__name__: milliseconds(work, curves) for work in WORK} for name, curves in samples.items()}
        )
    table["growth"] = table["3650 × 24"] / table["365 × 24"]
    print(table.round(1).to_string())
    speed = 1000 * FTSGOF_SECONDS / table.loc["white_noise_test", "365 × 24"]
    print(f"\nwhite_noise_test is {speed:,.0f} times as fast as the {FTSGOF_SECONDS} s quoted for FTSgof.")
