"""Size and power of the diagnostics, of the adaptive statistic, and of both forms of kr_test and flm_test.

python benchmarks/evidence/diagnostics.py [STUDY ...] [--replicates N] [--only DATA:N ...]

Each rate is at level 0.05, from 199 resamples. "warned" is the share that rejected and had a warning of persistence.
"""

import argparse
import zlib
from functools import partial

import numpy as np
import pandas as pd

import goffda_nb as gof
from goffda_nb.models._simulate_arh import brownian_bridge
from goffda_nb.studies._scenarios import _garch, _heavy, _skewed

POINTS = 25
GRID = np.linspace(0, 1, POINTS)
NOISES = {"bridge": brownian_bridge, "heavy": _heavy, "skewed": _skewed, "garch": _garch}
TRUE_ARH = {f"arh1{kind}": 1 for kind in ("", "-half", "-quarter", "-second", "-third", "-heavy", "-skewed", "-garch")}
TRUE_ARH |= {"arh1-uneven": 1, "arh2": 2, "arh3": 3}
OU = ("ou-0.01", "ou-0.1", "ou-0.5", "ou-3")
STUDIES = {}
REPLICATES = {"adaptive_power": 300, "uncorrelated": 300, "terms": 100, "flm": 100, "shifts": 100}  # else 200


def study(cells):
    """Register a function that runs one replicate of a cell, and returns its verdicts."""
    return lambda function: STUDIES.setdefault(function.__name__, (function, cells))[0]


def grid(names, sizes=(30, 50, 150)):
    return [(name, n) for name in names for n in sizes]


def scenario(name, n, rng, points=POINTS):
    return gof.simulate_scenario(name, n, points, rng=rng)


def quick(rng):
    return {"n_resamples": 199, "rng": rng}


def with_warning(name, result):
    warned = any(note.kind == "persistence" for note in result.notes)
    return {name: result.reject, f"{name}, warned": result.reject and warned}


@study(grid([*NOISES, "flat, 288 points"], (30, 150)) + grid(["heavy", "garch"], [500]))
def uncorrelated(name, n, rng):
    """Uncorrelated curves. Heteroscedasticity is true of "garch" alone."""
    values = NOISES[name](rng, n, GRID) if name in NOISES else rng.standard_t(5, (n, 288))
    white, bounds = gof.white_noise_test(values), gof.acf(values, 1)
    found = {"white noise": white.reject, "as independent": white.details["iid_pvalue"] < 0.05}
    found |= {"acf, lag 1": bounds.values[0] > bounds.bounds[0]}
    for statistic in ("norm", "functional") if name in NOISES else ("norm",):
        found[statistic] = gof.heteroscedasticity_test(values, statistic=statistic, **quick(rng)).reject
    return found


@study(grid([*TRUE_ARH, "ou-0.01", "ou-0.5"], (30, 150)) + grid(["arh1-second"], [500]))
def residuals(name, n, rng):
    """An ARH model fitted at its true order. Heteroscedasticity is true of "arh1-garch" alone."""
    model = gof.ARH(TRUE_ARH.get(name, 1)).fit(scenario(name, n, rng))
    found = {"white noise": gof.white_noise_test(model).reject}
    tests = gof.heteroscedasticity_test, gof.stationarity_test, gof.change_point_test
    return found | {test.__name__: test(model, **quick(rng)).reject for test in tests}


@study(grid(["arh0", *TRUE_ARH, *OU], (30, 150)) + grid(["arh2", "arh3"], [50]) + grid(["ou-0.1", "null-s1"], [500]))
def stability(name, n, rng):
    """Curves whose mean is fixed. "null-s1" is a random walk, so stationarity is false of it."""
    curves = scenario(name, n, rng)
    stationary, change = gof.stationarity_test(curves, **quick(rng)), gof.change_point_test(curves, **quick(rng))
    return with_warning("stationarity", stationary) | {"change": change.reject}


