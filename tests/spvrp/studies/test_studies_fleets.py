"""Bounds and comparisons with fleets, sites, trips and drop costs."""

from dataclasses import replace

import numpy as np
import pytest

import spvrp
from tests import dispatching_fleets
from tests.operations import FEATURES, best_cost, random_operation
from tests.reference import random_instance

# A Latin hypercube of six holds each of the six joint days once, so the bound is the optimum.
EVERY_DAY = {"scenarios": 6, "replications": 2, "iterations": 100, "workers": 1}


@pytest.mark.parametrize("recourse", ["detour", "traditional"])
@pytest.mark.parametrize("seed", range(4))
def test_a_sample_of_every_day_bounds_the_drivers_at_their_optimum(seed, recourse):
    features = set(FEATURES) - {"limits", *(["tips", "end_empty"] if seed < 2 else [])}
    instance = random_operation(seed, 3, features, "joint", recourse=recourse)
    bounds, best = spvrp.bounds(instance, **EVERY_DAY), best_cost(instance)
    assert (bounds.bound_scope, bounds.lower.mean) == ("sample", pytest.approx(best))
    assert spvrp.evaluate(instance, bounds).expected_cost == pytest.approx(best)


def test_a_types_limit_holds_for_the_true_demands_and_not_for_a_sample():
    demand, distances = spvrp.Discrete([1, 12], [0.5, 0.5]), 10 - 10 * np.eye(2)
    instance = spvrp.Instance.from_arrays([demand], capacity=10, distances=distances)
    row = replace(dispatching_fleets.random_operation(0, 2).fleet[0], capacity=10, max_length=31)
    bounds = spvrp.bounds(
        replace(instance, fleet=(row,)), scenarios=1, replications=8, iterations=10, workers=1
    )
    assert sorted({round(bound, 3) for bound in bounds.replication_bounds}) == [26, 42]


@pytest.mark.parametrize("seed", range(3))
def test_a_sample_of_every_day_bounds_the_dispatcher_at_its_optimum(seed):
    instance = dispatching_fleets.random_operation(seed, 4, max_load=1.3)
    plans = dispatching_fleets.all_plans(instance)
    best = min(dispatching_fleets.mean_cost(instance, plan) for plan in plans)
    bounds = spvrp.bounds(instance, **EVERY_DAY)
    assert (bounds.bound_scope, bounds.lower.mean) == ("sample", pytest.approx(best))
    assert dispatching_fleets.mean_cost(instance, bounds.plan) == pytest.approx(best)


@pytest.mark.parametrize("recourse", ["traditional", "extended"])
def test_both_bounds_may_drop_everyone(recourse):
    bounds = spvrp.bounds(random_instance(0, 3, drop_cost=2), recourse=recourse, **EVERY_DAY)
    assert (bounds.routes, bounds.lower.mean, bounds.upper.mean) == ([], pytest.approx(6), 6)


def test_compare_gives_whole_plans_and_leaves_the_dispatcher_out_where_it_is_refused(tmp_path):
    cases = {
        "fleet": random_operation(2, 5, ["types", "depots", "drops"], "fixed"),
        "waste": random_operation(2, 5, ["types", "tips", "trips", "drops"], "fixed"),
    }
    instances = [replace(instance, name=name) for name, instance in cases.items()]
    comparison = spvrp.compare(instances, scenarios=10, iterations=100, workers=1)
    said = comparison.to_dict()
    assert (said["format"], said["recourse"]) == (2, {"fleet": "extended", "waste": "traditional"})
    assert "waste has no SP-ER plan, and its plans were driven under traditional" in str(comparison)
    assert len(comparison.costs) == 5 and np.isnan(comparison.profiles().loc["waste", "SP-ER"])
    for row in comparison.costs.itertuples():
        parts = ("routes", "route_vehicles", "dropped")
        plan = spvrp.Plan(**{part: said[part][row.instance][row.plan] for part in parts})
        result = spvrp.evaluate(cases[row.instance], plan, recourse=said["recourse"][row.instance])
        assert result.expected_cost == pytest.approx(row.mean)
    comparison.save(tmp_path / "profiles.svg")
    assert "SP-ER" in (tmp_path / "profiles.svg").read_text(encoding="utf-8")
    with pytest.raises(spvrp.InputError, match="facilities"):
        spvrp.compare(cases["waste"], recourse="extended")
