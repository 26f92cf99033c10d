import math
from collections import Counter
from itertools import groupby, pairwise, product

import numpy as np
import pytest

import spvrp
from columns.routes import Routes
from columns.search.anneal import Annealer
from spvrp.backends import Rows
from spvrp.methods.exact.l_shaped import edge_model
from spvrp.methods.local_branching.descent import Descents
from spvrp.methods.planning import Request
from spvrp.models.edge.branch_and_cut import BranchAndCut
from spvrp.models.edge.model import Edges
from spvrp.models.solved import Solved
from spvrp.runtime.budget import Budget
from tests.reference import random_instance
from tests.spvrp.methods.exact.test_l_shaped import costed_plans, small


def legs(routes):
    lists = routes.to_lists()
    return Counter(frozenset(leg) for route in lists for leg in pairwise([0, *route, 0]))


def apart(one, other):
    """The edges added and dropped, where a lone customer's edge counts twice."""
    return (legs(one) - legs(other)).total() + (legs(other) - legs(one)).total()


def job_for(instance, backend="auto", **settings):
    settings = spvrp.methods.settings.Settings(**settings)
    return Request(instance, backend=backend, settings=settings).job(Budget(iterations=1000))


def test_the_distance_counts_edges_also_on_one_customer_routes():
    edges, plans = (
        Edges(5),
        [r for r, _ in costed_plans(small(0, ("poisson", "detour"), "free", 5))],
    )
    alone = Routes.of([[1], [2], [3], [4], [5]])
    assert apart(alone, Routes.of([[1, 2], [3], [4], [5]])) == 3
    for centre, plan in product([alone, *plans[::9]], plans):
        room = edges.distance_from(centre, most=20).slack(edges.used_by(plan))
        assert 20 - room[0] == pytest.approx(apart(centre, plan))


@pytest.mark.parametrize("fleet", ["free", "exact", "overloaded"])
@pytest.mark.parametrize("kind", [("normal", "detour"), ("joint", "traditional")], ids=str)
def test_each_level_is_the_best_plan_near_the_last_and_outside_all_before(backend, kind, fleet):
    instance, kappa = small(2, kind, fleet), 4
    plans = [(routes, costs.sum()) for routes, costs in costed_plans(instance)]
    job = job_for(instance, backend, kappa=kappa)
    search = Descents(job, edge_model(job, ""))
    reference, behind = max(plans, key=lambda plan: plan[1])[0], []
    for found in search.descend(reference, [], lambda *_: []):
        allowed = [
            (routes, cost)
            for routes, cost in plans
            if 1 <= apart(routes, reference) <= kappa
            and all(apart(routes, b) > kappa for b in behind)
        ]
        [cost] = [cost for routes, cost in allowed if not apart(routes, found)]
        assert cost == pytest.approx(min(cost for _, cost in allowed), rel=1e-5)
        behind, reference = [*behind, reference], found
    assert len(behind) >= 2
    assert {entry["outcome"] for entry in search.log} <= {"optimal", "infeasible"}


@pytest.mark.parametrize("fleet", ["free", "exact"])
def test_the_solver_alone_keeps_out_of_excluded_regions_until_none_is_left(backend, fleet):
    instance = small(3, ("poisson", "detour"), fleet)
    left = [(routes, costs.sum()) for routes, costs in costed_plans(instance)]
    model, rows = edge_model(job_for(instance, backend), ""), list[Rows]()
    while left:
        best = model.solve(Budget(), rows).best
        assert best.cost == pytest.approx(min(cost for _, cost in left), rel=1e-5)
        rows.append(model.edges.distance_from(best.routes, 9))
        left = [plan for plan in left if apart(plan[0], best.routes) >= 9]
    assert len(rows) > 1 and model.solve(Budget(), rows) == (None, math.inf)


def test_diversification_asks_for_an_edge_between_routes():
    edges = Edges(4)
    row = edges.crossing(Routes.of([[1, 2], [3, 4]]))
    plans = [[[2, 1], [4, 3]], [[1], [2], [3, 4]], [[1, 3], [2, 4]]]
    assert [row.slack(edges.used_by(Routes.of(p)))[0] >= 0 for p in plans] == [False, False, True]


