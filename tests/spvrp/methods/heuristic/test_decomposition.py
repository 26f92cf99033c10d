import numpy as np
import pytest

import spvrp
from columns.costing.cost import evaluate_as_written
from columns.decomposition import Group, group_of_each, groups_of, subproblem_of
from columns.problem import Fleet
from columns.routes import Routes
from columns.search.sizing import promising_size, with_size
from spvrp.evaluation.translation import problem_of
from tests.reference import random_instance

PLAN = Routes.of(np.arange(1, 61).reshape(20, 3).tolist())


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("fleet", [Fleet(1, 60), Fleet(20, 20), Fleet(17, 23)])
def test_groups_share_out_the_routes_and_the_fleet(count, fleet):
    problem = problem_of(random_instance(0, 60, "poisson"))
    groups = groups_of(problem, PLAN, fleet, count, np.random.default_rng(count))
    groups = [(group.routes, group.fleet) for group in groups]
    assert sorted(r for routes, _ in groups for r in routes.to_lists()) == PLAN.to_lists()
    assert [len(routes) for routes, _ in groups] == [20 // count] * count
    assert all(own.least <= len(routes) <= own.most for routes, own in groups)
    least, most = np.sum([own for _, own in groups], axis=0)
    assert fleet.least <= least and most <= fleet.most


@pytest.mark.parametrize("family", ["poisson", "mixed", "table"])
@pytest.mark.parametrize("recourse", ["traditional", "restocking"])
def test_a_route_costs_the_same_in_its_subproblem(family, recourse):
    problem = problem_of(random_instance(1, 60, family, symmetric=False, recourse=recourse))
    some = PLAN.take(np.array([7, 2, 15]))
    subproblem = subproblem_of(problem, Group(some, Fleet(1, 3), some.stops, None))
    assert evaluate_as_written(subproblem.problem, subproblem.routes) == evaluate_as_written(
        problem, some
    )
    assert subproblem.in_whole(subproblem.of_whole(some)).to_lists() == some.to_lists()
    pool = Routes.joined([PLAN, Routes.of([[some.stops[0], 1]])])
    groups = [Group(own, Fleet(1, 20), own.stops, None) for own in (PLAN, some)]
    owners = group_of_each(problem, pool, groups)
    assert np.flatnonzero(owners == 1).tolist() == [2, 7, 15] and owners[-1] == -1


def test_far_customers_with_full_vehicles_are_promised_more_routes():
    points = np.vstack([[0, 0], np.random.default_rng(0).uniform(1000, 1001, (60, 2))])
    instance = spvrp.Instance.from_arrays(
        [spvrp.Poisson(10)] * 60, coordinates=points, capacity=60, recourse="detour"
    )
    problem, full = problem_of(instance), Routes.of(np.arange(1, 61).reshape(10, 6).tolist())
    assert promising_size(problem, full, Fleet(1, 60)) == 12  # 10 x 1.47 trips against 12 x 1.07
    assert promising_size(problem, full, Fleet(1, 11)) == 11
    assert sorted(with_size(problem, full, 12).sizes) == [3] * 4 + [6] * 8


@pytest.mark.parametrize(
    ("options", "workers"),
    [
        ({}, 2),
        ({"vehicles": 45, "exact_fleet": True}, 3),
        ({"recourse": "restocking", "max_risk": 0.3}, 2),
        ({"capacity": 200}, 2),
    ],
)
def test_a_large_plan_keeps_the_rules_improves_and_repeats(options, workers):
    instance = random_instance(2, 120, "poisson", **options)
    runs = (spvrp.solve(instance, iterations=n, workers=workers) for n in (1, 8000, 8000))
    quick, first, again = runs
    assert first.routes == again.routes
    assert not spvrp.evaluate(instance, first.routes).violations
    assert first.expected_cost < quick.expected_cost
