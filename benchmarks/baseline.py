"""The same work in plain NumPy and scikit-learn, as someone would write it from the formulas."""

import time

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import lasso_path

Array = NDArray[np.float64]
FOLDS = 5  # cross-validation is timed on this many folds, and multiplied up


def angles(x: Array, vertices: int | None = None) -> Array:
    """The angle matrix, summed over the first `vertices` points."""
    total = np.zeros((len(x), len(x)))
    for vertex in x[:vertices]:
        unit = x - vertex
        unit /= np.maximum(np.linalg.norm(unit, axis=1, keepdims=True), 1e-300)
        total += np.pi - np.arccos(np.clip(unit @ unit.T, -1, 1))
    return total + np.pi


def scores(curves: Array) -> Array:
    """The scores that explain 99.5% of the variance."""
    u, s, _ = np.linalg.svd(curves - curves.mean(axis=0), full_matrices=False)
    return (u * s)[:, : np.searchsorted(np.cumsum(s**2), 0.995 * np.sum(s**2)) + 1]


def fit_seconds(curves: Array) -> float:
    """The time for one FPCR-L1S fit of each curve on the one before."""
    start = time.perf_counter()
    x, y = scores(curves[:-1]), scores(curves[1:])
    penalties = np.linalg.norm((x / x.std(axis=0)).T @ y, axis=1).max() / len(x) * np.logspace(0, -4, 100)
    middle = time.perf_counter()
    for fold in range(FOLDS):
        rest = np.delete(x, fold, axis=0)
        lasso_path(rest / rest.std(axis=0), np.delete(y, fold, axis=0), alphas=penalties)
    return middle - start + (time.perf_counter() - middle) * len(x) / FOLDS


def angle_seconds(x: Array) -> float:
    """The time for the angle matrix, from a tenth of its vertices."""
    start = time.perf_counter()
    angles(x, len(x) // 10)
    return 10 * (time.perf_counter() - start)


def arh_seconds(curves: Array, resamples: int) -> float:
    """The time for the ARH(1) test on one fitted component, from 20 of its resamples."""
    x, y = scores(curves[:-1])[:, :1], scores(curves[1:])
    matrix, hat, rng = angles(x), x @ np.linalg.pinv(x), np.random.default_rng(0)
    start = time.perf_counter()
    for _ in range(20):
        noise = rng.standard_normal((len(y), 1)) * (y - hat @ y)
        noise -= noise.mean(axis=0) + hat @ noise
        np.sum(noise * (matrix @ noise))
    return (time.perf_counter() - start) * resamples / 20 + fit_seconds(curves) + angle_seconds(x)
