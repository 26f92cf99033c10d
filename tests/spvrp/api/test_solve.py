import math

import numpy as np
import pandas as pd
import pytest

import spvrp
from columns.pool import Pool
from columns.problem import Fleet
from columns.routes import Routes, Solution
from spvrp.backends import Backend
from spvrp.models.partition import partition_program, select_routes
from spvrp.runtime.budget import Budget
from tests import reference

RULES = [
    {},
    {"recourse": "detour", "vehicles": 3},
    {"vehicles": 4, "exact_fleet": True},
    {"max_load": 1.5, "vehicle_cost": 40, "reload_cost": 9},
    {"max_risk": 0.05},
    {"max_length": 200},
    {"max_length": 190, "vehicles": 2},
]


@pytest.mark.parametrize("case", range(14))
def test_tiny_problems_equal_brute_force(backend, case):
    family = ["table", "joint", "fixed"][case % 3]
    instance = reference.random_instance(case, 7 - case // 7, family, case % 2, **RULES[case % 7])
    best = reference.best_cost(instance)
    if best == math.inf:
        with pytest.raises(spvrp.NoPlanError, match="no feasible plan exists"):
            spvrp.solve(instance, backend=backend)
        return
    result = spvrp.solve(instance, backend=backend)
    assert (result.status, result.bound_scope, result.backend) == ("optimal", "global", backend)
    assert result.expected_cost == pytest.approx(best)


@pytest.mark.parametrize("method", ["pool", "ant-colony"])
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"vehicles": 9},
        {"vehicles": 14, "exact_fleet": True},
        {"max_risk": 0.1},
        {"max_length": 260},
    ],
)
def test_plans_keep_to_the_rules_and_are_never_called_optimal(backend, method, rules):
    instance = reference.random_instance(1, 24, "uniform", **rules)
    result = spvrp.solve(instance, method=method, backend=backend, iterations=200)
    assert result.status == "feasible"
    assert sorted(c for route in result.routes for c in route) == list(instance.ids)
    assert reference.fleet_allows(instance.rules, len(result.routes))
    figures = [reference.expected(instance, route) for route in result.routes]
    assert result.expected_cost == pytest.approx(sum(cost for cost, _, _ in figures))
    assert max(length for _, length, _ in figures) <= rules.get("max_length", math.inf)
    assert max(risk for _, _, risk in figures) <= rules.get("max_risk", 1)
    assert result.bound_scope in (None, "pool")


def test_pricing_a_large_pool_loses_nothing(backend):
    rng = np.random.default_rng(0)
    pool, singles = Pool(16), Routes.of([c] for c in range(1, 17))
    routes = Routes.of(rng.choice(16, rng.integers(2, 5), replace=False) + 1 for _ in range(1_800))
    pool.add((singles, np.full(16, 30.0)), (routes, rng.uniform(8, 12, len(routes)) * routes.sizes))
    fleet, solver = Fleet(1, 16), Backend(backend)
    selection = select_routes(pool, fleet, Solution(singles, 480), solver, Budget())
    whole = solver.solve_mip(partition_program(pool.routes, pool.costs, 16, fleet), Budget())
    assert selection.best.cost == pytest.approx(whole.objective)
    assert selection.bound == pytest.approx(whole.objective)


@pytest.mark.parametrize("method", ["pool", "ant-colony"])
def test_the_same_iterations_seed_and_workers_give_the_same_plan(method):
    instance = reference.random_instance(2, 90, "poisson", capacity=30)
    plans = [
        spvrp.solve(instance, method=method, iterations=30, seed=seed, workers=3).routes
        for seed in (1, 1, 2)
    ]
    assert plans[0] == plans[1] != plans[2]


@pytest.mark.parametrize("method", ["pool", "ant-colony"])
def test_the_answer_is_never_worse_than_the_start(method):
    instance = reference.random_instance(3, 40, "normal", capacity=30)
    start = spvrp.solve(instance, iterations=3_000)
    again = spvrp.solve(instance, method=method, iterations=1, start=start)
    assert again.expected_cost <= start.expected_cost + 1e-9


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"capacity": 5}, r"customer \d+ has an expected demand of 6"),
        ({"vehicles": 2}, "2 vehicles .* cannot carry"),
        ({"vehicles": 21, "exact_fleet": True}, "cannot fill exactly 21"),
        ({"max_length": 50}, "and back has a length"),
        ({"max_risk": 1e-6}, "alone exceeds the capacity"),
    ],
)
def test_an_impossible_problem_names_its_cause(rules, cause):
    with pytest.raises(spvrp.NoPlanError, match=f"no feasible plan exists: .*{cause}"):
        spvrp.solve(reference.random_instance(0, 20, "poisson", **rules))


