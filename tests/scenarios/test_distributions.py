import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from scenarios.grid import lay_on_grid
from scenarios.sampling import sample_scenarios
from spvrp import Discrete, Fixed, Joint, Normal, Poisson, Triangular, Uniform

KNOWN_MOMENTS = [
    (Fixed(2.5), 2.5, 0),
    (Poisson(3.3), 3.3, 3.3),
    (Normal(10, 2), 10, 4),
    (Uniform(1, 5), 3, 2),
    (Triangular(4, 6), 5, 0.5),
    (Discrete([0, 10], [0.75, 0.25]), 2.5, 18.75),
    (Joint([1, 3]), 2, 1),
]


@pytest.mark.parametrize(("demand", "mean", "variance"), KNOWN_MOMENTS)
def test_stated_and_sampled_moments(demand, mean, variance):
    draws = sample_scenarios([demand], 100_000, np.random.default_rng(0))[:, 1]
    assert demand.moments == pytest.approx((mean, variance))
    assert (draws.mean(), draws.var()) == pytest.approx((mean, variance), rel=0.02)


def test_a_seed_fixes_the_scenarios_however_they_are_batched():
    demands = [demand for demand, _, _ in KNOWN_MOMENTS]
    rng = np.random.default_rng(5)
    pieces = np.vstack([sample_scenarios(demands, count, rng) for count in (3, 7)])
    assert np.array_equal(pieces, sample_scenarios(demands, 10, np.random.default_rng(5)))


def test_joint_customers_share_the_scenario():
    days = sample_scenarios([Joint([1, 2, 3]), Joint([10, 20, 30])], 50, np.random.default_rng(0))
    assert np.array_equal(days[:, 2], 10 * days[:, 1])


def test_negative_normal_draws_are_clipped():
    assert sample_scenarios([Normal(1, 5)], 100, np.random.default_rng(0))[:, 1].min() == 0


@pytest.mark.parametrize("mean", [0.01, 7, 12_345.6])
def test_poisson_table_equals_scipy(mean):
    values, chances = Poisson(mean).table()
    assert chances == pytest.approx(stats.poisson.pmf(values, mean), rel=1e-8)
    assert chances.sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Fixed(-1), "from 0"),
        (lambda: Normal(1, float("nan")), "standard deviation"),
        (lambda: Uniform(1.5, 3), "whole numbers"),
        (lambda: Triangular(4, 2), "backwards"),
        (lambda: Discrete([1, 2], [0.5, 0.4]), "sum to 0.9"),
    ],
)
def test_nonsense_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=6, unique=True))
def test_a_grid_keeps_the_mean_and_bounds_the_added_variance(values):
    demand = Discrete(values, [1 / len(values)] * len(values))
    grid = lay_on_grid([demand.table()], 2**10)
    points = grid.origins[0] + grid.step * np.arange(len(grid.tables[0]))
    mean = points @ grid.tables[0]
    assert len(points) <= 2**10 + 2
    assert mean == pytest.approx(demand.moments[0], abs=1e-6 * grid.step + 1e-9)
    added = (points - mean) ** 2 @ grid.tables[0] - demand.moments[1]
    assert added <= grid.step**2 / 4 + 1e-6 * demand.moments[1] + 1e-12
