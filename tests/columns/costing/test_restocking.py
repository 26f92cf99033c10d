import math
import re
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from scenarios.sampling import sample_scenarios
from spvrp import Discrete, Fixed, Instance, Normal
from spvrp.formats.stop_rows import stop_rows
from tests.reference import drive, outcomes, random_instance, recursive_figures

FAMILIES = ["fixed", "poisson", "normal", "uniform", "triangular", "table", "joint", "mixed"]
amounts = st.sampled_from([0, 0, 1, 2, 3, 7])
tables = st.lists(amounts, min_size=2, max_size=2).map(lambda values: Discrete(values, [0.3, 0.7]))


def along(instance, **options):
    return spvrp.evaluate(instance, [instance.ids], **options)


@given(st.lists(tables | amounts.map(Fixed), min_size=1, max_size=3), st.integers(0, 99))
def test_the_recursion_equals_the_best_of_all_reload_rules(demands, seed):
    distances = np.random.default_rng(seed).uniform(1, 50, (len(demands) + 1,) * 2)
    instance = Instance.from_arrays(demands, capacity=3, distances=distances, reload_cost=2)
    route, days = instance.ids, list(outcomes(demands, instance.ids))
    places = list(product(route[:-1], range(4)))

    def cost(reloading):
        rule = lambda stop, load: reloading[places.index((stop, load))]  # noqa: E731
        runs = [(chance, *drive(instance.distances, route, day, 3, rule)) for day, chance in days]
        return sum(chance * (driven + 2 * reloads) for chance, driven, reloads in runs)

    best = min(map(cost, product((False, True), repeat=len(places))))
    assert along(instance, recourse="restocking").expected_cost == pytest.approx(best)
    restocking = instance.with_options(recourse="restocking")
    assert recursive_figures(restocking, route)[0] == pytest.approx(best)


def follows(words, load):
    """Read a printed rule as a driver would."""
    if words in ("drive on", "reload", "reload if empty"):
        return words == "reload" or (words == "reload if empty" and load == 0)
    for part in words.split(", or "):
        least, below = re.search(r"at least ([\d.]+)", part), re.search(r"than ([\d.]+)", part)
        if (float(least[1]) if least else 0) <= load < (float(below[1]) if below else math.inf):
            return True
    return False


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("capacity", [4.5, 11])
def test_following_the_printed_rules_gives_the_stated_cost(family, capacity):
    instance = random_instance(5, 9, family, capacity > 5, recourse="restocking", capacity=capacity)
    result = along(instance)
    words = {row["id"]: row["driver_rule"] for row in stop_rows(result)}
    days = sample_scenarios(instance.demands, 4_000, np.random.default_rng(0))
    rule = lambda stop, load: follows(words[stop], load)  # noqa: E731
    driven = [drive(instance.distances, instance.ids, day, capacity, rule)[0] for day in days]
    error = 4 * np.std(driven) / len(days) ** 0.5 + 1e-9
    assert result.expected_cost == pytest.approx(np.mean(driven), abs=error)
    assert spvrp.simulate(instance, result, days=days[:, 1:]).mean == pytest.approx(np.mean(driven))


@given(st.integers(0, 999), st.sampled_from(FAMILIES), st.booleans(), st.sampled_from([5, 12, 40]))
def test_restocking_never_costs_more_than_the_other_policies(seed, family, symmetric, capacity):
    instance = random_instance(seed, 7, family, symmetric, capacity=capacity, reload_cost=seed % 3)
    others = [along(instance, recourse=name).expected_cost for name in ("detour", "traditional")]
    assert along(instance, recourse="restocking").expected_cost <= min(others) + 1e-9


def test_a_rule_that_is_no_threshold_is_not_printed_as_one():
    # Failing at the second stop, next to the depot, leaves a load that reaches the far third.
    distances = [[0, 10, 1, 50], [10, 0, 6, 50], [1, 6, 0, 5], [50, 50, 5, 0]]
    demands = [spvrp.Uniform(0, 10), Fixed(4), Fixed(5)]
    result = along(
        Instance.from_arrays(demands, capacity=10, distances=distances), recourse="restocking"
    )
    assert result.reload_rules[0][0] == [(4, 9)]
    assert (
        next(stop_rows(result))["driver_rule"] == "reload if at least 4 but fewer than 9 are left"
    )


def test_the_grid_for_normal_demands_is_close_to_a_much_finer_one():
    from columns.costing.cost import evaluate_as_written
    from columns.routes import Routes
    from spvrp.evaluation.translation import problem_of

    points = np.random.default_rng(0).uniform(0, 100, (13, 2))
    demands = [Normal(mean, 0.3 * mean) for mean in range(3, 15)]
    instance = Instance.from_arrays(demands, capacity=45, coordinates=points, recourse="restocking")
    recourses = [
        evaluate_as_written(problem_of(instance, 2**size), Routes.of([instance.ids]))[0].recourse
        for size in (13, 21, 27)
    ]
    for (rough, finer), error in zip(pairwise(recourses), (5e-3, 2e-5), strict=True):
        assert rough == pytest.approx(finer, rel=error)


def test_what_was_assumed_of_joint_scenarios_is_said(caplog):
    along(random_instance(0, 4, "joint", recourse="restocking"))
    assert "as independent" in caplog.text
