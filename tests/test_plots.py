"""Every plot draws on the axes that it is given, labels them, and shows the numbers of its result."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.text import Text

import goffda_nb as gof

NAME = "_b $x_$"  # not a formula, and not a label to leave out
VALUES = gof.simulate_ou(80, 16, kappa=0.5, sigma=1, rng=0).values.ravel()
CURVES = gof.split_series(pd.Series(VALUES, pd.date_range("2024-01-01", periods=len(VALUES), freq="90min"), name=NAME))
OPTIONS = {"n_resamples": 99, "rng": 0}
SUBJECTS = {
    "plot_path": lambda: CURVES,
    "plot_curves": lambda: CURVES,
    "plot_components": lambda: gof.FPCA().fit(CURVES),
    "plot_explained_variance": lambda: gof.FPCA(1.0).fit(CURVES),
    "plot_cross_validation": lambda: gof.ARH().fit(CURVES),
    "plot_selected_components": lambda: gof.ARH(2, method="fpcr_l2").fit(CURVES),
    "plot_kernel": lambda: gof.FunctionalLinearModel().fit(CURVES[:-1], CURVES[1:]),
    "plot_forecast": lambda: gof.ARH().fit(CURVES).forecast(2, **OPTIONS),
    "plot_ou_fit": lambda: gof.fit_ou(CURVES),
    "plot_null_distribution": lambda: gof.kr_test(CURVES),
    "plot_residual_process": lambda: gof.arh_test(CURVES, **OPTIONS),
    "plot_test": lambda: gof.arh_test(CURVES, 0, **OPTIONS),
    "plot_order": lambda: gof.select_order(CURVES, **OPTIONS),
    "plot_check": lambda: gof.check_ou(CURVES, **OPTIONS).checks["tails"],
    "plot_ou_test": lambda: gof.ou_test(CURVES, **OPTIONS),
    "plot_ou_report": lambda: gof.check_ou(CURVES, **OPTIONS),
    "plot_sensitivity": lambda: gof.sensitivity(CURVES, explained_variance=[0.9], **OPTIONS),
}


def axes():
    return Figure().add_subplot()


@pytest.mark.parametrize("name", SUBJECTS)
def test_a_plot_is_labelled_and_stays_on_its_axes(name):
    ax, before = axes(), pyplot.get_fignums()
    figure = ax.figure
    for each in (drawn := np.ravel(getattr(gof, name)(SUBJECTS[name](), ax=ax))):
        assert each.figure is figure
        assert each.has_data()
        assert all([each.get_xlabel(), each.get_ylabel(), each.get_title("left")])
    figure.draw_without_rendering()
    assert pyplot.get_fignums() == before
    for each in drawn:
        above = [text for text in (each.get_legend(), each._left_title) if text]
        assert all(text.get_window_extent().y0 >= each.bbox.y1 for text in above), "nothing may cover the data"
        assert not any(re.search(r"e\+0\d", text.get_text()) for text in each.findobj(Text))


@pytest.mark.parametrize("name", ["plot_curves", "plot_components", "plot_kernel", "time_of_day"])
def test_an_axis_within_the_day_shows_the_clock(name):
    if name == "time_of_day":
        ax = gof.load_result(gof.check_ou(CURVES, **OPTIONS).to_dict()).checks[name].plot(axes())
    else:
        ax = getattr(gof, name)(SUBJECTS[name](), axes())
    assert "time of day" in ax.get_xlabel()
    assert "12:00" in [tick.get_text() for tick in ax.get_xticklabels()]


def test_an_axis_shows_maturities():
    rows = "".join(f"2024-01-{day:02},{day},{day + 1},{day + 3}\n" for day in range(1, 9))
    ax = gof.plot_curves(gof.read_curves(f"date,6 Mo,2 Yr,10 Yr\n{rows}".encode(), wide=True), axes())
    assert "years" in ax.get_xlabel()
    assert ax.collections[0].get_segments()[0][:, 0].tolist() == [0.5, 2, 10]


@pytest.mark.parametrize(
    ("index", "across"),
    [
        (pd.bdate_range("2020-01-01", periods=200), "date"),
        (pd.period_range("2000-01", periods=200, freq="M"), "date"),
        (pd.date_range("2020-01-01", periods=200, freq="min", tz="Asia/Tokyo"), "date"),
        (pd.to_timedelta(np.arange(200), "ms"), "time, in seconds"),
        (None, "step"),
    ],
)
def test_any_series_is_drawn_and_reported(index, across, tmp_path):
    series = pd.Series(VALUES[:200], index, name=NAME)
    ax = gof.plot_path(series, axes())
    assert (ax.get_xlabel(), ax.get_ylabel()) == (across, NAME)
    assert (ax.dataLim.y0, ax.dataLim.y1) == (series.min(), series.max())
    gof.save_report(gof.fit_ou(series), tmp_path / "report.html", curves=series)
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 2


def test_the_half_life_is_drawn_in_the_unit_of_its_table():
    fit = gof.fit_ou(gof.Curves(gof.simulate_ou(80, 16, kappa=2, sigma=1, rng=0).values, duration="1D"))
    ax = fit.plot(axes())
    assert ax.get_title("left").removeprefix("Half-life: ") in fit.summary() and ax.get_xlabel() == "time, in hours"
    x, y = ax.lines[0].get_data()
    assert np.interp(0.5, y[::-1], x[::-1]) == pytest.approx(24 * fit.half_life, rel=0.01)


def test_a_short_series_has_fewer_panels_and_a_failure_is_in_words():
    report = gof.check_ou(np.random.default_rng(0).standard_t(1.5, 90).cumsum(), n_resamples=199, rng=0)
    titles = [each.get_title("left") for each in report.plot(axes())[1:]]
    assert len(titles) == len(report.checks) < 6 and report.reject
    assert [title.startswith("✗") for title in titles] == [check.reject for check in report.checks.values()]


def test_the_kernel_has_the_earlier_curve_across():
    model = gof.ARH(2, method="fpcr").fit(CURVES)
    for lag in 1, 2:
        drawn = gof.plot_kernel(model, axes(), lag=lag).collections[0].get_array()
        np.testing.assert_allclose(drawn, model.kernels_[lag - 1].T)


def test_the_kernel_of_a_scalar_response_is_a_line():
    model = gof.FunctionalLinearModel().fit(CURVES, CURVES.values.mean(axis=1))
    np.testing.assert_allclose(gof.plot_kernel(model, axes()).lines[0].get_ydata(), model.beta_.ravel())


def test_the_lasso_keeps_the_components_drawn_above_the_penalty():
    model = gof.ARH(2, keep=0).fit(CURVES)
    kept, dropped, penalty = gof.plot_selected_components(model, axes()).lines
    assert list(kept.get_xdata() - 1) == list(model.selected_)
    assert dropped.get_ydata().max() <= model.penalty_ == penalty.get_ydata()[0] < kept.get_ydata().min()


def test_the_cross_validation_curve_is_the_models():
    model = gof.FunctionalLinearModel().fit(CURVES[:-1], CURVES[1:])
    line = gof.plot_cross_validation(model, axes()).lines[0]
    np.testing.assert_array_equal(line.get_data(), [model.cv_["penalties"], model.cv_["mean"]])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: gof.plot_components(gof.FPCA()), "needs a fitted FPCA"),
        (lambda: gof.plot_kernel(CURVES), "needs a fitted ARH"),
        (lambda: gof.plot_kernel(gof.ARH(0).fit(CURVES)), "order 0"),
        (lambda: gof.plot_kernel(gof.ARH().fit(CURVES), lag=2), "lag must be"),
        (lambda: gof.plot_cross_validation(gof.ARH(penalty=0.1).fit(CURVES)), "No penalty was searched"),
    ],
)
def test_a_plot_that_does_not_apply_says_why_and_opens_no_figure(draw, message):
    before = pyplot.get_fignums()
    with pytest.raises(gof.InputError, match=message):
        draw()
    assert pyplot.get_fignums() == before
