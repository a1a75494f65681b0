import tracemalloc

import numpy as np
import pytest

import goffda_nb as gof


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("scenario", "order"), [("arh0", 0), ("arh1", 1), ("ou-0.5", 1), ("nls", 1)])
@pytest.mark.parametrize("method", ["fpcr_l1s", "fpcr_l2"])
def test_projections_agree_with_the_exact_statistic(scenario, order, method):
    curves = gof.simulate_scenario(scenario, 300, 15, rng=0)
    exact, projected = (
        gof.arh_test(curves, order, method=method, algorithm=each, n_resamples=499, rng=0)
        for each in ("exact", "projections")
    )
    assert projected.statistic == pytest.approx(exact.statistic, rel=0.1)
    assert projected.pvalue == pytest.approx(exact.pvalue, abs=0.05)


def test_projections_ignore_unit_and_threads():
    values = gof.simulate_scenario("ou-0.5", 4500, 5, rng=0).values
    with gof.threads(1):
        plain = gof.arh_test(values, n_resamples=299, rng=0)
    with gof.threads(3):
        assert gof.arh_test(values, n_resamples=299, rng=0).to_json() == plain.to_json()
        assert gof.arh_test(100 * values + 3, n_resamples=299, rng=0).pvalue == plain.pvalue


def test_a_large_sample_switches_to_projections_and_says_so():
    values = gof.simulate_scenario("arh1", 12_000, 6, rng=0).values
    assert gof.arh_test(values[:2001], n_resamples=9).settings["algorithm"] == "exact"
    assert "random projections" in gof.arh_test(values[:2002], n_resamples=9).summary()
    with gof.threads(2):
        assert peak_bytes(lambda: gof.arh_test(values, n_resamples=99)) < 8 * 12_000**2 / 5


def test_an_exact_run_that_cannot_fit_is_refused_with_its_size():
    values = np.random.default_rng(0).normal(size=(1_000_001, 2))
    with pytest.raises(gof.InputError, match=r"22,351\.7 GiB.*projections"):
        gof.arh_test(values, algorithm="exact")


@pytest.mark.parametrize(
    "analysis",
    [
        lambda curves: gof.arh_test(curves, 2, n_resamples=9),
        lambda curves: gof.flm_test(curves[:-1], curves[1:], beta0=0, n_resamples=9),
        lambda curves: gof.arh_test(curves, compat="goffda", n_resamples=9),
        lambda curves: gof.check_ou(curves, n_resamples=9),
        lambda curves: gof.select_order(curves, n_resamples=9),
        lambda curves: gof.ARH().fit(curves).forecast(n_resamples=19),
        lambda curves: gof.FunctionalLinearModel().fit(curves[:-1], curves[1:]),
    ],
)
def test_a_long_grid_never_forms_an_m_by_m_matrix(analysis):
    curves = gof.simulate_ou(25, 20_000, kappa=1, sigma=1, rng=0)
    with gof.threads(2):
        assert peak_bytes(lambda: analysis(curves)) < 20_000**2 / 2
