"""No false proof, whatever the numbers' sizes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import spvrp
from columns.costing.cost import turn_and_cost
from columns.cuts.separator import INTEGRAL, Separator
from columns.enumeration import all_routes
from columns.pool import Pool
from columns.routes import Routes, Solution
from scenarios.dispatch.recovery import Situation, Tours, recover_situation
from spvrp.api import solve as solving
from spvrp.backends import Backend
from spvrp.data.fleet import FleetRow
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.methods import exhaustive
from spvrp.models.edge import part_tree
from spvrp.models.edge.model import Edges, recourse_of
from spvrp.models.extended import model as extended
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.restoration import solve_restoration
from spvrp.models.extended.terms import terms_of
from spvrp.models.partition import select_routes
from spvrp.runtime.budget import Budget
from spvrp.studies.checkpoint import Checkpoint
from tests import dispatching
from tests.dispatching import cost_of, days_of, mean_cost
from tests.extremes import FLEETS, NUMBERS, Case, Numbers
from tests.reference import (
    all_plans,
    best_cost,
    normal_figures,
    path_length,
    random_instance,
    recursive_figures,
)

BACKENDS = ("gurobi", "scip")
SEEDS, FLEET = st.integers(0, 9_999), st.integers(0, len(FLEETS) - 1)


def cases(families, policies):
    return st.builds(
        Case,
        SEEDS,
        NUMBERS,
        st.sampled_from(families),
        st.sampled_from(policies),
        FLEET,
        st.sampled_from([True, True, False]),
        st.integers(3, 5),
    )


def close_to(value, share=1e-5):
    return pytest.approx(value, rel=share, abs=0)


def runs_for(case):
    """Every way to a global bound that takes the case."""
    yield {"method": "pool"}
    yield {"method": "branch-and-price", "cold_start": True}
    if case.symmetric:
        yield {"method": "l-shaped", "cold_start": True, "cuts": ("all", "paper")[case.seed % 2]}


@settings(max_examples=120)
@given(
    cases(["table", "fixed", "normal", "joint"], ["traditional", "detour"])
    | cases(["table", "fixed"], ["restocking"])
    | cases(["poisson"], ["traditional", "detour", "restocking"]).map(
        lambda case: replace(case, customers=3)
    )
)
@example(Case(1999, Numbers(demand_unit=1e9), "fixed", fleet=3, symmetric=False))
@example(Case(28, Numbers(missing=1e7, share=0.6, at_depot=True), "fixed", fleet=3))
@pytest.mark.slow
def test_every_proof_agrees_with_enumeration(case):
    instance, optimum = case.instance(), case.optimum()
    for options in ({**run, "backend": name} for run in runs_for(case) for name in BACKENDS):
        if optimum == math.inf:
            with pytest.raises(spvrp.NoPlanError, match="no feasible plan exists"):
                spvrp.solve(instance, **options)
            continue
        result = spvrp.solve(instance, workers=1, iterations=10_000, **options)
        assert (result.status, result.expected_cost) == ("optimal", close_to(optimum)), options
        assert result.lower_bound <= optimum * (1 + 1e-6), options


@settings(max_examples=60)
@given(
    cases(["table", "fixed"], ["traditional", "restocking"])
    | cases(["poisson", "odd poisson"], ["detour", "restocking"]),
    st.booleans(),
)
def test_pricing_for_two_types_agrees_with_the_pool_of_all_routes(case, as_fleet):
    instance = case.instance()
    if as_fleet:
        small = FleetRow("small", 2, 0.7 * instance.capacity, distance_cost=0.6)
        fleet = FleetRow("large", instance.rules.vehicles), small
        instance = replace(instance.with_options(vehicles=None, exact_fleet=False), fleet=fleet)
    try:
        optimum = spvrp.solve(instance, iterations=1).expected_cost
    except spvrp.NoPlanError:
        return
    result = spvrp.solve(instance, method="branch-and-price", cold_start=True)
    assert (result.status, result.expected_cost) == ("optimal", close_to(optimum))


@settings(max_examples=25)
@given(cases(["table", "fixed"], ["detour", "restocking"]).filter(lambda case: case.symmetric))
def test_the_edge_model_in_parts_agrees_with_enumeration(case):
    instance = case.instance()
    if not (plans := list(all_plans(instance))):
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(part_tree, "WHOLE_PART", 0)
        patch.setattr(part_tree, "SMALL_PART", 0)
        result = spvrp.solve(instance, method="l-shaped", cold_start=True, start=plans[0])
    assert (result.status, result.expected_cost) == ("optimal", close_to(case.optimum()))


@given(cases(["table", "fixed"], ["traditional", "detour"]))
def test_the_pools_model_finds_the_optimum_from_the_worst_plan(case):
    instance = case.instance()
    problem, plans = problem_of(instance), [Routes.of(plan) for plan in all_plans(instance)]
    if not plans:
        return
    pool, routes = Pool(case.customers), all_routes(problem, 999)
    pool.add((routes, turn_and_cost(problem, routes)))
    worst = max(plans, key=lambda plan: pool.costs[pool.find(plan)].sum())
    optimum = case.optimum()
    for name in BACKENDS:
        start = Solution(worst, math.inf)
        best, bound = select_routes(pool, fleet_of(instance), start, Backend(name), Budget())
        assert (best.cost, bound) == (close_to(optimum, 1e-6), close_to(optimum, 1e-6))


@settings(max_examples=20)
@given(cases(["table", "normal"], ["detour"]).filter(lambda case: case.symmetric))
def test_local_branching_calls_no_feasible_problem_infeasible(case):
    if (optimum := case.optimum()) == math.inf:
        return
    for name in BACKENDS:
        options = {"method": "local-branching", "kappa": 20, "iterations": 3, "backend": name}
        result = spvrp.solve(case.instance(), **options)
        # So wide a neighbourhood holds every plan but its centre.
        assert result.expected_cost == close_to(optimum)


@pytest.mark.parametrize("whole", [True, False])
@settings(max_examples=30)
@given(SEEDS, NUMBERS, st.booleans())
@pytest.mark.slow
def test_the_extended_models_bound_agrees_with_enumeration(whole, seed, numbers, symmetric):
    numbers = replace(numbers, demand_unit=1)
    instance = Case(seed, numbers, "joint", "extended", 0, symmetric, 4).instance(capacity=6)
    optimum = min((mean_cost(instance, plan) for plan in all_plans(instance)), default=None)
    if optimum is None:
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(extended, "WHOLE_MODEL", extended.WHOLE_MODEL * whole)
        for name in BACKENDS:
            result = spvrp.solve(instance, backend=name, iterations=20, workers=1)
            assert result.bound_scope == "global"
            assert result.lower_bound <= optimum * (1 + 1e-6)
            candidates = Candidates(dispatcher_of(instance), all_routes(problem_of(instance), 999))
            rest = terms_of(instance, fleet_of(instance)), Backend(name), Budget()
            plans, _, bound, _ = extended.solve_extended(candidates, days_of(instance), *rest)
            assert bound <= optimum * (1 + 1e-6)
            assert (result.status, result.expected_cost) == ("optimal", close_to(optimum))
            assert mean_cost(instance, plans[-1].to_lists()) == close_to(optimum)


@given(SEEDS, NUMBERS, st.booleans(), st.sampled_from([None, 1, 2]))
def test_a_recovery_agrees_with_enumeration(seed, numbers, symmetric, vehicles):
    case = Case(seed, replace(numbers, demand_unit=1), "table", "extended", 0, symmetric, 8)
    instance, rng = case.instance(vehicles=vehicles), np.random.default_rng(seed)
    places, nodes = np.array([6, 7, 8]), np.arange(1, 6)
    loads, demands = rng.integers(0, 10, 3) * 1.0, rng.integers(1, 9, 5) * 1.0
    waiting = dict(zip(nodes.tolist(), demands, strict=True))
    _, optimum = dispatching.stage_two(instance, list(zip(places, loads, strict=True)), waiting)

    dispatcher, situation = (
        dispatcher_of(instance),
        Situation(0 * places, places, loads, 0 * loads, nodes, demands),
    )
    alone = Tours([[]] * 3, [[node] for node in waiting])
    answers = [recover_situation(dispatcher, situation)]
    answers += [
        solve_restoration(dispatcher, situation, alone, Backend(name), Budget())
        for name in BACKENDS
    ]
    for tours, proven in answers:
        assert proven
        assert cost_of(instance, situation, tours) == close_to(optimum, 1e-6)


@pytest.mark.parametrize(
    "numbers",
    [
        Numbers(missing=1e12, share=0.5),
        Numbers(unit=1e-9),
        Numbers(unit=1e9),
        Numbers(cluster=1e-6),
    ],
    ids=str,
)
def test_the_search_is_as_good_at_any_scale(numbers):
    instance = Case(1, numbers, "poisson", "detour", customers=16).instance(capacity=16)
    proven = spvrp.solve(instance, method="branch-and-price", iterations=5_000, workers=1)
    assert proven.status == "optimal"
    searched = spvrp.solve(instance, iterations=5_000, workers=1)
    assert searched.expected_cost == close_to(proven.expected_cost, 1e-3)


def test_missing_roads_do_not_move_the_searchs_temperatures():
    plain, holed = (
        problem_of(Case(0, Numbers(missing=value, share=0.05), customers=8).instance())
        for value in (0, 2147483647)
    )
    assert holed.longest_leg == 2147483647
    assert holed.typical_leg == close_to(plain.typical_leg, 0.1)


@pytest.mark.parametrize(
    "residue", [1e-12, spvrp.Discrete([0, 1e-12], [0.5, 0.5]), spvrp.Joint([0, 1e-12])], ids=str
)
def test_a_demand_of_next_to_nothing_after_a_reload_costs_what_is_driven(residue):
    points = random_instance(0, 4).coordinates
    last = spvrp.Discrete([1, 2], [0.5, 0.5])
    instance = spvrp.Instance.from_arrays([7, 3, residue, last], capacity=10, coordinates=points)
    driven = path_length(instance.distances, [0, 1, 2, 0, 3, 4, 0])
    assert spvrp.evaluate(instance, [instance.ids]).expected_cost == close_to(driven)


def test_a_point_within_the_solvers_tolerance_of_a_plan_is_that_plan():
    instance, edges = random_instance(0, 5, "fixed", capacity=99), Edges(5)
    recourse = recourse_of(instance, problem_of(instance), fleet_of(instance), "all")
    point = np.clip(edges.used_by(Routes.of([[2, 1, 3, 5, 4]])), 9e-6, 1 - 9e-6)
    plan = Separator(recourse, edges.ends)(point, INTEGRAL).plan
    assert plan.routes.to_lists() in ([[2, 1, 3, 5, 4]], [[4, 5, 3, 1, 2]])


def test_a_bound_above_the_plans_cost_is_no_proof(monkeypatch, alarms):
    def overstating(method, job):
        outcome = exhaustive.solve_exhaustively(job)
        return replace(outcome, lower_bound=1.0001 * outcome.lower_bound)

    monkeypatch.setattr(solving, "run_method", overstating)
    result = spvrp.solve(random_instance(0, 4))
    assert (result.status, result.lower_bound, result.bound_scope) == ("feasible", None, None)
    assert "exceeds the cost of its own plan" in alarms.pop()


@pytest.mark.parametrize("recourse", ["detour", "traditional"])
def test_bounds_and_solve_mean_the_same_wide_normal_demands(recourse, caplog):
    base = random_instance(3, 5, "fixed")
    demands = [spvrp.Normal(fixed.value, 1.5 * fixed.value) for fixed in base.demands]
    instance = spvrp.Instance.from_arrays(
        demands, distances=base.distances, capacity=11, recourse=recourse
    )
    optimum = best_cost(instance, normal_figures)
    answer = spvrp.bounds(instance, iterations=50, scenarios=500)
    assert "negative on over 1% of days" in caplog.text
    assert answer.lower.ci95[0] <= optimum <= answer.upper.ci95[1] * (1 + 1e-9)
    assert answer.lower.mean == close_to(optimum, 0.01)
    assert answer.upper.mean == close_to(spvrp.evaluate(instance, answer).expected_cost)
    assert "the exact expected cost" in str(answer)
    assert spvrp.simulate(instance, answer).ci95[0] > answer.upper.mean  # the other meaning


def test_an_upper_bound_counts_a_failure_too_rare_to_simulate():
    distances = np.where(np.roll(np.eye(4), 1, axis=1), 10, 2147483647) * (1 - np.eye(4))
    instance = spvrp.Instance.from_arrays([spvrp.Poisson(3)] * 3, distances=distances, capacity=28)
    optimum = best_cost(instance, recursive_figures)
    assert optimum > 200  # the ring road is 40 long
    assert spvrp.bounds(instance, iterations=50).upper.mean == close_to(optimum)


@pytest.mark.parametrize("far", [100, 1e9])
def test_a_lower_bound_follows_the_normal_formula_below_zero(far):
    demands = [spvrp.Normal(14, 0.5), spvrp.Normal(0.5, 2), spvrp.Normal(1, 0.1)]
    distances = [[0, 1, far, 1], [1, 0, 1, 1], [far, 1, 0, 1], [1, 1, 1, 0]]
    instance = spvrp.Instance.from_arrays(demands, distances=distances, capacity=12, max_load=None)
    low, high = spvrp.bounds(instance, iterations=50, scenarios=500).lower.ci95
    assert low <= best_cost(instance, normal_figures) <= high < 0


@pytest.mark.parametrize(("unit", "kept"), [(1, True), (1e-8, False)])
def test_an_unscaled_models_checkpoint_is_trusted_on_ordinary_numbers_alone(tmp_path, unit, kept):
    instance, path = Case(0, Numbers(unit=unit)).instance(), tmp_path / "run.json"
    saved = Checkpoint(path, instance, 60, "latin-hypercube", 0)
    for number in "01":
        saved.put(number, [999 * unit, [[1, 2], [3], [4], [5]], "scip"])
    answer = spvrp.bounds(instance, replications=2, iterations=50, checkpoint=path)
    assert (answer.replication_bounds == [999 * unit] * 2) == kept


COLD = {"cold_start": True}


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("24-large-entries/four.json", {"method": "branch-and-price", **COLD}, 305.801),
        ("24-large-entries/five.json", {"method": "l-shaped", **COLD}, 296.047),
        ("25-small-scales/tiny-units.json", {}, 5.4802e-6),
        ("25-small-scales/cluster.json", {"method": "l-shaped"}, 456.574),
        ("25-small-scales/cluster-cold.json", {"method": "l-shaped", **COLD}, 704.283),
    ],
)
def test_inputs_that_had_false_proofs_have_true_ones(faults, backend, name, options, right):
    result = spvrp.solve(spvrp.read_instance(faults / name), backend=backend, **options)
    assert result.status == "optimal"
    assert (result.expected_cost, result.lower_bound) == (close_to(right), close_to(right, 2e-5))


def test_eighteen_customers_with_missing_roads(faults, backend):
    instance = spvrp.read_instance(faults / "24-large-entries/eighteen.json")
    better = spvrp.evaluate(instance, spvrp.read_plan(faults / "24-large-entries/better-plan.json"))
    assert better.expected_cost == close_to(1277.77)
    result = spvrp.solve(instance, prove=True, iterations=100, workers=1, backend=backend)
    assert result.status == "optimal"
    assert result.lower_bound <= result.expected_cost <= better.expected_cost * (1 + 1e-9)


def test_the_wide_normals_that_had_two_answers(faults):
    instance = spvrp.read_instance(faults / "26-wide-normals/wide.json")
    assert (optimum := spvrp.solve(instance).expected_cost) == close_to(314.03, 2e-5)
    answer = spvrp.bounds(instance, iterations=50, scenarios=500)
    assert answer.lower.ci95[0] <= optimum == close_to(answer.upper.mean)
