from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import optimize

import spvrp
from columns.enumeration import all_routes
from columns.routes import Routes
from spvrp.backends import Backend
from spvrp.evaluation.translation import dispatcher_of, fleet_of, problem_of
from spvrp.models.extended import model as extended
from spvrp.models.extended import scenario_block
from spvrp.models.extended.candidates import Candidates
from spvrp.runtime.budget import Budget
from tests import dispatching
from tests.dispatching import days_of, mean_cost
from tests.reference import all_plans, path_length, random_instance


def tiny(seed, customers=5, **rules):
    rules = {
        "capacity": 7,
        "completion_size": 1 + seed % 2,
        "stop_below": 0.5 * (seed % 3 == 0),
        **rules,
    }
    return random_instance(seed, customers, "joint", seed % 4 != 3, recourse="extended", **rules)


def brute_force(instance):
    return min(mean_cost(instance, plan) for plan in all_plans(instance))


def solve_model(instance, backend="auto", as_trips=False, **options):
    candidates = Candidates(
        dispatcher_of(instance), all_routes(problem_of(instance), 999), as_trips
    )
    fleet, cost = fleet_of(instance), instance.rules.vehicle_cost
    return extended.solve_extended(
        candidates, days_of(instance), fleet, cost, Backend(backend), Budget(), **options
    )


def as_printed(instance):
    """Equations 6 to 13, with a column for every route's every completion on every day."""
    distance, rules, days = instance.distances, instance.rules, days_of(instance)
    nodes = range(1, len(instance.ids) + 1)
    routes = all_routes(problem_of(instance), 999).to_lists()
    sets = [c for size in nodes for c in combinations(nodes, size)]

    def way(start, members):
        return min(path_length(distance, [start, *order, 0]) for order in permutations(members))

    columns = []
    for number, route in enumerate(routes):
        cost, rows = 0.0, {("planned", node): 1 for node in route}
        for s, day in enumerate(days):
            driven, [(place, load)], waiting = dispatching.stage_one(instance, [route], day)
            cost += (driven + distance[place][0]) / len(days)
            rows |= {("served", node, s): 1 for node in route if node not in waiting}
            rows["link", number, s] = -1
            for members in sets:
                if len(members) <= rules.completion_size and day[list(members)].sum() <= load:
                    covers = {("served", node, s): 1 for node in members}
                    extra = (way(place, members) - distance[place][0]) / len(days)
                    columns.append((extra, {**covers, ("link", number, s): 1}))
        columns.append((cost, rows))
    for s, day in enumerate(days):
        for members in sets:
            if day[list(members)].sum() <= rules.capacity:
                columns.append(
                    (way(0, members) / len(days), {("served", n, s): 1 for n in members})
                )
    names = list({name: None for _, rows in columns for name in rows})
    matrix = [[rows.get(name, 0) for _, rows in columns] for name in names]
    links = np.array([name[0] == "link" for name in names])
    constraint = optimize.LinearConstraint(
        matrix, np.where(links, -np.inf, 1), np.where(links, 0, 1)
    )
    costs = [cost for cost, _ in columns]
    return optimize.milp(
        costs, constraints=constraint, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("seed", range(6))
def test_the_compact_model_equals_the_printed_one_and_brute_force(backend, seed):
    instance = tiny(seed, capacity=8)
    plans, bound = solve_model(instance, backend)
    assert bound == pytest.approx(as_printed(instance))
    assert bound == pytest.approx(brute_force(instance))
    assert bound == pytest.approx(mean_cost(instance, plans[-1].to_lists()))


@pytest.mark.parametrize("seed", range(6))
def test_the_decomposition_equals_the_model_with_continuous_recourse(backend, seed, monkeypatch):
    instance = tiny(seed, capacity=5, max_load=1.4, reload_cost=5, vehicle_cost=20)
    whole = solve_model(instance, backend, continuous_recourse=True).bound
    assert whole <= solve_model(instance, backend).bound + 1e-6
    assert solve_model(instance, backend).bound == pytest.approx(brute_force(instance))
    monkeypatch.setattr(extended, "WHOLE_MODEL", 0)
    assert solve_model(instance, backend).bound == pytest.approx(whole, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_when_recourse_columns_are_left_out(seed, monkeypatch):
    instance = tiny(seed, capacity=7, max_load=2.5, completion_size=3, vehicles=[None, 2][seed % 2])
    monkeypatch.setattr(scenario_block, "MAX_SETS", [1, 15][seed // 4])
    best = brute_force(instance)
    assert 0.5 * best < solve_model(instance).bound <= best + 1e-6


def test_extra_trips_along_the_routes_cost_no_less_than_all_subsets():
    instance = tiny(1, max_load=0.9)
    assert solve_model(instance, as_trips=True).bound >= brute_force(instance) - 1e-6


@pytest.mark.parametrize("method", ["pool", "ant-colony"])
def test_solve_finds_the_optimum_over_listed_scenarios(method):
    instance = tiny(2, customers=6)
    result = spvrp.solve(instance, method=method, iterations=2_000, workers=2)
    assert result.expected_cost == pytest.approx(mean_cost(instance, result.routes))
    assert result.ci95 is None
    if method == "pool":
        assert result.status == "optimal"
        assert result.expected_cost == pytest.approx(brute_force(instance))


def test_the_dispatchers_plan_repeats_keeps_limits_and_beats_the_traditional_one():
    instance = spvrp.generate("novoa-2", customers=20, capacity=18).with_options(max_risk=0.45)
    first, again = (spvrp.solve(instance, iterations=20_000, workers=2) for _ in range(2))
    assert (first.routes, first.expected_cost) == (again.routes, again.expected_cost)
    assert first.status == "feasible" and first.ci95[0] < first.expected_cost < first.ci95[1]
    assert sum(r.expected_cost for r in first.route_details) == pytest.approx(first.expected_cost)
    traditional = spvrp.solve(instance, recourse="traditional", iterations=20_000)
    assert first.ci95[1] < spvrp.evaluate(instance, traditional.routes).ci95[0]


def test_shortest_paths_take_a_road_of_no_length():
    distances = [[0, 5, 9], [5, 0, 0], [9, 7, 0]]
    instance = spvrp.Instance.from_arrays([1, 1], capacity=2, distances=distances)
    shortest = Candidates(dispatcher_of(instance), Routes.of([[1, 2]])).shortest
    assert shortest.tolist() == [[0, 5, 5], [5, 0, 0], [9, 7, 0]]
