"""ARH with regressors and a moving average, and the limits of its forecasts."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import goffda_nb as gof

QUICK = {"n_resamples": 199, "rng": 0}
DAYS = pd.bdate_range("2024-01-01", periods=150)  # the last is Friday 26 July
HOURS = pd.date_range("2023-12-01", "2024-07-30 21:00", freq="3h")
HOURLY = pd.Series(np.random.default_rng(0).normal(size=len(HOURS)), HOURS, name="wind")
DAILY = HOURLY.resample("D").first().rename("warmth")
NOISE = gof.simulate_arh(150, 8, rng=0).values / 10


def dated(values):
    return gof.Curves(values, labels=DAYS, duration="1D")


CURVES = dated(NOISE + 3 * DAILY[DAYS].to_numpy()[:, None])


@pytest.mark.parametrize(
    "exog",
    [
        DAILY,
        DAILY[::-1],
        DAILY.to_frame(),
        DAILY.reset_index(),
        DAILY.to_period("D"),
        DAILY.tz_localize("Asia/Tokyo"),
        {"w": 1e9 * DAILY},
        [DAILY, DAILY],
    ],
)
def test_a_scalar_is_matched_by_date_in_the_fit_and_over_the_weekend(exog):
    forecast = gof.ARH().fit(CURVES, exog=exog).forecast(2, rng=0)
    assert_allclose(forecast.mean.mean(axis=1), 3 * DAILY["2024-07-29":"2024-07-30"], atol=0.05)


def test_an_intraday_series_is_a_curve():
    wind = gof.split_series(HOURLY)
    model = gof.ARH(0).fit(dated(NOISE + wind.values[wind.labels.isin(DAYS)]), exog=HOURLY)
    assert model.exog_effects_["wind"].shape == (8, 8)
    assert_allclose(model.forecast(rng=0).mean[0], HOURLY["2024-07-29"], atol=0.1)


def test_the_future_can_come_with_the_fit_or_with_the_forecast():
    values = np.append(DAILY[DAYS], DAILY["2024-07-29":])
    expected = gof.ARH().fit(CURVES, exog=DAILY).forecast(2, rng=0).upper
    model = gof.ARH().fit(CURVES, exog=DAILY[: DAYS[-1]])
    for later in DAILY, DAILY["2024-07-29":], values, values[-2:], {"warmth": values[-2:]}:
        assert_allclose(model.forecast(2, exog=later, rng=0).upper, expected)
    assert_allclose(gof.ARH().fit(CURVES.values, exog=values).forecast(2, rng=0).upper, expected)


FITTED = gof.ARH().fit(CURVES, exog=DAILY)
MISTAKES = {
    "no value for 2024-07-31, 2024-08-01": lambda: FITTED.forecast(4),
    "no value for 2024-07-29": lambda: FITTED.forecast(exog=DAILY[DAYS].to_numpy()),
    "no value for 2024-03-05": lambda: gof.arh_test(CURVES, exog=DAILY.drop("2024-03-05")),
    "no value for row 150": lambda: gof.ARH().fit(NOISE, exog=np.arange(150)).forecast(),
    "149 rows for 150 curves": lambda: gof.ARH().fit(NOISE, exog=np.arange(149)),
    "fitted with warmth": lambda: FITTED.forecast(exog=HOURLY),
    "fitted with no regressors": lambda: gof.ARH().fit(CURVES).forecast(exog=DAILY),
    "real numbers": lambda: gof.ARH().fit(CURVES, exog=["warm"] * 150),
    "No variation in exog": lambda: gof.ARH(0).fit(CURVES, exog=np.ones(150)),
    "fill value": lambda: gof.ARH().fit(CURVES, exog=DAILY.mask(DAILY.index == "2024-03-05", 9.97e36)),
    "at 2024-07-29 .* fill value": lambda: gof.ARH().fit(CURVES, exog=DAILY.mask(DAILY.index == "2024-07-29", 1e11)),
    "at row 150 .* fill value": lambda: FITTED.forecast(exog=[1e11]),
    "ma must be": lambda: gof.ARH(ma=-1).fit(CURVES),
    "compat must be None": lambda: gof.arh_test(CURVES, ma=1, compat="goffda"),
    "statistic must be": lambda: gof.arh_test(CURVES, statistic="best"),
    "explodes": lambda: (
        gof.ARH().fit(gof.simulate_arh(60, 5, kernels=[1.2], burn_in=0, rng=0)).forecast(9999, n_resamples=10)
    ),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_names_its_cause(cause):
    with pytest.raises(gof.InputError, match=cause):
        MISTAKES[cause]()


def test_a_spike_in_a_regressor_is_named_in_its_past_and_in_its_future():
    past, future = (DAILY.mask(DAILY.index == day, 9999) for day in ("2024-03-05", "2024-07-29"))
    for result in gof.arh_test(CURVES, exog=past, **QUICK), gof.backtest(CURVES, 5, exog=past, models=[]):
        assert "Warning: In the regressor 'warmth': The value 9999 at 2024-03-05" in "".join(result.notes)
    for result in gof.forecast(CURVES, exog=future), FITTED.forecast(exog=future["2024-07-29":]):
        assert "".join(result.notes).count("9999 at 2024-07-29") == 1
    holiday = pd.Series(DAILY.index == "2024-03-05", DAILY.index)
    assert "suspect" not in [note.kind for note in gof.forecast(CURVES, exog=holiday).notes]


def test_regressors_in_the_place_of_y_are_not_ignored_silently():
    with pytest.warns(UserWarning, match="exog="):
        gof.ARH().fit(CURVES, DAILY)


def test_a_scalar_arma_is_recovered_with_its_forecast_and_its_band():
    shocks = np.random.default_rng(0).normal(size=4000)
    x = np.convolve(np.convolve(shocks, [1, 0.6]), 0.5 ** np.arange(60))[:4000]
    model = gof.ARH(ma=1).fit(x[:, None])
    assert_allclose([model.kernels_.item(), model.ma_kernels_.item()], [0.5, 0.6], atol=0.05)
    forecast, first = model.forecast(2, n_resamples=9999, rng=0), 0.5 * x[-1] + 0.6 * shocks[-1]
    assert_allclose(forecast.mean.ravel(), [first, 0.5 * first], atol=0.15)
    assert_allclose((forecast.upper - forecast.lower).ravel() / 3.29, [1, np.hypot(1, 1.1)], rtol=0.06)


def test_a_moving_average_needs_its_term():
    verdicts = []
    for seed in range(10):
        shocks = gof.simulate_arh(301, 8, rng=seed).values
        values, bent = (shocks[1:] + link(shocks[:-1].mean(axis=1, keepdims=True)) for link in (np.positive, np.abs))
        whiteness = [gof.white_noise_test(gof.ARH(0, ma=ma).fit(values)).reject for ma in (0, 1)]
        verdicts.append(whiteness + [gof.arh_test(each, 0, ma=1, **QUICK).reject for each in (values, bent)])
    no_term, with_term, linear, nonlinear = np.sum(verdicts, axis=0)
    assert min(no_term, nonlinear) >= 9
    assert max(with_term, linear) <= 3  # more has a chance of 0.001 at level 0.05


def test_the_test_sees_a_bent_regressor_and_at_order_0_the_curve_before():
    linear = [
        gof.simulate_arh(150, 8, rng=seed).values / 10 + 3 * DAILY[DAYS].to_numpy()[:, None] for seed in range(10)
    ]
    assert sum(gof.arh_test(dated(each), exog=DAILY, **QUICK).reject for each in linear) <= 3  # chance of more: 0.001
    assert gof.arh_test(CURVES, exog=DAILY**3, **QUICK).reject
    remembers = dated(CURVES.values / 10 + gof.simulate_arh(150, 8, kernels=[0.8], rng=1).values)
    assert gof.arh_test(remembers, 0, exog=DAILY, **QUICK).reject


@pytest.mark.parametrize("sizes", [{"steps": 10**9}, {"n_resamples": 10**9}, {"steps": 10_000, "n_resamples": 10**6}])
def test_a_huge_forecast_is_refused_in_little_memory(sizes):
    tracemalloc.start()
    try:
        with pytest.raises(gof.InputError, match=next(iter(sizes))):
            FITTED.forecast(**sizes)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_a_failed_fit_changes_nothing_and_columns_are_recorded():
    frame, model = pd.DataFrame(NOISE).add_prefix("h"), gof.ARH(ma=1)
    with pytest.raises(gof.InputError):
        model.fit(frame, exog=np.full(150, np.nan))
    with pytest.raises(NotFittedError):
        model.forecast()
    before = model.fit(frame).forecast(rng=0).upper
    assert (model.n_features_in_, model.feature_names_in_.tolist()) == (8, list(frame))
    with pytest.raises(gof.InputError):
        model.fit(2 * frame, exog=np.full(150, np.nan))
    assert_allclose(pickle.loads(pickle.dumps(model)).forecast(rng=0).upper, before)


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_released_pickle_has_the_new_attributes_and_can_be_examined():
    old = pickle.loads((Path(__file__).parent / "stored" / "arh-v1.pickle").read_bytes())
    assert (old.ma_kernels_.shape, old.exog_effects_) == ((0, 6, 6), {})
    assert gof.white_noise_test(old).pvalue == pytest.approx(gof.white_noise_test(clone(old).fit(old._curves)).pvalue)
