from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import optimize

import spvrp
from columns.enumeration import all_routes
from columns.routes import Routes
from columns.scaling import Scale
from spvrp.backends import Backend
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.models.extended import model as extended
from spvrp.models.extended import relaxation, scenario_columns, tree
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.terms import terms_of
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


def limited(seed):
    """Roads that are no metric make an extra trip cheaper than many a completion."""
    options = {"capacity": 9, "vehicles": 1, "max_load": 1.6, "completion_size": 2}
    return random_instance(seed, 4, "joint", False, recourse="extended", **options)


def brute_force(instance):
    return min(mean_cost(instance, plan) for plan in all_plans(instance))


def solve_model(instance, backend="auto", as_trips=False, **options):
    routes = all_routes(problem_of(instance), 9_999)
    candidates = Candidates(dispatcher_of(instance), routes, routes if as_trips else None)
    terms = terms_of(instance, fleet_of(instance))
    return extended.solve_extended(
        candidates, days_of(instance), terms, Backend(backend), Budget(), **options
    )


def as_printed(instance, trip_limit=True):
    """Equations 6 to 13, with a column for every route's every completion on every day."""
    distance, rules, days = instance.distances, instance.rules, days_of(instance)
    nodes = range(1, len(instance.ids) + 1)
    routes = all_routes(problem_of(instance), 999).to_lists()
    sets = [c for size in nodes for c in combinations(nodes, size)]

    def way(start, members):
        return min(path_length(distance, [start, *order, 0]) for order in permutations(members))

    columns = []
    for number, route in enumerate(routes):
        cost, rows = 0.0, {("planned", node): 1 for node in route} | {("fleet",): 1}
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
            small = len(members) <= (rules.extra_trip_size or 99)
            if small and day[list(members)].sum() <= rules.capacity:
                covers = {("served", n, s): 1 for n in members}
                columns.append((way(0, members) / len(days), {**covers, ("trips", s): 1}))
    names = list({name: None for _, rows in columns for name in rows})
    matrix = [[rows.get(name, 0) for _, rows in columns] for name in names]
    most = {
        "link": 0,
        "trips": (trip_limit and rules.vehicles) or np.inf,
        "fleet": rules.vehicles or np.inf,
    }
    lower = [-np.inf if name[0] in most else 1 for name in names]
    constraint = optimize.LinearConstraint(matrix, lower, [most.get(n[0], 1) for n in names])
    costs = [cost for cost, _ in columns]
    return optimize.milp(
        costs, constraints=constraint, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("seed", range(6))
def test_the_compact_model_equals_the_printed_one_and_brute_force(backend, seed):
    instance = tiny(seed, capacity=8)
    plans, _, bound, nodes = solve_model(instance, backend)
    assert nodes == 0
    assert bound == pytest.approx(as_printed(instance))
    assert bound == pytest.approx(brute_force(instance))
    assert bound == pytest.approx(mean_cost(instance, plans[-1].to_lists()))


@pytest.fixture(params=[{}, {"LISTED_PLANS": 1}, {"CLOSING_BATCHES": 1}], ids=str)
def decomposed(request, monkeypatch):
    """Solves by the tree: as usual, by splitting alone, and with little time to close a node."""

    def solve(instance, *arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(extended, "WHOLE_MODEL", 0)
            for name, value in request.param.items():
                patch.setattr(tree, name, value)
            sampled = solve_model(instance, *arguments, **options)
        assert sampled.nodes > 0
        return sampled

    return solve


@pytest.mark.parametrize("fleet", [{}, {"vehicles": 3}, {"vehicles": 3, "exact_fleet": True}])
@pytest.mark.parametrize("seed", range(6))
def test_the_decomposition_equals_the_whole_model_and_brute_force(decomposed, seed, fleet):
    instance = tiny(seed, capacity=5, max_load=1.6, reload_cost=5, vehicle_cost=20, **fleet)
    best = brute_force(instance)
    for sampled in (solve_model(instance), decomposed(instance, workers=2)):
        assert (sampled.cost, sampled.bound) == pytest.approx((best, best))
        assert mean_cost(instance, sampled.plans[-1].to_lists()) == pytest.approx(best)


def test_whole_recourse_is_not_swapped_for_continuous(decomposed, backend):
    instance = tiny(3, capacity=5, max_load=3, vehicle_cost=200)
    for solve in (solve_model, decomposed):
        whole, continuous = (solve(instance, backend, continuous_recourse=c) for c in (False, True))
        assert whole.bound == pytest.approx(brute_force(instance))
        assert continuous.bound == pytest.approx(continuous.cost, rel=1e-4)
        assert continuous.bound < 0.999 * whole.bound
    assert continuous.cost == pytest.approx(solve_model(instance, continuous_recourse=True).cost)


@pytest.mark.parametrize("seed", [76, 78])
def test_the_limit_on_extra_trips_is_the_printed_one(decomposed, seed):
    instance = limited(seed)
    printed = as_printed(instance)
    assert printed > 1.001 * as_printed(instance, trip_limit=False)
    for sampled in (solve_model(instance), decomposed(instance)):
        assert (sampled.cost, sampled.bound) == pytest.approx((printed, printed))


def test_the_limit_gives_way_on_a_day_that_needs_more_trips(decomposed):
    instance = limited(69)
    assert decomposed(instance).bound == pytest.approx(brute_force(instance))
    assert brute_force(instance) < as_printed(instance)


def test_the_whole_model_has_the_limit_too():
    options = {"capacity": 12, "vehicles": 1, "max_load": 1.5, "stop_below": 1.0}
    instance = random_instance(37, 4, "joint", False, recourse="extended", **options)
    plans, _, bound, nodes = solve_model(instance)
    assert (nodes, bound) == (0, pytest.approx(brute_force(instance)))
    assert mean_cost(instance.with_options(vehicles=None), plans[-1].to_lists()) < 0.999 * bound


def test_the_prices_lift_the_first_bound_close_to_the_optimum(monkeypatch):
    instance = tiny(0, customers=7, capacity=5, max_load=1.6, vehicle_cost=50, stop_below=0)
    monkeypatch.setattr(extended, "WHOLE_MODEL", 0)
    scales = [Scale(5.0)]
    monkeypatch.setattr(Scale, "around", lambda cost: scales[0])
    roots, solve_root = [], tree.Tree._solve_root
    monkeypatch.setattr(
        tree.Tree, "_solve_root", lambda t: roots.append(solve_root(t)) or roots[-1]
    )
    optimum = solve_model(instance).cost
    assert 0.97 * optimum < roots[0].bound / scales[0].factor <= optimum
    monkeypatch.setattr(relaxation, "STEPS", 0)
    assert solve_model(instance).cost == pytest.approx(optimum)
    priced, unpriced = roots
    assert priced.bound > 1.05 * unpriced.bound


def test_exact_recoveries_rule_out_most_plans_before_they_are_costed(monkeypatch):
    instance = tiny(0, customers=7, capacity=8, max_load=1.6, vehicle_cost=50, stop_below=0)
    costed, cost = [], extended._Model.cost
    monkeypatch.setattr(extended, "WHOLE_MODEL", 0)
    monkeypatch.setattr(extended._Model, "cost", lambda m, plan: costed.append(1) or cost(m, plan))
    optimum, screened = solve_model(instance).cost, len(costed)
    monkeypatch.setattr(tree, "raise_bounds", lambda *_: 1)
    assert solve_model(instance).cost == pytest.approx(optimum)
    assert len(costed) - screened > 3 * screened


def test_the_solver_picks_a_good_plan_by_the_roots_cut(monkeypatch):
    instance = tiny(0, customers=7, capacity=5, max_load=1.6, vehicle_cost=50, stop_below=0)
    optimum, alone = solve_model(instance).cost, [[customer] for customer in instance.ids]
    start = all_routes(problem_of(instance), 9_999).find(Routes.of(alone))
    monkeypatch.setattr(extended, "WHOLE_MODEL", 0)
    monkeypatch.setattr(tree, "PROMISING", 0)
    monkeypatch.setattr(tree, "LISTING_WORK", 0)
    monkeypatch.setattr(tree.Tree, "_is_over", lambda _: True)
    assert solve_model(instance, start=start).cost < 1.02 * optimum < mean_cost(instance, alone)


def test_the_bound_holds_wherever_the_time_runs_out(monkeypatch):
    instance = tiny(1, capacity=5, max_load=1.6)
    optimum, bounds = brute_force(instance), []
    monkeypatch.setattr(extended, "WHOLE_MODEL", 0)
    for looks in [*range(16), 30, 60, 120, 10**6]:
        clock = iter(range(looks, -(10**9), -1))
        monkeypatch.setattr(Budget, "over", property(lambda _, clock=clock: next(clock) <= 0))
        bounds.append(solve_model(instance).bound)
    assert bounds[0] == -np.inf and max(bounds) == pytest.approx(optimum)
    assert any(0 < bound < 0.999 * optimum for bound in bounds)


@pytest.mark.parametrize("option", [{"continuous_recourse": True}, {"extra_trips": "pool"}])
def test_a_plans_days_are_costed_one_by_one_and_so_fit_a_small_licence(backend, option):
    instance = spvrp.generate("novoa-2", customers=10, capacity=18)
    result = spvrp.solve(instance, backend=backend, iterations=300, scenarios=150, **option)
    assert result.statistics["model_cost"] == pytest.approx(result.expected_cost, rel=0.05)


def test_several_searches_name_the_winners_model():
    result = spvrp.solve(tiny(2, customers=9), method="ant-colony", searches=2, iterations=50)
    assert result.statistics["model"] == "SP-ER" and result.statistics["model_gap"] < 1e-4


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_when_recourse_columns_are_left_out(seed, monkeypatch):
    instance = tiny(seed, capacity=7, max_load=2.5, completion_size=3, vehicles=[None, 2][seed % 2])
    monkeypatch.setattr(scenario_columns, "MAX_SETS", [1, 15][seed // 4])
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


@pytest.mark.parametrize("continuous", [False, True])
def test_a_result_says_which_model_was_solved_and_to_what_gap(continuous):
    instance = spvrp.generate("novoa-2", customers=12, capacity=35)
    options = {"model_routes": 400, "scenarios": 10, "continuous_recourse": continuous}
    result = spvrp.solve(instance, method="ant-colony", iterations=200, **options)
    said, kind = result.statistics, "continuous" if continuous else "whole"
    assert (said["pool_routes"], said["model_days"], said["model_recourse"]) == (400, 10, kind)
    assert said["model_nodes"] > 0 and said["model_gap"] < 1e-4
    assert said["bound_on_pool_and_sample"] == pytest.approx(said["model_cost"], rel=1e-4)
    assert f"SP-ER ({kind} recourse, 10 days, 400 routes) was solved to a gap of 0.0" in str(result)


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
    shortest = Candidates(dispatcher_of(instance), Routes.of([[1, 2]])).shortcut.distance
    assert shortest.tolist() == [[0, 5, 5], [5, 0, 0], [9, 7, 0]]