@pytest.mark.parametrize("variant", ["basic", "I", "D", "DI"])
def test_each_variant_finds_a_small_optimum_and_claims_no_bound(variant):
    instance = small(4, ("poisson", "detour"), "exact", 7)
    result = spvrp.solve(instance, method="local-branching", variant=variant, iterations=15)
    assert result.expected_cost == pytest.approx(min(c.sum() for _, c in costed_plans(instance)))
    assert (result.status, result.lower_bound) == ("feasible", None)
    kinds = [entry["kind"] for entry in result.statistics["subproblems"]]
    assert kinds[0] == "start" and ("intensification" in kinds) == ("I" in variant)


def test_a_subproblem_without_an_answer_halves_the_radius(monkeypatch):
    job = job_for(small(0, ("poisson", "detour"), "exact"), kappa=16)
    search, radii = Descents(job, edge_model(job, "")), []
    unanswered = Solved(None, 0.0)
    monkeypatch.setattr(search.stochastic, "solve", lambda *_: unanswered)
    start = Routes.of([[1, 2, 3], [4, 5, 6]])
    assert not list(search.descend(start, [], lambda level, rows, kappa: radii.append(kappa) or []))
    assert radii == [16, 8, 4]


@pytest.mark.parametrize("method", ["local-branching", "sampled-local-branching"])
def test_a_start_is_polished_and_runs_repeat(method):
    instance = small(2, ("poisson", "detour"), "overloaded", 7)
    start = [list(instance.ids)]
    first, again = (spvrp.solve(instance, method=method, start=start, iterations=8) for _ in "12")
    assert first.routes == again.routes
    assert first.expected_cost < spvrp.evaluate(instance, start).expected_cost
    assert first.statistics["subproblems"][0]["kind"] != "start"


def test_the_sampled_method_comes_close_to_a_small_optimum(backend):
    instance = small(4, ("poisson", "detour"), "overloaded", 7)
    result = spvrp.solve(instance, method="sampled-local-branching", backend=backend, iterations=12)
    assert result.expected_cost <= 1.002 * np.min([c.sum() for _, c in costed_plans(instance)])
    assert result.lower_bound is None


@pytest.mark.parametrize("method", ["local-branching", "sampled-local-branching"])
def test_from_a_cold_start_the_solver_does_all_the_work(method, monkeypatch):
    monkeypatch.delattr(Annealer, "restart")
    instance = small(2, ("poisson", "detour"), "overloaded", 7)
    start = [list(instance.ids)]
    result = spvrp.solve(instance, method=method, cold_start=True, start=start, iterations=12)
    assert result.expected_cost <= 1.002 * min(c.sum() for _, c in costed_plans(instance))
    assert result.expected_cost < 0.9 * spvrp.evaluate(instance, start).expected_cost


@pytest.mark.parametrize(("depth", "subproblems"), [(1, 4), (2, 2), (4, 1), (2, 3)])
def test_a_descent_has_its_depth_and_a_level_one_sample(depth, subproblems, monkeypatch):
    samples, real = [], BranchAndCut.solve

    def solve(model, *arguments):
        samples.append(model.recourse.problem.demand.scenarios.tobytes())
        return real(model, *arguments)

    monkeypatch.setattr(BranchAndCut, "solve", solve)
    options = {"depth": depth, "subproblems": subproblems, "kappa": 4, "scenarios": 20}
    instance, count = random_instance(0, 10, capacity=30), depth * subproblems
    result = spvrp.solve(
        instance, method="sampled-local-branching", iterations=count + 2, **options
    )
    log = [(entry["descent"], entry["kind"]) for entry in result.statistics["subproblems"]]
    assert log == [(1, "start"), *[(1, "stochastic")] * count, (2, "start")]
    assert [len(list(same)) for _, same in groupby(samples[1:-1])] == [subproblems] * depth


@pytest.mark.parametrize("cold_start", [False, True])
def test_a_limit_that_the_shortest_plan_breaks_by_far_is_kept(cold_start):
    instance = random_instance(0, 7 if cold_start else 14, "poisson", capacity=16, max_risk=0.002)
    result = spvrp.solve(instance, method="local-branching", cold_start=cold_start, iterations=2)
    assert not result.violations


def test_a_setting_that_the_method_ignores_is_pointed_out(caplog):
    spvrp.solve(random_instance(0, 4), kappa=4)
    assert "--kappa has no effect" in caplog.text
