"""What must not change a p-value: the unit, the offset, the threads, and the container."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info

import goffda_nb as gof
from goffda_nb.core._threads import serial_blas

SEEDS = st.integers(0, 10_000)
SCALES = st.builds(lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 1]), st.floats(-9, 9))
OFFSETS = st.floats(-1e4, 1e4)


def path(seed):
    return gof.simulate_ou(40, 16, kappa=1, sigma=1, rng=seed).values


@given(SEEDS, SCALES, OFFSETS, st.integers(0, 2), st.sampled_from(["fpcr", "fpcr_l1", "fpcr_l2", "fpcr_l1s"]))
def test_arh_test_ignores_unit_and_offset(seed, scale, offset, order, method):
    x = path(seed).copy()
    x[7] = x[20]  # a tie must stay a tie
    plain, moved = (gof.arh_test(v, order, method=method, n_resamples=99, rng=1) for v in (x, scale * (x + offset)))
    assert plain.pvalue == moved.pvalue


@given(SEEDS, SCALES, OFFSETS)
def test_ou_test_ignores_unit_and_offset(seed, scale, offset):
    plain, moved = (gof.ou_test(v, n_resamples=39, rng=1) for v in (path(seed), scale * (path(seed) + offset)))
    assert (plain.stage1.pvalue, plain.stage2.pvalue) == (moved.stage1.pvalue, moved.stage2.pvalue)
    assert moved.fit.kappa == pytest.approx(plain.fit.kappa)
    assert moved.fit.sigma == pytest.approx(abs(scale) * plain.fit.sigma)


@given(SEEDS, st.integers(2, 7))
def test_results_ignore_the_number_of_threads(seed, count):
    def run(threads):
        with gof.threads(threads):
            return gof.ou_test(path(seed), n_resamples=39, rng=seed).to_json(), gof.arh_test(
                path(seed), rng=1
            ).to_json()

    assert run(1) == run(count)


def test_concurrent_callers_agree():
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: gof.ou_test(path(0), n_resamples=99, rng=0).to_json(), range(4)))) == 1


def test_blas_is_held_to_one_thread_whichever_thread_asks():
    def counts():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    def held():
        with serial_blas:
            return counts()

    before = counts()
    with ThreadPoolExecutor(1) as pool:
        assert held() == pool.submit(held).result() == held() == {1}
    assert counts() == before


def test_a_result_records_a_seed_that_repeats_it():
    for rng in None, np.random.default_rng(3):
        first = gof.arh_test(path(0), rng=rng)
        assert_array_equal(gof.arh_test(path(0), rng=first.settings["seed"]).null_distribution, first.null_distribution)


WHOLE = np.round(path(0) * 1000)
CONTAINERS = {
    "integer": WHOLE.astype(np.int16),
    "float32": WHOLE.astype(np.float32),
    "read-only": gof.Curves(WHOLE).values,
    "Fortran": np.asfortranarray(WHOLE),
    "strided": np.repeat(WHOLE, 2, axis=1)[:, ::2],
    "list": WHOLE.tolist(),
    "DataFrame": pd.DataFrame(WHOLE),
    "Series": pd.Series(WHOLE.ravel(), pd.date_range("2024-01-01", periods=WHOLE.size, freq="90min")),
    "FDataGrid": SimpleNamespace(data_matrix=WHOLE[:, :, None], grid_points=[np.linspace(0, 1, 16)]),
}


@pytest.mark.parametrize("kind", CONTAINERS)
def test_every_container_gives_the_same_answer_and_is_left_alone(kind):
    data = CONTAINERS[kind]
    before = np.array(getattr(data, "data_matrix", data))
    expected, found = (gof.ou_test(each, n_resamples=39, rng=0) for each in (WHOLE, data))
    assert found.stage2.statistic == pytest.approx(expected.stage2.statistic)
    assert found.pvalue == expected.pvalue
    assert_array_equal(getattr(data, "data_matrix", data), before)


def test_a_value_shared_by_two_curves_counts_once():
    series = gof.simulate_ou(101, 10, kappa=1, sigma=1, rng=0).values.ravel()[:1001]
    shared = gof.fit_ou(np.lib.stride_tricks.sliding_window_view(series, 11)[::10])
    x = series - series.mean()
    assert shared.mu == pytest.approx(series.mean())
    assert shared.kappa_mle == pytest.approx(-10 * np.log(x[1:] @ x[:-1] / (x[:-1] @ x[:-1])))
