"""Time the explorer's answer to a change in the ARH test, on 255 curves of 288 points.

Each time runs from setting a control until the verdict and both pictures are in the widget. It leaves out the trip
to the browser. The data are the 2019 EUR/USD rates if GOFFDA_NB_DATA is set, and otherwise a simulated OU path.
"""

import os
import statistics
import time

import goffda_nb as gof

TARGET = 0.5  # seconds
REPEATS = 5
CHANGES = {
    "order": 2,
    "explained_variance": 0.999,
    "method": "fpcr_l2",
    "penalty": "min",
    "n_resamples": 4999,
    "alpha": 0.01,
    "rng": 1000,
    "compat": "goffda",
}


def redraw_time(curves, name, value):
    app = gof.explore(curves).wait()  # a new explorer, which remembers no pages
    start = time.perf_counter()
    result = app.set(**{name: value}).result
    seconds = time.perf_counter() - start
    assert result.settings["seed" if name == "rng" else name] == value
    app.close()
    return seconds


def main():
    real = os.environ.get("GOFFDA_NB_DATA")
    curves = gof.load_fx("EURUSD") if real else gof.simulate_ou(255, 288, kappa=0.05, sigma=0.003, mu=1.12, rng=0)
    print(f"{curves!r}, {os.cpu_count()} cores, {REPEATS} runs of each change")
    print(f"{'change':28}{'median':>10}{'slowest':>10}")
    every = []
    for name, value in CHANGES.items():
        redraw_time(curves, name, value)  # compiles whatever this setting needs
        times = [redraw_time(curves, name, value) for _ in range(REPEATS)]
        print(f"{f'{name}={value}':28}{statistics.median(times):8.3f} s{max(times):8.3f} s")
        every += times
    print(f"{'all':28}{statistics.median(every):8.3f} s{max(every):8.3f} s   (target: {TARGET} s)")


if __name__ == "__main__":
    main()
