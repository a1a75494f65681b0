"""Every plot draws on the axes that it is given, labels them, and shows the numbers of its result."""

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import goffda_nb as gof

CURVES = gof.simulate_ou(80, 16, kappa=0.5, sigma=1, rng=0)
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
    for each in np.ravel(getattr(gof, name)(SUBJECTS[name](), ax=ax)):
        assert each.figure is figure
        assert each.has_data()
        assert all([each.get_xlabel(), each.get_ylabel(), each.get_title("left")])
    figure.draw_without_rendering()
    assert pyplot.get_fignums() == before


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
