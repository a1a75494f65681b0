import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import goffda_nb as gof


def oracle(x):
    """The definition, one vertex at a time, with an angle formula that is accurate everywhere."""
    total = np.zeros((len(x), len(x)))
    for vertex in x:
        length = np.linalg.norm(x - vertex, axis=1)
        tied = length == 0
        unit = (x - vertex) / np.where(tied, 1, length)[:, None]
        apart, together = (np.linalg.norm(unit[:, None] + sign * unit, axis=2) for sign in (-1, 1))
        ties = tied[:, None].astype(int) + tied
        total += np.where(ties > 0, np.pi * ties, np.pi - 2 * np.arctan2(apart, together))
    return total


@given(st.integers(1, 30), st.integers(1, 6), st.sampled_from([None, 0, 1e-14, 1e-9, 1e-5]), st.integers(0, 99))
def test_small_samples_with_ties_and_near_ties(n, p, gap, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, p))
    if gap is not None:
        x = np.vstack([x, x[rng.integers(n, size=4)] + gap * rng.normal(size=(4, p))])
    assert_allclose(gof.angle_matrix(x), oracle(x), rtol=1e-8)


@pytest.mark.parametrize("p", [1, 2, 3, 7])
@pytest.mark.parametrize("gap", [0, 1e-13, 1e-8, 1e-4])
def test_each_route_with_a_close_pair(p, gap):
    x = np.random.default_rng(p).normal(size=(40, p))
    x[[5, 6]] = x[4] + gap * x[[5, 6]]
    assert_allclose(gof.angle_matrix(x), oracle(x), rtol=1e-8)


@pytest.mark.parametrize("p", [2, 4])
def test_several_tiles_on_any_number_of_threads(p):
    x = np.random.default_rng(0).normal(size=(291, p)) * np.geomspace(1, 0.01, p)
    with gof.threads(1):
        alone = gof.angle_matrix(x)
    with gof.threads(5):
        assert_array_equal(gof.angle_matrix(x), alone)
    assert_allclose(alone, oracle(x), rtol=1e-9)


@pytest.mark.parametrize("n", [127, 128, 129, 257])
def test_sizes_at_the_edge_of_a_tile(n):
    x = np.random.default_rng(n).normal(size=(n, 3))
    assert_allclose(gof.angle_matrix(x), oracle(x), rtol=1e-10)


@pytest.mark.parametrize("where", [(0, 1), (0, 139), (138, 139)])
def test_the_shortest_side_that_triangles_take_can_be_any_side(where):
    x = np.random.default_rng(0).normal(size=(140, 4))
    x[where[1]] = x[where[0]] + 1e-5
    assert_allclose(gof.angle_matrix(x), oracle(x), rtol=1e-9)


def test_right_angles_and_straight_lines():
    lattice = np.indices((6, 6, 4)).reshape(3, -1).T.astype(float)
    assert_allclose(gof.angle_matrix(lattice), oracle(lattice), rtol=1e-8)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_scale_does_not_matter(scale):
    x = np.random.default_rng(0).normal(size=(20, 3))
    assert_allclose(gof.angle_matrix(x * scale), gof.angle_matrix(x), rtol=1e-12)


def test_identical_points():
    assert_allclose(gof.angle_matrix(np.zeros((5, 3))), 10 * np.pi)