def test_a_failed_search_does_not_claim_a_proof():
    points = np.random.default_rng(0).random((13, 2))
    instance = spvrp.Instance.from_arrays([6] * 12, capacity=10, coordinates=points, vehicles=8)
    with pytest.raises(spvrp.NoPlanError, match=r"was found .* though one may exist"):
        spvrp.solve(instance, iterations=100)


def test_a_frame_gives_the_same_instance_as_arrays():
    frame = pd.DataFrame(
        {
            "id": ["a", "depot", "b"],
            "x": [3, 0, 3],
            "y": [0, 0, 4],
            "mean": [4, None, 5],
            "sd": [1, None, 1],
        }
    )
    demands = [spvrp.Normal(4, 1), spvrp.Normal(5, 1)]
    arrays = spvrp.Instance.from_arrays(
        demands, capacity=10, coordinates=[[0, 0], [3, 0], [3, 4]], ids="ab"
    )
    from_frame, from_arrays = (
        spvrp.solve(spvrp.Instance.from_frame(frame, capacity=10)),
        spvrp.solve(arrays),
    )
    assert (from_frame.routes, from_frame.expected_cost) == (
        from_arrays.routes,
        from_arrays.expected_cost,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"recourse": "pray"}, "--recourse must be one of"),
        ({"time_limit": -1}, "--time-limit must be"),
        ({"exact_fleet": True}, "add --vehicles"),
        ({"colour": 1}, "unknown option colour"),
        ({"demand": "normal"}, "normal:CV"),
        ({"demand": "uniform:9"}, "is negative"),
        ({"start": [[1, 2, 2, 3]]}, "customer 2 is visited more than once"),
        ({"start": [[0, 1, 2, 3]]}, "leave the depot out"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(spvrp.InputError, match=message):
        spvrp.solve(reference.random_instance(0, 3, "fixed"), **options)


@pytest.mark.parametrize(
    ("file", "options", "published"),
    [
        ("christiansen/A-n32-k5.xml", {}, 853.60),
        ("jabali/40_4_0.80_1_0", {"exact_fleet": True}, 734.851),
        ("scenarios/A-n32-k5-scen-L666.svrp", {"exact_fleet": True}, 808.75),
        ("matrix/E-n13-k4.vrp", {}, 247),
    ],
)
def test_published_optima(data, file, options, published):
    instance = spvrp.read_instance(data / file, recourse="detour", **options)
    result = spvrp.solve(instance, iterations=40_000, workers=2)
    assert result.expected_cost == pytest.approx(published, abs=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_tiny_restocking_problems_equal_brute_force(seed):
    fleet = {"vehicles": 1, "max_load": None} if seed > 2 else {"reload_cost": 5 * seed}
    instance = reference.random_instance(
        seed, 6, symmetric=seed % 2 == 0, recourse="restocking", **fleet
    )
    result = spvrp.solve(instance)
    assert result.status == "optimal"
    assert result.expected_cost == pytest.approx(
        reference.best_cost(instance, reference.recursive_figures)
    )


def test_a_start_may_lack_new_customers():
    instance = reference.random_instance(0, 12, vehicles=6)
    result = spvrp.solve(instance, start=[[1, 2], [3]], iterations=200)
    assert sorted(stop for route in result.routes for stop in route) == list(instance.ids)


def test_dear_reloads_keep_a_fleet_from_becoming_one_tour():
    options = {"recourse": "restocking", "max_load": None, "reload_cost": 200, "vehicles": 3}
    instance = reference.random_instance(0, 14, "poisson", capacity=7, **options)
    assert len(spvrp.solve(instance, iterations=500).routes) == 3


def test_reload_rules_on_joint_scenarios_are_never_called_optimal():
    result = spvrp.solve(
        reference.random_instance(0, 3, "joint", recourse="restocking"), iterations=9
    )
    assert (result.status, result.lower_bound) == ("feasible", None)
