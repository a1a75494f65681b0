"""The time that the diagnostics take, and how it grows with the curves and their points.

python benchmarks/diagnostics.py

Each figure is the least of several warm runs, in milliseconds of processor time on one thread. If FTSGOF_SOURCE is a
copy of R's FTSgof, its portmanteau test is timed too. Its files are sourced, as installing it needs OpenGL.
"""

import os
import subprocess
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import goffda_nb as gof

PEER = """
arguments <- commandArgs(trailingOnly = TRUE)
for (file in list.files(file.path(arguments[1], "R"), full.names = TRUE)) source(file)
values <- t(as.matrix(read.csv(arguments[2], header = FALSE)))
once <- function() system.time(fACF_test(values, H = 10, suppress_print_output = TRUE))[["user.self"]]
cat(min(once(), once()))
"""
SHAPES = [(365, 24), (3650, 24), (365, 288), (3650, 288)]
WORK = [gof.white_noise_test, gof.acf, gof.heteroscedasticity_test, gof.stationarity_test, gof.change_point_test]


def milliseconds(work, curves):
    work(curves)
    repeat = 7 if curves.values.size < 500_000 else 2
    return 1000 * min(timeit.repeat(partial(work, curves), timer=time.process_time, number=1, repeat=repeat))


def ftsgof_seconds(source, curves):
    """Its portmanteau test at ten lags, in its default form, which allows for changing volatility as ours does."""
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "peer.R"), Path(folder, "curves.csv")
        script.write_text(PEER)
        np.savetxt(table, curves.values, delimiter=",")
        return float(subprocess.check_output(["Rscript", script, source, table]))


if __name__ == "__main__":
    samples = {f"{n} × {m}": gof.simulate_arh(n, m, rng=0) for n, m in SHAPES}
    with gof.threads(1):
        table = pd.DataFrame(
            {name: {work.__name__: milliseconds(work, curves) for work in WORK} for name, curves in samples.items()}
        )
    table["growth"] = table["3650 × 24"] / table["365 × 24"]
    print(table.round(1).to_string())
    if source := os.environ.get("FTSGOF_SOURCE"):
        theirs = ftsgof_seconds(source, samples["365 × 24"])
        speed = 1000 * theirs / table.loc["white_noise_test", "365 × 24"]
        print(f"\nFTSgof's portmanteau test on 365 × 24: {theirs:.2f} s, {speed:,.0f} times white_noise_test")
