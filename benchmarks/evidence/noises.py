"""Paths with a linear pull of known strength, under the noises that real series have."""

import functools
import os

import numpy as np
from scipy.signal import lfilter

import goffda_nb as gof

BURN_IN = 50


def _stochastic_volatility(rng, n):
    memory = 0.99
    logs = lfilter([0.6 * np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=n + 300))[300:]
    return np.exp(logs) * rng.normal(size=n)


def _garch(rng, n):
    e, variance = rng.standard_t(6, n) / np.sqrt(1.5), 1.0
    for t, shock in enumerate(e.tolist()):
        e[t] = move = shock * variance**0.5
        variance = 0.02 + 0.1 * move**2 + 0.88 * variance
    return e


def _filtered(moving_average, autoregression):
    return lambda rng, n: lfilter(moving_average, autoregression, rng.normal(size=n + BURN_IN))[BURN_IN:]


@functools.cache
def _gbpusd_moves():
    return np.diff(gof.load_fx("GBPUSD").values.ravel()) * 3000


def _gbpusd(rng, n):
    moves = _gbpusd_moves()
    start = rng.integers(len(moves) - n)
    return moves[start : start + n] * rng.choice([-1, 1], n)


def _gaussian(rng, n):
    return rng.normal(size=n)


SHOCKS = {
    "Gaussian": _gaussian,
    "t(3)": lambda rng, n: rng.standard_t(3, n),
    "stochastic volatility": _stochastic_volatility,
    "GARCH": _garch,
    "early break": lambda rng, n: rng.normal(size=n) * np.where(np.arange(n) < n / 5, 4, 1),
    "late break": lambda rng, n: rng.normal(size=n) * np.where(np.arange(n) > 4 * n / 5, 4, 1),
    "MA +0.35": _filtered([1, 0.35], [1]),
    "MA -0.2": _filtered([1, -0.2], [1]),
    "AR 0.3": _filtered([1], [1, -0.3]),
    "skewed": lambda rng, n: rng.exponential(size=n) - 1,
}
if os.environ.get("GOFFDA_NB_DATA"):
    SHOCKS["GBPUSD, random signs"] = _gbpusd
OBSERVED = {
    "bounce": lambda rng, x: x + rng.choice([-1.0, 1.0], len(x)),
    "tick": lambda rng, x: 3 * np.round(x / 3 + rng.random()),
}
NOISES = [*SHOCKS, *OBSERVED]
BURIED = {
    "bounce of 4": lambda rng, x: x + rng.choice([-4.0, 4.0], len(x)),
    "tick of 8": lambda rng, x: 8 * np.round(x / 8 + rng.random()),
    "error of 2, AR 0.7": lambda rng, x: x + 2 * np.sqrt(1 - 0.7**2) * _filtered([1], [1, -0.7])(rng, len(x)),
}
OBSERVED |= BURIED


def noisy_path(noise, kappa_t, size, rng):
    """`size` values near 1,000, whose speed of reversion times their span is `kappa_t`."""
    decay = np.exp(-kappa_t / size)
    shocks = SHOCKS.get(noise, _gaussian)(rng, size)
    start = rng.normal() * shocks[: size // 10].std() / np.sqrt(1 - decay**2) if kappa_t else 0.0
    x = lfilter([1], [1, -decay], shocks, zi=[start])[0]
    return 1000 + (OBSERVED[noise](rng, x) if noise in OBSERVED else x)
