import math
from itertools import product

import numpy as np
import pytest
from scipy import optimize, sparse

import spvrp
from columns.costing.cost import turn_and_cost
from columns.cuts.rows import FAMILIES
from columns.cuts.separator import INTEGRAL, NODE, ROOT, Separator
from columns.routes import Routes
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.models.edge import branch_and_cut, part_tree
from spvrp.models.edge.model import Edges, recourse_of
from spvrp.models.edge.parts import Splitter
from tests.reference import all_plans, random_instance

KINDS = [
    *product(["poisson", "normal", "table", "joint"], ["detour"]),
    *product(["fixed", "uniform", "joint", "normal"], ["traditional"]),
    *product(["poisson", "triangular", "table"], ["restocking"]),
    ("table+joint", "detour"),
]
FLEETS = {
    "free": {"vehicle_cost": 15},
    "limited": {"vehicles": 3, "reload_cost": 4},
    "exact": {"vehicles": 2, "exact_fleet": True},
    "overloaded": {"vehicles": 1, "max_load": None},
}


def small(seed, kind, fleet, customers=6):
    """Distances so coarsely rounded that they break the triangle inequality."""
    base = random_instance(seed, customers, kind[0])
    load = sum(demand.moments[0] for demand in base.demands)
    capacity = max(7, math.ceil(load / (1.3 if fleet == "overloaded" else 1.75)))
    distances = np.round(base.distances / 20) * 20 if seed % 2 else base.distances
    options = {"capacity": capacity, "recourse": kind[1], **FLEETS[fleet]}
    return spvrp.Instance.from_arrays(base.demands, distances=distances, **options)


def costed_plans(instance):
    """Each allowed plan once, whatever its directions, with its routes' costs."""
    problem = problem_of(instance)
    for plan in all_plans(instance):
        if all(route[0] <= route[-1] for route in plan):
            routes = Routes.of(plan)
            if np.isfinite(costs := turn_and_cost(problem, routes)).all():
                yield routes, costs


def cuts_at_mixtures(instance, cuts, points, rng):
    """Rows found at plans and at mixtures of similar plans, whose recourse is unpaid."""
    recourse = recourse_of(instance, problem_of(instance), fleet_of(instance), cuts)
    separator = Separator(recourse, Edges(len(instance.ids)).ends)
    found = []
    for point in points[rng.permutation(len(points))[:40]]:
        similar = points[np.argsort(np.abs(points - point).sum(axis=1))[:12]]
        mixture = rng.dirichlet([6, 1, 1]) @ np.vstack([point, *rng.choice(similar, 2)])
        found += [separator(point, INTEGRAL), separator(mixture, ROOT), separator(mixture, NODE)]
    return recourse, separator, found


def assert_no_plan_is_cut_off(edges, recourse, plans, matrix, lower):
    """Some way to share each route's recourse among its customers must satisfy all rows."""
    count, on_edges = len(edges.ends), recourse.edge_costs
    rows, sides = [], []
    for routes, costs in plans:
        needed = lower - matrix @ edges.used_by(routes)
        binding = needed > 1e-7
        shares = np.zeros((len(routes), edges.customers))
        own = recourse.scale.factor * costs
        for index, route in enumerate(routes.to_lists()):
            shares[index, np.array(route) - 1] = -1
            own[index] -= on_edges[[0, *route], [*route, 0]].sum()
        rows.append(sparse.vstack([matrix[binding][:, count:], shares]))
        sides += [needed[binding], -own]
    system = optimize.LinearConstraint(sparse.block_diag(rows), np.concatenate(sides) - 1e-6)
    assert optimize.milp(np.zeros(system.A.shape[1]), constraints=system).success


@pytest.mark.parametrize(("kind", "fleet"), list(product(KINDS, FLEETS)), ids=str)
def test_no_cut_removes_a_plan_at_its_true_recourse(kind, fleet):
    seed = KINDS.index(kind) + list(FLEETS).index(fleet)
    instance = small(seed, kind, fleet)
    edges, plans = Edges(6), list(costed_plans(instance))
    free = small(seed, kind, "overloaded").with_options(vehicles=None)
    anything = [Routes.of(plan) for plan in list(all_plans(free))[::7]]
    points = np.array(
        [edges.used_by(r) for r in [*(routes for routes, _ in plans), *anything[:60]]]
    )
    matrices, lowers = [], []
    for cuts in ("paper", "paths", "sets", "all"):
        recourse, separator, found = cuts_at_mixtures(
            instance, cuts, points, np.random.default_rng(seed)
        )
        matrices += [sparse.csr_array(f.matrix, (len(f.rows), edges.columns)) for f in found]
        lowers += [f.rows["lower"] for f in found]
    program = edges.program(recourse, fleet_of(instance), separator.least_total)
    matrix = sparse.vstack([*matrices, program.matrix], "csr")
    assert_no_plan_is_cut_off(
        edges, recourse, plans, matrix, np.concatenate([*lowers, program.lower])
    )


