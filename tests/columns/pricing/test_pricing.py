"""Pricing against a list of all routes, under random duals."""

from itertools import pairwise, product

import numpy as np
import pytest

from columns.costing.cost import evaluate_as_written
from columns.enumeration import all_routes
from columns.pricing.pricer import Duals, Pricer, empty_store
from columns.pricing.restocking import RestockingPricer
from columns.pricing.subset_rows import SubsetRows, violated_subsets
from columns.routes import Routes
from spvrp.evaluation.translation import problem_of
from tests.reference import path_length, random_instance

NODES = 8
KINDS = [
    *product(["poisson", "fixed", "normal", "joint", "table"], ["detour", "traditional"]),
    ("poisson+fixed", "traditional"),
    *product(["odd poisson", "odd normal"], ["detour", "traditional"]),
]
RESTOCKED = ["poisson", "fixed", "table", "triangular", "odd poisson"]
LIMITS = [
    {},
    {"max_load": 1.4, "reload_cost": 9, "vehicle_cost": 20, "symmetric": False},
    {"max_risk": 0.2, "max_length": 250, "reload_cost": 30},
    {"capacity": 11.5, "max_duration": 270, "service_time": 10},
]


def coefficient(route, members, memory):
    """A subset row with limited memory, literally."""
    count, pending = 0, False
    for stop in route:
        if members[stop]:
            count, pending = count + pending, not pending
        elif not memory[stop]:
            pending = False
    return count


def random_duals(rng, forgetful):
    on_edges = np.triu(rng.normal(0, 8, (NODES, NODES)), 1)
    charges = on_edges + on_edges.T - rng.uniform(20, 90, NODES)
    charges[np.eye(NODES, dtype=bool) | (rng.random(charges.shape) < 0.1)] = np.inf
    members = np.array([np.pad(rng.permutation(NODES - 1) < 3, (1, 0)) for _ in range(70)])
    memory = members | (rng.random(members.shape) < (0.5 if forgetful else 1))
    return Duals(charges, SubsetRows(members, memory), rng.exponential(1.5, len(members)))


def reduced_cost(duals, route, cost):
    on_arcs = sum(duals.charges[arc] for arc in pairwise([0, *route, 0]))
    rows = zip(*duals.subsets, duals.penalties, strict=True)
    return cost + on_arcs + sum(coefficient(route, a, b) * penalty for a, b, penalty in rows)


def every_route(problem, duals):
    """Each allowed route's cost and reduced cost."""
    routes = all_routes(problem, 10**5)
    figures = zip(routes.to_lists(), evaluate_as_written(problem, routes), strict=True)
    return {
        tuple(route): (it.cost, reduced_cost(duals, route, it.cost))
        for route, it in figures
        if not it.excess
    }


def setting(kind, limits, forgetful, most_labels=50_000):
    seed = 4 * KINDS.index(kind) + LIMITS.index(limits)
    problem = problem_of(random_instance(seed, NODES - 1, kind[0], recourse=kind[1], **limits))
    pricer = Pricer(problem, 1, empty_store(problem, most_labels))
    duals = random_duals(np.random.default_rng(seed), forgetful and not pricer.elementary)
    return pricer, duals, every_route(problem, duals)


CASES = list(product(KINDS, LIMITS))


@pytest.mark.parametrize(("kind", "limits"), CASES, ids=str)
def test_pricing_finds_the_least_reduced_cost(monkeypatch, kind, limits):
    pricer, duals, truth = setting(kind, limits, forgetful=True)
    least = min(reduced for _, reduced in truth.values())
    duals.charges[0] -= least + 5  # as near the end of column generation
    priced = pricer.price(duals, 1e-9)
    assert len(priced.routes) and priced.deficit <= -5 + 1e-9
    monkeypatch.setattr("columns.pricing.pricer.FEW", np.inf)  # so that it takes every step
    priced = pricer.price(duals, 1e-9)
    found = [truth[tuple(route)] for route in priced.routes.to_lists()]
    assert priced.costs == pytest.approx([cost for cost, _ in found])
    assert min(reduced for _, reduced in found) == pytest.approx(least)
    assert priced.deficit == pytest.approx(-5)
    duals.charges[0] += 5.001
    assert not len(pricer.price(duals, 1e-9).routes)


@pytest.mark.parametrize(("kind", "limits"), CASES, ids=str)
def test_a_list_has_the_best_route_of_each_set_below_the_gap(kind, limits):
    given = setting(kind, limits, forgetful=False)
    for share in (0.005, 0.03, 0.3):
        assert_list_is_complete(*given, share)


def assert_list_is_complete(pricer, duals, truth, share):
    gap = np.quantile([reduced for _, reduced in truth.values() if reduced < np.inf], share) + 1e-6
    listing, arcs = pricer.list_routes(duals, gap, 10**4), pricer.useful_arcs(duals, gap)
    listed = [tuple(route) for route in listing.routes.to_lists()]
    assert listing.reach == gap
    assert listing.costs == pytest.approx([truth[route][0] for route in listed])
    assert all(truth[route][1] < gap for route in listed)
    for route, (cost, reduced) in truth.items():
        if reduced < gap:
            assert any(set(r) == set(route) and truth[r][0] <= cost + 1e-9 for r in listed)
            assert all(arcs[arc] for arc in pairwise([0, *route, 0]))


