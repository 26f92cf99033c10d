from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

import spvrp
from spvrp.models.pricing import branch_and_price
from tests import operations
from tests.operations import random_operation
from tests.reference import best_cost, random_instance

KINDS = [
    *product(["poisson", "normal", "joint"], ["detour"]),
    *product(["fixed", "poisson", "joint", "table"], ["traditional"]),
    *product(["poisson", "table", "odd poisson"], ["restocking"]),
    ("odd poisson", "traditional"),
]
RULES = [
    {"vehicle_cost": 15},
    {"vehicles": 4, "exact_fleet": True, "symmetric": False, "reload_cost": 5},
    {"vehicles": 2, "max_load": 1.5},
    {"max_risk": 0.25, "max_length": 280},
]


def exact(instance, **options):
    return spvrp.solve(instance, method="branch-and-price", cold_start=True, **options)


@pytest.fixture(params=["lists", "pairs", "edges"])
def ending(request, monkeypatch):
    """Tiny instances end in a list at once, unless cuts and lists or MIPs are ruled out."""
    if request.param != "lists":
        ruled_out = "LONGEST_LIST" if request.param == "edges" else "MIP_ROUTES"
        monkeypatch.setattr(branch_and_price, ruled_out, 0)
        monkeypatch.setattr(branch_and_price, "PATIENCE", 0)
    return request.param


@pytest.mark.parametrize(("kind", "rules"), list(product(KINDS, RULES)), ids=str)
def test_without_a_start_it_equals_brute_force(backend, ending, kind, rules):
    seed = 4 * KINDS.index(kind) + RULES.index(rules)
    if kind[1] == "restocking" and "max_risk" in rules:
        rules = {"capacity": 16, "symmetric": False}
    assert_equals_enumeration(random_instance(seed, 7, kind[0], recourse=kind[1], **rules), backend)


@pytest.mark.parametrize(
    ("seed", "features"),
    list(
        enumerate(
            ["types", "depots", "types depots barred", "types open", "depots types limits"] * 2
        )
    ),
)
@pytest.mark.parametrize("kind", [KINDS[0], KINDS[1], KINDS[4], KINDS[7]], ids=str)
def test_with_a_fleet_it_equals_brute_force(ending, seed, features, kind):
    features = features.replace("limits", "") if kind[1] == "restocking" else features
    instance = random_operation(seed, 6, features.split(), kind[0], recourse=kind[1])
    assert_equals_enumeration(instance, ("gurobi", "scip")[seed % 2])


@pytest.mark.parametrize("recourse", ["detour", "restocking"])
def test_with_a_fleet_it_equals_the_reference(recourse):
    instance = random_operation(1, 4, ["types", "depots", "barred"], recourse=recourse)
    assert exact(instance).expected_cost == pytest.approx(operations.best_cost(instance))


def test_a_type_too_small_for_a_customer_or_free_to_drive_is_priced_too(ending):
    instance = random_operation(0, 6, ["types"], "poisson")
    tiny = replace(instance.fleet[1], capacity=2, distance_cost=0)
    assert_equals_enumeration(replace(instance, fleet=(instance.fleet[0], tiny)), "auto")


def assert_equals_enumeration(instance, backend):
    try:
        wanted = spvrp.solve(instance).expected_cost  # over every route
    except spvrp.NoPlanError:
        with pytest.raises(spvrp.NoPlanError, match="no feasible plan exists"):
            exact(instance, backend=backend)
    else:
        result = exact(instance, backend=backend)
        assert (result.status, result.expected_cost) == ("optimal", pytest.approx(wanted))


@pytest.mark.parametrize("seed", range(3))
def test_from_a_poor_start_it_equals_the_reference(seed):
    instance = random_instance(seed, 6, "table", recourse="detour")
    result = exact(instance, start=[[customer] for customer in instance.ids])
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(best_cost(instance)))


