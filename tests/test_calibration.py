"""Seeded, small versions of the size and power studies."""

import numpy as np
import pytest
from scipy.stats import binom

import goffda_nb as gof


def parabola(s, t):
    return 0.500568 * (2 - (2 * s - 1) ** 2 - (2 * t - 1) ** 2)


def bell(s, t):
    return 0.669502 * np.exp(-(s**2 + t**2) / 2)


def rejections(test, simulate, replicates, **options):
    with gof.threads(1):
        return sum(test(simulate(seed), rng=seed, **options).reject for seed in range(replicates))


def at_most(rate, replicates):
    """The count that a test with this rate exceeds once in 200 studies."""
    return binom.ppf(0.995, replicates, rate)


def weak_arh(seed):
    return gof.simulate_arh(150, 25, kernels=[lambda s, t: parabola(s, t) / 2], burn_in=20, rng=seed)


@pytest.mark.parametrize(
    "simulate",
    [
        weak_arh,
        lambda seed: gof.simulate_ou(300, 25, kappa=0.01, sigma=1, rng=seed),
        lambda seed: gof.simulate_arh(50, 25, kernels=[parabola], burn_in=20, rng=seed),
    ],
    ids=["weak ARH(1)", "slow OU", "50 curves"],
)
def test_arh_test_holds_its_level(simulate):
    assert 2 <= rejections(gof.arh_test, simulate, 300, n_resamples=249) <= at_most(0.05, 300)


def test_the_published_procedure_rejects_a_weak_arh():
    assert rejections(gof.arh_test, weak_arh, 40, n_resamples=199, compat="goffda") > 15


def test_ou_test_holds_its_level_on_a_slow_path():
    def slow(seed):
        return gof.simulate_ou(50, 12, kappa=0.01, sigma=1, rng=seed)

    assert rejections(gof.ou_test, slow, 100, n_resamples=99) <= at_most(0.05, 100)


def test_power_against_a_quadratic_link():
    def quadratic(seed):
        return gof.simulate_arh(350, 25, kernels=[bell], link=np.square, burn_in=20, rng=seed)

    assert rejections(gof.arh_test, quadratic, 30, n_resamples=199) >= 24