def restocking(seed, family):
    """Odd seeds have no triangle inequality, so a reload can be shorter than the leg."""
    options = {"reload_cost": 5 * (seed % 3), "max_load": (1, 1, 1.5, 0.8)[seed % 4]}
    capacity = 14.5 if seed == 2 else 14
    instance = random_instance(
        seed, NODES - 1, family, not seed % 2, recourse="restocking", capacity=capacity, **options
    )
    return RestockingPricer(problem := problem_of(instance), 1, empty_store(problem, 200_000))


@pytest.mark.parametrize(("seed", "family"), list(product(range(4), RESTOCKED)))
def test_under_restocking_pricing_finds_the_least_reduced_cost(seed, family):
    pricer, duals = restocking(seed, family), random_duals(np.random.default_rng(seed), True)
    truth = every_route(pricer.problem, duals)
    duals.charges[0] -= min(reduced for _, reduced in truth.values()) + 1e-3
    priced = pricer.price(duals, 1e-9)
    assert priced.costs == pytest.approx([truth[tuple(r)][0] for r in priced.routes.to_lists()])
    assert len(priced.routes) and (not priced.proven or priced.deficit == pytest.approx(-1e-3))
    duals.charges[0] += 2e-3
    priced = pricer.price(duals, 1e-9)
    assert priced.proven and not len(priced.routes)


@pytest.mark.parametrize(("seed", "family"), list(product(range(4), RESTOCKED)))
@pytest.mark.parametrize("share", [0.005, 0.3])
def test_under_restocking_a_list_is_complete(seed, family, share):
    pricer, duals = restocking(seed, family), random_duals(np.random.default_rng(seed), False)
    assert_list_is_complete(pricer, duals, every_route(pricer.problem, duals), share)


@pytest.mark.parametrize("seed", range(8))
def test_no_level_makes_a_route_dearer_than_it_is_under_restocking(seed):
    """A whole route is a start whose ending costs nothing."""
    pricer, tightest = restocking(seed, "poisson"), []
    routes = all_routes(pricer.problem, 10**5)
    for route, true in zip(
        routes.to_lists(), evaluate_as_written(pricer.problem, routes), strict=True
    ):
        bounds = [path_cost(graph, route) for graph in pricer._levels]
        assert max(bounds) <= true.cost + 1e-9
        tightest.append(np.argmax(bounds))
    assert set(tightest) == set(range(len(pricer._levels)))


@pytest.mark.parametrize("kind", KINDS[-4:], ids=str)
def test_with_any_means_a_path_costs_less_than_its_route_and_has_much_of_its_recourse(kind):
    pricer, _, truth = setting(kind, LIMITS[0], forgetful=False)
    travel = np.array([path_length(pricer.problem.distance, [0, *route, 0]) for route in truth])
    paths = np.array([path_cost(pricer.graph, route) for route in truth]) - travel
    recourse = np.array([cost for cost, _ in truth.values()]) - travel
    assert not pricer.graph.exact and np.all(paths <= recourse + 1e-9)
    assert paths.sum() > 0.5 * recourse.sum()


def path_cost(graph, route):
    cost, cell = graph.travel[route[-1], 0], 0
    for here, stop in pairwise([0, *route]):
        cost += graph.travel[here, stop] + graph.empties[cell, here] * graph.premiums[here, stop]
        cell += graph.weights[stop]
        cost += graph.trips[cell, stop]
    return cost


@pytest.mark.parametrize("kind", [KINDS[0], KINDS[1], KINDS[4]], ids=str)
def test_out_of_memory_the_bound_is_weaker_and_still_holds(kind):
    pricer, duals, truth = setting(kind, LIMITS[1], forgetful=True, most_labels=130)
    duals.charges[:, 1:] -= 100
    truth = every_route(pricer.problem, duals)
    least = min(reduced for _, reduced in truth.values())
    assert -np.inf < pricer.price(duals, 1e-9).deficit <= least + 1e-9
    listing = pricer.list_routes(duals, 1e4, 10**4)
    assert listing.reach < 1e4 and listing.least <= least + 1e-9


def test_short_memories_give_routes_with_cycles_until_those_are_banned():
    problem = problem_of(random_instance(3, 14, "poisson", recourse="detour", capacity=24))
    store = empty_store(problem, 10**5)
    pricer, charges = Pricer(problem, 1, store), np.full((15, 15), -500.0)
    np.fill_diagonal(charges, np.inf)
    duals = Duals(charges, SubsetRows.none(15), np.zeros(0))
    routes = pricer.price(duals, 1e-9).routes
    cyclic = np.array([len(set(route)) < len(route) for route in routes.to_lists()])
    assert cyclic.any() and store.is_column(routes).all()
    assert store.forbid_cycles(routes)
    assert store.is_column(routes).tolist() == (~cyclic).tolist()


def test_subset_rows_cut_off_three_half_routes():
    routes = Routes.of([[1, 4, 2], [2, 3], [3, 1], [5, 4], [5]])
    cuts = violated_subsets(routes, np.full(5, 0.5), 6, most=1)
    assert np.flatnonzero(cuts.members[0]).tolist() == [1, 2, 3]
    assert np.flatnonzero(cuts.remembered_at[0]).tolist() == [1, 2, 3, 4]
    assert cuts.matrix(Routes.of([[1, 4, 2], [1, 5, 2], [1, 2, 3]])).toarray().tolist() == [
        [1, 0, 1]
    ]