@cache
def solved_on_edges(seed, recourse):
    instance = random_instance(seed, 15, "poisson", recourse=recourse, capacity=17)
    return instance, spvrp.solve(instance, method="l-shaped", time_limit=120)


@pytest.mark.parametrize(("seed", "recourse"), [(0, "detour"), (1, "detour"), (2, "restocking")])
def test_cuts_lists_and_branches_agree_with_the_edge_model(backend, ending, seed, recourse):
    instance, wanted = solved_on_edges(seed, recourse)
    result = exact(instance, backend=backend)
    assert result.status == wanted.status == "optimal"
    assert result.expected_cost == pytest.approx(wanted.expected_cost)
    assert result.statistics["root_bound"] <= result.expected_cost


@pytest.mark.slow
def test_a_run_that_is_cut_short_has_a_global_bound(monkeypatch):
    instance = spvrp.generate("laporte-poisson", customers=24, vehicles=4, seed=1)
    best = spvrp.solve(instance, prove=True)
    monkeypatch.setattr(branch_and_price, "LONGEST_LIST", 0)
    monkeypatch.setattr(branch_and_price, "PATIENCE", 0)
    result = spvrp.solve(instance, method="branch-and-price", iterations=2)
    assert (best.status, result.status, result.bound_scope) == ("optimal", "feasible", "global")
    assert 0.9 * best.expected_cost < result.lower_bound < best.expected_cost
    assert f"no plan costs less than {result.lower_bound:.2f}." in str(result)


def test_an_impossible_problem_is_proven_so(backend):
    instance = spvrp.Instance.from_arrays(
        [6] * 3, capacity=10, coordinates=np.eye(4, 2), vehicles=2
    )
    with pytest.raises(spvrp.NoPlanError, match="no feasible plan exists"):
        exact(instance, backend=backend)


def test_a_published_optimum_under_restocking_is_proven(data):
    options = {"recourse": "restocking", "demand": "poisson", "round": "none"}
    result = spvrp.solve(
        spvrp.read_instance(data / "restocking/A-n33-k6.vrp", **options), prove=True
    )
    assert result.status == "optimal"
    assert 794.415 <= result.expected_cost <= 794.415 * 1.0002  # the source cuts Poisson's tails


def test_a_published_optimum_is_proven(data):
    instance = spvrp.read_instance(data / "christiansen/A-n33-k6.xml", recourse="detour")
    result = spvrp.solve(instance, prove=True)
    assert (result.status, round(result.expected_cost, 2)) == ("optimal", 793.90)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({}, "branch-and-price"),
        ({"capacity": 80}, "l-shaped"),
        ({"recourse": "restocking", "capacity": 40}, "branch-and-price"),
        ({"recourse": "restocking", "capacity": 80}, "l-shaped"),
        ({"capacity": 80, "symmetric": False}, "branch-and-price"),
    ],
)
def test_prove_picks_by_the_instance(options, method):
    result = spvrp.solve(random_instance(0, 16, "poisson", **options), prove=True)
    assert (result.method, result.status) == (method, "optimal")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"recourse": "restocking", "max_risk": 0.4},
            "or risk, and l-shaped cannot handle asymmetric",
        ),
        ({"recourse": "extended"}, "`bounds` gives a statistical one"),
        ({"method": "ant-colony"}, "--prove picks the method"),
    ],
)
def test_prove_says_what_neither_method_covers(options, message):
    with pytest.raises(spvrp.InputError, match=message):
        spvrp.solve(random_instance(0, 9, "poisson", symmetric=False), prove=True, **options)


@pytest.mark.parametrize("residue", [0, 1e-12])
def test_a_customer_who_wants_next_to_nothing_is_priced_too(residue):
    points = random_instance(0, 5).coordinates
    instance = spvrp.Instance.from_arrays([residue, 5, 7, 3, 4], capacity=10, coordinates=points)
    assert exact(instance).expected_cost == pytest.approx(spvrp.solve(instance).expected_cost)