@study(grid(["arh0, 0.5", "arh0, 1", "arh1, 1", "arh1, 2"], (50, 150)))
def shifts(name, n, rng):
    """The mean rises by so many standard deviations, a third of the way through."""
    kind, size = name.split(", ")
    values = scenario(kind, n, rng).values
    values = values + float(size) * values.std() * (np.arange(n) >= n // 3)[:, None]
    change = gof.change_point_test(values, **quick(rng))
    found = {"stationarity": gof.stationarity_test(values, **quick(rng)).reject, "change": change.reject}
    return found | {"dated within 3": abs(change.location - n // 3) <= 3}


def both_statistics(curves, order, rng, **terms):
    result = gof.arh_test(curves, order, statistic="both", **terms, **quick(rng))
    return {"pcvm": result.reject, "adaptive": result.details["adaptive_pvalue"] < 0.05}


@study(grid(["arh0", *TRUE_ARH, "ou-0.01", "ou-0.5"], (30, 150)))
def adaptive_size(name, n, rng):
    """True models, at their order."""
    return both_statistics(scenario(name, n, rng), TRUE_ARH.get(name, int(name != "arh0")), rng)


def _first_wave(s, t):
    return 1.1 * np.sin(np.pi * s) * np.sin(np.pi * t)


ALTERNATIVES = ["nlq, 1", "nls, 1", "nlq, 0", "nls, 0", "arh1-quarter, 0", "first component, 1", "rou-s1, 1"]


@study(grid(ALTERNATIVES, [150]))
def adaptive_power(name, n, rng):
    """False models, on the paper's 101 points, with the order tested."""
    kind, order = name.split(", ")
    bent = partial(gof.simulate_arh, kernels=[_first_wave], link=np.abs)
    return both_statistics(bent(n, rng=rng) if "first" in kind else scenario(kind, n, rng, 101), int(order), rng)


def persistent(n, coefficient, rng, noise="bridge"):
    """Curves that are each `coefficient` times the last, plus noise."""
    values = NOISES[noise](rng, n + 100, GRID)
    for i in range(1, len(values)):
        values[i] += coefficient * values[i - 1]
    return values[100:]


TERMS = ["ma", "arma", "arma, garch", "scalar", "curve", "scalar only", "ma, bent", "scalar, bent", "curve, bent"]


@study(grid(TERMS, [150]) + grid(["arma", "curve"], [50]))
def terms(name, n, rng):
    """Models with a moving average or a regressor. Those called "bent" are not linear."""
    shocks, exog = NOISES["garch" if "garch" in name else "bridge"](rng, n + 51, GRID), None
    link, ma = (np.abs if "bent" in name else np.positive), int("ma" in name)
    order = 0 if name.split(",")[0] in ("ma", "scalar only") else 1
    wave = np.outer(np.sin(np.pi * GRID), np.sin(np.pi * GRID)) * 2 / (POINTS - 1)
    values = shocks[1:] + ma * 0.7 * link(shocks[:-1] @ wave)
    if not ma:
        exog = persistent(n + 50, 0.7, rng)
        exog = exog if "curve" in name else exog[:, POINTS // 2]
        values += 0.5 * (link(exog @ wave) if "curve" in name else np.outer(link(exog), np.sin(np.pi * GRID)))
    for i in range(1, len(values)):
        values[i] += order * 0.5 * values[i - 1] @ wave
    values, exog = values[50:], None if ma else exog[50:]
    model = gof.ARH(order, ma=ma).fit(values, exog=exog)
    return both_statistics(values, order, rng, ma=ma, exog=exog) | {"white noise": gof.white_noise_test(model).reject}


KR = {"arh0": 0, **TRUE_ARH, "ou-0.01": 1, "arh2 as 1": 1, "arh3 as 2": 2}


@study(grid(KR, (30, 150)) + grid(["arh1-garch", "ou-0.01", "arh2 as 1"], [350]))
def kr(name, n, rng):
    """True models at their order, and two at an order too low."""
    curves = scenario(name.split()[0], n, rng)
    return {noise: gof.kr_test(curves, KR[name], noise=noise).reject for noise in ("gaussian", "any")}


FLM = ["0, 0", "0.9, 0", "0.5, 0.5", "0.9, 0.3", "0.9, 0.9", "1, 1", "0.9, 0.9, garch", "0, 0, bent", "0.9, 0, bent"]


@study(grid([*FLM, "0.9, 0.5, bent"], [100]) + grid(["0.9, 0.9"], (40, 250)))
def flm(name, n, rng):
    """X and the errors persist with these coefficients. "none" tests unrelated series with beta0=0."""
    of_x, of_errors, *rest = name.split(", ")
    x, errors = (
        persistent(n, float(of_x), rng),
        persistent(n, float(of_errors), rng, "garch" if "garch" in rest else "bridge"),
    )
    level = x.mean(axis=1, keepdims=True) / x.mean(axis=1).std()
    y = errors + errors.std() * (level + 0.35 * level**2 * ("bent" in rest))
    found = {}
    for form in "independent", "any":
        found[f"linear, {form}"] = gof.flm_test(x, y, errors=form, **quick(rng)).reject
        found[f"none, {form}"] = gof.flm_test(x, errors, beta0=0, errors=form, **quick(rng)).reject
    return found


def rates(function, name, n, replicates):
    """The share of each verdict. A path that blows up, or a fit too large to examine, is left out and counted."""
    rows = []
    for replicate in range(replicates):
        try:
            rows.append(function(name, n, np.random.default_rng([zlib.crc32(name.encode()), n, replicate])))
        except gof.InputError as error:
            if "blew up" not in str(error) and "leaves too little" not in str(error):
                raise
    return pd.Series({**pd.DataFrame(rows, dtype=float).mean(), "left out": replicates - len(rows)})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=STUDIES, metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--replicates", type=int)
    parser.add_argument("--only", nargs="+", metavar="DATA:N", help="some cells, such as arh3:30")
    arguments = parser.parse_args()
    for chosen in arguments.studies:
        function, cells = STUDIES[chosen]
        cells = [(name, n) for name, n in cells if not arguments.only or f"{name}:{n}" in arguments.only]
        replicates = arguments.replicates or REPLICATES.get(chosen, 200)
        table = pd.DataFrame({cell: rates(function, *cell, replicates) for cell in cells}).T
        print(f"\n{chosen}: {function.__doc__} {replicates} replicates.")
        print(table.rename_axis(["data", "n"]).round(3).to_string(), flush=True)
