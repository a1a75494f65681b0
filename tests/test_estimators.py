import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, MultiTaskLasso
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import goffda_nb as gof
from goffda_nb.diffusions._f_statistic import _scores_by_passes, _scores_by_product
from goffda_nb.models._components import leading_eigenpairs
from goffda_nb.models._lasso import lasso_errors

RNG = np.random.default_rng(0)
X = RNG.normal(size=(80, 25)).cumsum(axis=1)
Y = np.outer(X.mean(axis=1), np.linspace(1, 2, 12)) + RNG.normal(size=(80, 12))


@pytest.mark.parametrize(("n", "p", "q"), [(40, 8, 5), (20, 19, 6), (25, 5, 1), (140, 33, 2)])
def test_leave_one_out_against_scikit_learn(n, p, q):
    rng = np.random.default_rng(n)
    raw = rng.standard_t(3, size=(n, p))
    z = np.linalg.qr(raw - raw.mean(axis=0))[0] * np.sqrt(n)
    y = z[:, :2] @ rng.normal(size=(2, q)) + rng.normal(size=(n, q))
    y -= y.mean(axis=0)
    penalties = np.geomspace(3, 0.03, 8)
    expected = np.empty((8, n))
    for i in range(n):
        rest = np.delete(z, i, axis=0)
        solver = MultiTaskLasso(fit_intercept=False, tol=1e-10, max_iter=100_000, warm_start=True)
        for k, penalty in enumerate(penalties):
            solver.set_params(alpha=penalty).fit(rest / rest.std(axis=0), np.delete(y, i, axis=0))
            expected[k, i] = np.sum((y[i] - solver.predict(z[[i]] / rest.std(axis=0))) ** 2)
    assert_allclose(lasso_errors(z, y, penalties).mean(axis=1), expected.mean(axis=1), rtol=1e-4)


def test_lasso_fit_against_scikit_learn():
    x, y = gof.FPCA().fit(X), gof.FPCA().fit(Y)
    z = x.transform(X) / np.sqrt(x.eigenvalues_)
    expected = y.inverse_transform(MultiTaskLasso(0.1, tol=1e-12).fit(z, y.transform(Y)).predict(z))
    assert_allclose(gof.FunctionalLinearModel("fpcr_l1", penalty=0.1).fit(X, Y).predict(X), expected, atol=1e-8)


@pytest.mark.parametrize("shape", [(300, 80), (80, 300)])
@pytest.mark.parametrize("share", [0.5, 0.99, 0.9999])
def test_leading_eigenpairs_match_the_full_decomposition(shape, share):
    data = np.random.default_rng(0).normal(size=shape).cumsum(axis=1)
    matrix = data.T @ data
    full = np.linalg.eigvalsh(matrix)[::-1]
    values, vectors = leading_eigenpairs(matrix, share, 1)
    assert values.sum() > share * full.sum() >= values[:-1].sum()
    assert_allclose(values, full[: len(values)], rtol=1e-9)
    assert_allclose(vectors @ matrix @ vectors.T, np.diag(values), atol=1e-7 * full[0])


@pytest.mark.parametrize("shape", [(255, 288), (400, 130)])
@pytest.mark.parametrize("cycle", [0, 1000])
def test_scores_are_the_same_without_the_product(shape, cycle):
    data = gof.simulate_ou(*shape, kappa=0.05, sigma=1, rng=0).values + cycle * np.sin(np.linspace(0, 6, shape[1]))
    for quick, plain in zip(_scores_by_passes(data, 0.995, 2), _scores_by_product(data, 0.995, 2), strict=True):
        assert_allclose(np.abs(quick), np.abs(plain), rtol=1e-8, atol=1e-5)


def test_passes_give_way_to_the_product_when_they_cannot_finish():
    assert _scores_by_passes(np.random.default_rng(0).normal(size=(150, 150)), 0.995, 2) is None
    assert _scores_by_passes(np.ones((150, 150)), 0.995, 2) is None


@pytest.mark.parametrize("method", ["fpcr", "fpcr_l1", "fpcr_l2", "fpcr_l1s"])
@pytest.mark.parametrize("x", [X, X.mean(axis=1)], ids=["curves", "scalar"])
@pytest.mark.parametrize("y", [Y, Y[:, -1]], ids=["curves", "scalar"])
def test_every_method_with_scalars_or_curves(method, x, y):
    model = clone(gof.FunctionalLinearModel(method, penalty="min")).fit(x, y)
    assert model.predict(x).shape == y.shape
    assert pickle.loads(pickle.dumps(model)).score(x, y) > 0.8
    assert gof.flm_test(x, y, method=method, rng=0).pvalue > 0.01
    assert gof.flm_test(x, y**2, method=method, rng=0).reject


def test_pipelines_and_searches():
    assert cross_val_score(make_pipeline(gof.FPCA(3), LinearRegression()), gof.Curves(X), Y).min() > 0.8
    pipeline = make_pipeline(StandardScaler(), gof.FunctionalLinearModel())
    search = GridSearchCV(pipeline, {"functionallinearmodel__penalty": ["min", 1e6]}).fit(X, Y)
    assert search.best_params_ == {"functionallinearmodel__penalty": "min"}


@pytest.mark.parametrize("n", [15, 80])
def test_components_are_orthonormal_on_an_uneven_grid(n):
    grid = np.linspace(0, 2, 25) ** 2
    functions = gof.FPCA(4).fit(gof.Curves(X[:n], grid)).components_
    assert_allclose(np.trapezoid(functions[:, None] * functions, grid), np.eye(4), atol=1e-10)


def test_a_simple_hypothesis_takes_a_function_or_a_matrix():
    s, t = np.linspace(0, 1, 25), np.linspace(0, 1, 12)
    y = np.outer(np.trapezoid(X * s, s), 1 + t) + np.random.default_rng(1).normal(size=(80, 12))
    right = gof.flm_test(X, y, beta0=lambda s, t: s * (1 + t), rng=0)
    assert right.pvalue == gof.flm_test(X, y, beta0=np.outer(s, 1 + t), rng=0).pvalue > 0.05
    assert gof.flm_test(X, y, beta0=lambda s, t: 1.3 * s * (1 + t), rng=0).pvalue < 0.01
