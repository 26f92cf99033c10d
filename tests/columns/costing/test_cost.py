import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import spvrp
from spvrp import Discrete, Fixed, Instance, Joint, Normal, Poisson, Uniform
from tests import reference

POLICIES = ["detour", "traditional"]
LINE = [[0, 0], [3, 0], [3, 4]]  # legs of 3, 4 and 5

amounts = st.sampled_from([0, 0, 0.1, 0.2, 0.5, 1, 2, 3, 4, 9])
finite_demands = st.one_of(
    amounts.map(Fixed),
    st.lists(amounts, min_size=3, max_size=3).map(Joint),
    st.lists(amounts, min_size=2, max_size=2).map(lambda values: Discrete(values, [0.25, 0.75])),
    st.integers(0, 3).map(lambda low: Uniform(low, low + 2)),
)


def one_route(instance):
    return spvrp.evaluate(instance, [instance.ids]).route_details[0]


@pytest.mark.parametrize(
    ("first", "policy", "cost"),
    [
        (4, "detour", 12 + 10),
        (4, "traditional", 12 + 4),
        (5, "traditional", 12 + 6),
        (3, "detour", 12),
    ],
)
def test_costs_worked_by_hand(first, policy, cost):
    instance = Instance.from_arrays([first, 1], capacity=4, coordinates=LINE, recourse=policy)
    assert one_route(instance).expected_cost == pytest.approx(cost)


@pytest.mark.parametrize("policy", POLICIES)
@given(
    demands=st.one_of(
        st.lists(finite_demands, min_size=1, max_size=5),
        st.lists(st.lists(amounts, min_size=9, max_size=9).map(Joint), min_size=1, max_size=6),
    ),
    capacity=st.sampled_from([0.3, 1, 2.5, 4]),
)
def test_costs_equal_a_replay_of_every_possible_scenario(policy, demands, capacity):
    distances = np.random.default_rng(1).uniform(1, 50, (len(demands) + 1,) * 2)
    instance = Instance.from_arrays(
        demands,
        capacity=capacity,
        distances=distances,
        recourse=policy,
        reload_cost=7,
        vehicle_cost=3,
    )
    route = one_route(instance)
    stated = (route.expected_cost, route.expected_length, route.failure_probability)
    assert stated == pytest.approx(reference.expected(instance, instance.ids), abs=1e-9)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "demands",
    [
        [Poisson(1.5), Poisson(0.4), Poisson(3)],
        [Fixed(3), Poisson(0.7), Fixed(0.5), Poisson(2)],
        [Poisson(1), Uniform(0, 2), Joint([0, 3]), Poisson(2)],
    ],
)
def test_poisson_costs_equal_a_replay_of_every_likely_scenario(policy, demands):
    distances = np.random.default_rng(2).uniform(1, 50, (len(demands) + 1,) * 2)
    instance = Instance.from_arrays(demands, capacity=3, distances=distances, recourse=policy)
    cost, _, risk = reference.expected(instance, instance.ids)
    assert one_route(instance).expected_cost == pytest.approx(cost, abs=1e-7)
    assert one_route(instance).failure_probability == pytest.approx(risk, abs=1e-9)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "family", ["fixed", "poisson", "normal", "uniform", "triangular", "table", "joint", "mixed"]
)
def test_costs_agree_with_sampled_scenarios(policy, family):
    from scenarios.sampling import sample_scenarios

    instance = reference.random_instance(3, 9, family, symmetric=False, recourse=policy)
    days = sample_scenarios(instance.demands, 10_000, np.random.default_rng(0)).tolist()
    distances = instance.distances.tolist()
    driven = [reference.drive(distances, instance.ids, day, 11, policy)[0] for day in days]
    error = 4 * np.std(driven) / 100 + 1e-9
    assert one_route(instance).expected_cost == pytest.approx(np.mean(driven), abs=error)


def test_normal_cost_is_the_untruncated_formula():
    instance = Instance.from_arrays([Normal(6, 4), Normal(5, 3)], capacity=8, coordinates=LINE)
    levels = 8 * np.arange(1, 50)
    first, both = stats.norm.sf(levels, 6, 4).sum(), stats.norm.sf(levels, 11, 5).sum()
    assert one_route(instance).recourse_cost == pytest.approx(6 * first + 10 * (both - first))


def test_large_poisson_means_stay_exact():
    instance = Instance.from_arrays(
        [Poisson(4e5), Poisson(6e5)], capacity=1e6 + 500, coordinates=LINE
    )
    assert one_route(instance).failure_probability == pytest.approx(
        stats.poisson.sf(1e6 + 500, 1e6)
    )


def test_a_table_too_wide_to_add_exactly_is_announced_and_close(caplog):
    instance = Instance.from_arrays([Uniform(0, 99_999)] * 2, capacity=120_000, coordinates=LINE)
    over = 79_998 * 79_999 / 2 / 1e10
    assert one_route(instance).failure_probability == pytest.approx(over, abs=1e-6)
    assert "on a grid" in caplog.text


def test_a_wide_normal_spread_is_announced(caplog):
    one_route(Instance.from_arrays([Normal(4, 2), Normal(4, 1)], capacity=9, coordinates=LINE))
    assert "customer 1 is negative" in caplog.text
