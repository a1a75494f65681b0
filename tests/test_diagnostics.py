"""The diagnostics of a curve series. reference/ftsgof_values.json came from R's FTSgof."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binom

import goffda_nb as gof
from goffda_nb.plots._diagnostics import _critical
from goffda_nb.studies._scenarios import _garch

FOLDER = Path(__file__).parent / "reference"
FTSGOF = json.loads((FOLDER / "ftsgof_values.json").read_text())
QUICK = {"n_resamples": 99, "rng": 0}
CURVES = gof.Curves(
    gof.simulate_arh(80, 10, kernels=[0.4], rng=0).values, labels=pd.date_range("2024-01-01", periods=80)
)
DIAGNOSTICS = {
    "acf": lambda data: gof.acf(data, 5),
    "white noise": gof.white_noise_test,
    "norm": lambda data: gof.heteroscedasticity_test(data, **QUICK),
    "functional": lambda data: gof.heteroscedasticity_test(data, statistic="functional", **QUICK),
    "stationarity": lambda data: gof.stationarity_test(data, **QUICK),
    "change": lambda data: gof.change_point_test(data, **QUICK),
}
TESTS = DIAGNOSTICS | {
    "arh": lambda data: gof.arh_test(data, **QUICK),
    "adaptive": lambda data: gof.arh_test(data, statistic="adaptive", **QUICK),
    "ma": lambda data: gof.arh_test(data, ma=1, **QUICK),
    "flm": lambda data: gof.flm_test(np.cumsum(CURVES.values, axis=0), data, **QUICK),
    "kr": gof.kr_test,
}


def holds_its_level(verdicts):
    return sum(verdicts) <= binom.ppf(0.995, len(verdicts), 0.05)


def note_of(result, kind):
    return next((note for note in result.notes if note.kind == kind), None)


@pytest.mark.parametrize("case", FTSGOF)
def test_the_statistics_are_ftsgofs(case):
    values, expected = np.loadtxt(FOLDER / f"{case}.csv", delimiter=","), FTSGOF[case]
    found, white = gof.acf(values, 5), gof.white_noise_test(values, 5)
    assert_allclose(found.values, expected["acf"], rtol=1e-8)
    assert_allclose(found.iid_bound, expected["iid_bound"], rtol=1e-8)
    assert_allclose(white.statistic, expected["portmanteau_5"], rtol=1e-8)
    assert_allclose(white.details["iid_pvalue"], expected["portmanteau_5_iid_pvalue"], rtol=1e-7)
    for statistic in "norm", "functional":
        result = gof.heteroscedasticity_test(values, 5, statistic=statistic, **QUICK)
        assert_allclose(result.statistic, expected[f"heteroscedasticity_{statistic}_5"], rtol=1e-8)


@pytest.mark.parametrize("name", TESTS)
def test_no_answer_depends_on_the_unit_or_the_threads(name):
    with gof.threads(1):
        plain = TESTS[name](CURVES.values)
    with gof.threads(3):
        for scale in -1e-40, 1e40:
            assert TESTS[name](scale * (CURVES.values + 50)).pvalue == pytest.approx(plain.pvalue, rel=1e-6)


@pytest.mark.parametrize("name", DIAGNOSTICS)
def test_a_diagnostic_of_a_model_is_saved_and_drawn(name):
    result = DIAGNOSTICS[name](gof.ARH(2).fit(CURVES))
    loaded = gof.load_result(json.loads(result.to_json()))
    assert type(loaded) is type(result)
    assert loaded.summary() == result.summary()
    assert "Residuals of ARH(2)" in loaded.data
    assert np.ravel(loaded.plot())[0].has_data()
    plt.close("all")


@pytest.mark.parametrize("name", [name for name in DIAGNOSTICS if name != "acf"])
def test_the_line_in_the_picture_decides_as_the_test_does(name):
    for seed in range(8):
        result = DIAGNOSTICS[name](
            gof.simulate_arh(60, 6, rng=seed).values * np.linspace(1, 3, 60)[:, None]
            + 0.4 * (np.arange(60) > 30)[:, None]
        )
        assert (result.statistic > _critical(result)) == result.reject


@pytest.mark.parametrize("name", DIAGNOSTICS)
@pytest.mark.parametrize(
    ("data", "cause"), [(CURVES[:7], "at least 20"), (np.ones((30, 4)), "constant"), (gof.ARH(), "fitted ARH")]
)
def test_bad_input_names_its_cause(name, data, cause):
    with pytest.raises(gof.InputError, match=cause):
        DIAGNOSTICS[name](data)


@pytest.mark.parametrize("lags", [0, 2.5, 79, 10**12])
def test_impossible_lags_are_refused(lags):
    for function in gof.acf, gof.white_noise_test, gof.heteroscedasticity_test:
        with pytest.raises(gof.InputError, match="lags"):
            function(CURVES, lags)


def test_a_linear_models_residuals_can_be_examined():
    x, noise = CURVES.values, np.random.default_rng(0).normal(size=80)
    white, slow = (gof.FunctionalLinearModel().fit(x, 9 * x[:, 4] + e) for e in (noise, noise.cumsum()))
    assert gof.white_noise_test(slow).reject
    assert not gof.white_noise_test(white).reject


def test_white_noise_holds_its_level_under_garch_and_after_a_fit():
    samples = [gof.simulate_arh(100, 8, noise=_garch, rng=seed) for seed in range(100)]
    assert holds_its_level([gof.white_noise_test(each).reject for each in samples])
    models = [gof.ARH().fit(gof.simulate_scenario("arh1-second", 150, 12, rng=seed)) for seed in range(80)]
    assert holds_its_level([gof.white_noise_test(each).reject for each in models])


def test_white_noise_finds_a_missing_lag():
    assert gof.white_noise_test(gof.ARH(1).fit(gof.simulate_arh(900, 10, kernels=[0.2, 0.6], rng=0))).pvalue < 0.001


def test_clustering_on_correlated_curves_warns():
    result = DIAGNOSTICS["norm"](gof.simulate_arh(400, 10, kernels=[0.9], rng=0))
    assert result.reject
    assert note_of(result, "persistence").severity == "warning"


def test_a_random_walk_is_not_stationary_and_has_no_change():
    walks = np.random.default_rng(0).normal(size=(40, 250, 2)).cumsum(axis=1)
    assert holds_its_level([DIAGNOSTICS["change"](walk).reject for walk in walks])
    results = [DIAGNOSTICS["stationarity"](walk) for walk in walks]
    assert np.mean([result.reject for result in results]) > 0.5
    assert np.mean([note_of(result, "persistence") is not None for result in results]) > 0.9


@pytest.mark.parametrize("size", [2, 20, 2000])
def test_a_change_of_any_size_is_dated_in_the_rows_of_the_data(size):
    moved = gof.Curves(CURVES.values + size * (np.arange(80) >= 50)[:, None], labels=CURVES.labels)
    for data in moved, gof.ARH(0).fit(moved):
        found = DIAGNOSTICS["change"](data)
        assert (found.reject, found.location, found.date) == (True, 50, pd.Timestamp("2024-02-20"))


def test_a_change_in_residuals_counts_the_rows_that_the_lags_took():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(200, 6)) * [9, 1, 1, 1, 1, 1] + 4 * np.outer(np.arange(200) >= 120, [0, 1, 1, 1, 1, 1])
    found = DIAGNOSTICS["change"](gof.ARH(3).fit(values))
    assert found.details["rows"][0] == 3
    assert found.details["rows"][np.flatnonzero(np.diff(found.details["means"]))[0] + 1] == found.location


def test_a_change_is_dated_in_a_daily_series_and_in_a_table_of_times_and_values():
    values = np.random.default_rng(0).normal(size=(80, 4)) + 9 * (np.arange(80) >= 50)[:, None]
    table = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=320, freq="6h"), "value": values.ravel()})
    for data in pd.Series(values[:, 0], CURVES.labels), table:
        assert DIAGNOSTICS["change"](data).date == pd.Timestamp("2024-02-20")


def test_the_nile_fell_in_1899():
    nile = pytest.importorskip("statsmodels.datasets.nile").load_pandas().data
    found = gof.change_point_test(nile["volume"].to_numpy(), rng=0)
    assert found.reject
    assert nile["year"][found.location] == 1899


def test_the_adaptive_test_and_the_papers_carry_each_other():
    curves = gof.simulate_scenario("nlq", 150, 25, rng=0)
    paper, both, adaptive = (gof.arh_test(curves, statistic=each, rng=1) for each in ("pcvm", "both", "adaptive"))
    assert (both.statistic, both.pvalue) == (paper.statistic, paper.pvalue)
    assert (adaptive.details["pcvm_pvalue"], both.details["adaptive_pvalue"]) == (paper.pvalue, adaptive.pvalue)
    assert adaptive.reject
    assert paper._p_is() in adaptive.finding


@pytest.mark.parametrize(
    "options", [{"algorithm": "projections"}, {"method": "fpcr_l2"}, {"method": "fpcr"}, {"order": 0}]
)
def test_the_adaptive_test_works_with_every_option(options):
    curves = gof.simulate_scenario("nlq", 200, 25, rng=0)
    assert gof.arh_test(curves, statistic="adaptive", **options, **QUICK).reject


def test_kr_test_holds_its_level_where_the_published_form_does_not():
    samples = [gof.simulate_scenario("arh1-garch", 40, 10, rng=seed) for seed in range(150)]
    assert holds_its_level([gof.kr_test(each).reject for each in samples])
    assert not holds_its_level([gof.kr_test(each, noise="gaussian").reject for each in samples])


@pytest.mark.parametrize("beta0", [0, None])
def test_flm_test_holds_its_level_where_the_published_form_does_not(beta0):
    pairs = np.random.default_rng(0).normal(size=(40, 2, 100, 3)).cumsum(axis=2)
    assert holds_its_level([gof.flm_test(x, y, beta0=beta0, **QUICK).reject for x, y in pairs])
    assert not holds_its_level(
        [gof.flm_test(*pair, beta0=beta0, errors="independent", **QUICK).reject for pair in pairs]
    )


def test_flm_test_is_the_published_one_on_a_random_sample_and_still_sees_a_lag():
    x, noise = np.random.default_rng(0).normal(size=(2, 200, 4))
    assert gof.flm_test(x, x + noise, rng=0).pvalue == gof.flm_test(x, x + noise, errors="independent", rng=0).pvalue
    curves = gof.simulate_scenario("arh1", 150, 10, rng=0)
    assert gof.flm_test(curves[:-1], curves[1:], beta0=0, **QUICK).reject


def spiked(size, values=CURVES.values):
    series = pd.Series(values.ravel(), pd.date_range("2024-01-01", periods=values.size, freq="144min"), copy=True)
    series["2024-02-10 12:00"] = size
    return series


@pytest.mark.parametrize("name", TESTS)
def test_a_suspect_value_is_named_with_the_answer_without_it(name):
    note = note_of(TESTS[name](spiked(777)), "suspect")
    assert "777 at 2024-02-10 12:00" in note
    assert "Without it" in note
    assert "p = " in note or "p ≤ " in note
    assert note_of(TESTS[name](CURVES), "suspect") is None


def test_a_value_that_decides_a_verdict_is_a_warning():
    series = spiked(7777, gof.simulate_arh(200, 10, kernels=[0.7], rng=0).values)
    assert not gof.white_noise_test(series).reject
    for result in gof.white_noise_test(series), gof.ARH().fit(series).forecast():
        assert note_of(result, "suspect").severity == "warning"
    assert "Without it the order is 1" in note_of(gof.select_order(series, **QUICK), "suspect")
    assert "2024-02-10 12:00" in gof.ARH().fit(series).notes_[0]
    assert note_of(gof.white_noise_test(gof.ARH().fit(series)), "suspect")
