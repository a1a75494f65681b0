"""The time and memory of find_model beside check_ou, and the times of the other model functions."""

import resource
import sys
import time

from speed import rates

import goffda_nb as gof


def timed(work):
    """The least wall time of two runs, and the processor time of that run."""
    runs = []
    for _ in range(2):
        wall, processor = time.perf_counter(), time.process_time()
        work()
        runs.append((time.perf_counter() - wall, time.process_time() - processor))
    return min(runs)


def main():
    name, curves = rates()
    base, search = timed(lambda: gof.check_ou(curves, rng=0)), timed(lambda: gof.find_model(curves, rng=0))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{name}, in wall time and processor time")
    print(f"  check_ou    {base[0]:6.2f} s {base[1]:6.2f} s")
    print(f"  find_model  {search[0]:6.2f} s {search[1]:6.2f} s")
    print(f"  ratio       {search[0] / base[0]:6.1f}   {search[1] / base[1]:6.1f}; peak memory {peak:,.0f} MiB")
    rate = gof.simulate_ckls(100, rng=0)
    print("100 curves of 101 points, in wall time")
    for model in "ou", "cir", "ckls":
        fit = timed(lambda model=model: gof.fit_model(rate, model))[0]
        check = timed(lambda model=model: gof.check_model(rate, model, rng=0))[0]
        print(f"  {model:5} fit_model {fit:5.2f} s, check_model {check:5.2f} s")


if __name__ == "__main__":
    main()
