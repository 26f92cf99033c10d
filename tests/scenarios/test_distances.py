"""Distances on demand, against a table that is made entry by entry."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

from columns.neighbours import nearest
from columns.operation_tables import with_heads
from scenarios import distances as module
from scenarios.arrays import records
from scenarios.distances import (
    DOWN,
    EXACT,
    NEAREST,
    TENTHS,
    UP,
    among,
    between_points,
    longest,
    rounded,
)

POINTS = np.random.default_rng(0).uniform(-60, 60, (12, 2))
KEYS = [3, (2, 5), (-1, 0), np.s_[:, 4], np.s_[::3, 1:5], ([1, 2], [7, 2]), np.ix_([3, 1], [0, 9])]


def haversine(one, other):
    (east, north), (other_east, other_north) = np.radians([one, other])
    across = math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(math.sin((north - other_north) / 2) ** 2 + across))


@pytest.mark.parametrize("measure", [math.dist, haversine])
@pytest.mark.parametrize(
    ("rounding", "plainly"),
    [
        (EXACT, float),
        (UP, math.ceil),
        (DOWN, math.floor),
        (NEAREST, round),
        (TENTHS, lambda length: int(10 * length) / 10),
    ],
)
def test_it_is_indexed_like_its_table(measure, rounding, plainly):
    table = np.array([[plainly(measure(a, b)) for b in POINTS] for a in POINTS], float)
    on_demand = rounded(between_points(POINTS, measure is haversine), rounding)
    for key in KEYS:
        np.testing.assert_allclose(on_demand[key], table[key], strict=True)
    np.testing.assert_allclose(
        among(on_demand, np.array([4, 2, 7])), table[np.ix_(*[[4, 2, 7]] * 2)]
    )
    assert longest(on_demand) >= table.max()
    assert "_table" not in vars(on_demand)


def test_a_program_that_takes_it_for_an_array_still_works():
    on_demand = pickle.loads(pickle.dumps(between_points(POINTS, False)))
    table = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)
    for use in (
        lambda d: (2 * d + 1).tolist(),
        lambda d: d.max(axis=0),
        lambda d: np.median(d),
        lambda d: d[d > 50],
        lambda d: [row.sum() for row in d],
        lambda d: d.T.shape,
        lambda d: pd.DataFrame(d).to_numpy(),
    ):
        np.testing.assert_allclose(use(on_demand), use(table))


def test_heads_have_the_rows_and_columns_that_they_have_in_a_table(monkeypatch):
    monkeypatch.setattr(module, "MOST_TABULATED", 0)
    types, on_demand = records(2, start=int, end=int), between_points(POINTS, False)
    types[:] = [(0, 11), (11, -1)]
    headed, table = (with_heads(d, types, [9, 10]) for d in (on_demand, np.asarray(on_demand)))
    nodes = np.array([0, 5, 3, 11, 12, 13])
    np.testing.assert_allclose(headed[:, :], table)
    np.testing.assert_allclose(headed.T, table.T)
    np.testing.assert_allclose(among(headed, nodes)[:, :], table[np.ix_(nodes, nodes)])


@pytest.mark.parametrize("count", [1, 5, 400])
def test_a_tree_and_a_table_find_the_nearest_neighbours_even_at_one_address(count):
    points = np.random.default_rng(count).integers(0, 9, (count + 1, 2)).astype(float)
    on_demand = between_points(points, False)
    table = np.asarray(on_demand)
    for distances in (on_demand, table):
        found = nearest(distances, distances, count)[1:]
        assert found[:, 0].tolist() == list(range(1, count + 1))
        assert all(0 not in row and len(set(row)) == len(row) for row in found.tolist())
        lengths = np.take_along_axis(table[1:], found.astype(int), 1)
        np.testing.assert_allclose(lengths, np.sort(table[1:, 1:])[:, : found.shape[1]], atol=1e-6)