@pytest.mark.slow
def test_every_family_of_cuts_occurs_and_holds_in_real_runs(monkeypatch):
    families, pooled = set(), branch_and_cut.BranchAndCut._pooled
    seen = []
    monkeypatch.setattr(
        branch_and_cut.BranchAndCut, "_pooled", lambda m, f: seen.append(pooled(m, f)) or seen[-1]
    )
    for seed, (kind, cuts) in enumerate(product(KINDS[:4] + KINDS[8:10], ("paper", "sets", "all"))):
        instance = small(seed, kind, "exact" if seed % 4 else "limited", 7)
        seen.clear()
        counts = spvrp.solve(instance, method="l-shaped", cuts=cuts, cold_start=True).statistics[
            "cuts"
        ]
        families |= {family for family, count in counts.items() if count}
        recourse = recourse_of(instance, problem_of(instance), fleet_of(instance), cuts)
        matrix, lower, _ = spvrp.backends.Rows.stacked(seen)
        assert_no_plan_is_cut_off(Edges(7), recourse, list(costed_plans(instance)), matrix, lower)
    assert families == set(FAMILIES)


@pytest.mark.parametrize(("kind", "fleet"), list(product(KINDS, FLEETS)), ids=str)
def test_without_a_start_it_equals_brute_force(backend, kind, fleet):
    seed = 1 + KINDS.index(kind) + 2 * list(FLEETS).index(fleet)
    instance, cuts = (
        small(seed, kind, fleet),
        ["all", "paper", "all", "sets", "all", "paths"][seed % 6],
    )
    result = spvrp.solve(instance, method="l-shaped", backend=backend, cuts=cuts, cold_start=True)
    assert result.status == "optimal"
    assert result.expected_cost == pytest.approx(min(c.sum() for _, c in costed_plans(instance)))


@pytest.fixture(params=["split to the end", "branched on, then split"])
def in_parts(request, monkeypatch):
    monkeypatch.setattr(part_tree, "WHOLE_PART", 0)
    monkeypatch.setattr(part_tree, "SMALL_PART", 99 * (request.param != "split to the end"))
    monkeypatch.setattr(part_tree, "PART_NODES", 1)


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_in_parts_and_from_the_worst_plan_it_equals_brute_force(in_parts, kind):
    seed = KINDS.index(kind)
    instance = small(seed, kind, list(FLEETS)[seed % 3])
    plans = sorted(costed_plans(instance), key=lambda plan: plan[1].sum())
    result = spvrp.solve(
        instance,
        method="l-shaped",
        backend=("gurobi", "scip")[seed // 2 % 2],
        start=plans[-1][0].to_lists(),
        cold_start=True,
    )
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(plans[0][1].sum()))
    assert result.statistics["parts"]


def test_parts_that_are_left_open_count_in_the_bound(in_parts, monkeypatch):
    instance, real, calls = random_instance(0, 15, "poisson", capacity=17), Splitter.halves, []

    def halves(splitter, *given):
        calls.append(real(splitter, *given))
        if len(calls) == 3:
            splitter.budget.recall.set()
        return calls[-1]

    monkeypatch.setattr(Splitter, "halves", halves)
    result = spvrp.solve(instance, method="l-shaped", workers=1)
    best = spvrp.solve(instance, method="branch-and-price").expected_cost
    assert result.statistics["root_bound"] < result.lower_bound < 0.999 * best


@pytest.mark.parametrize("limit", [{"max_risk": 0.1}, {"max_length": 230}])
def test_limits_on_a_route_are_kept(backend, limit):
    instance = small(2, ("poisson", "detour"), "free").with_options(**limit)
    result = spvrp.solve(instance, method="l-shaped", backend=backend, cold_start=True)
    assert result.status == "optimal"
    assert result.expected_cost == pytest.approx(min(c.sum() for _, c in costed_plans(instance)))


def test_a_run_that_is_cut_short_has_a_global_bound_and_counts(backend):
    instance = spvrp.generate("laporte-poisson", customers=30, vehicles=4)
    result = spvrp.solve(instance, method="l-shaped", backend=backend, iterations=20)
    assert (result.status, result.bound_scope) == ("feasible", "global")
    assert result.statistics["root_bound"] <= result.lower_bound < result.expected_cost
    assert result.statistics["nodes"] and result.statistics["cuts"]["capacity"]


def test_an_impossible_problem_is_proven_so(backend):
    instance = spvrp.Instance.from_arrays(
        [6] * 3, capacity=10, coordinates=np.eye(4, 2), vehicles=2
    )
    with pytest.raises(spvrp.NoPlanError, match="no feasible plan exists"):
        spvrp.solve(instance, method="l-shaped", backend=backend, cold_start=True)


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (random_instance(0, 5, symmetric=False), "asymmetric"),
        (random_instance(0, 5, "mixed"), "mixed"),
        (random_instance(0, 5, "normal", recourse="restocking"), "grid"),
        (random_instance(0, 5, recourse="extended"), "extended"),
    ],
)
def test_what_it_cannot_prove_is_refused(instance, cause):
    with pytest.raises(spvrp.InputError, match=f"{cause}.*use --method pool"):
        spvrp.solve(instance, method="l-shaped")
