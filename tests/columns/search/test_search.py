import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from columns.ants.paper import Colony, size_range
from columns.costing.cost import evaluate_as_written
from columns.pool import Pool
from columns.routes import Routes
from columns.search.anneal import Annealer
from spvrp.evaluation.translation import fleet_of, problem_of
from tests import reference

FLEETS = [{}, {"vehicles": 4}, {"vehicles": 5, "exact_fleet": True}]


def annealer(instance, seed=0):
    search = Annealer(problem_of(instance), fleet_of(instance), np.random.SeedSequence(seed))
    search.restart()
    return search


@pytest.mark.parametrize("seed", range(8))
def test_the_search_alone_finds_the_optimum(seed):
    options = [*FLEETS, {"max_risk": 0.1, "vehicle_cost": 30}][seed % 4]
    instance = reference.random_instance(seed, 7, symmetric=seed < 4, reload_cost=5, **options)
    search = annealer(instance)
    search.run(5_000, 0.5)
    assert search.best().cost == pytest.approx(reference.best_cost(instance))


@given(
    seed=st.integers(0, 999),
    customers=st.integers(1, 60),
    family=st.sampled_from(["fixed", "poisson", "normal", "uniform", "joint"]),
    options=st.sampled_from(
        [
            {},
            {"max_length": 400},
            {"max_load": None, "vehicles": 1},
            {"max_load": 3, "max_risk": 0.9},
        ]
    ),
)
def test_the_search_keeps_true_costs_and_every_customer(seed, customers, family, options):
    instance = reference.random_instance(seed, customers, family, symmetric=seed % 2, **options)
    search = annealer(instance, seed)
    search.run(300, 1.0)
    assert sorted(search.current().stops) == list(instance.ids)
    if best := search.best():
        checked = spvrp.evaluate(instance, best.routes.to_lists())
        assert (checked.expected_cost, checked.violations) == (pytest.approx(best.cost), [])
    routes, costs = search.new_routes()
    evaluations = evaluate_as_written(search.problem, routes)
    assert costs == pytest.approx([route.cost for route in evaluations])
    assert not any(route.excess for route in evaluations)


def test_the_pool_keeps_the_cheapest_order_of_each_set():
    pool = Pool(4)
    pool.add((Routes.of([[1, 2, 3], [4], [1, 4]]), np.array([9, 2, np.inf])))
    pool.add((Routes.of([[2, 1, 3], [4], [3, 1, 2]]), np.array([7.0, 3, 8])))
    assert sorted(zip(pool.routes.to_lists(), pool.costs, strict=True)) == [
        ([2, 1, 3], 7),
        ([4], 2),
    ]


def test_the_size_range_is_the_papers():
    points = np.random.default_rng(0).random((41, 2))
    instance = spvrp.Instance.from_arrays(
        [spvrp.Uniform(2, 8)] * 40, capacity=40, coordinates=points, max_load=None
    )
    # 8 customers at the mean demand, 5 at the greatest and 20 at the least.
    assert size_range(problem_of(instance), instance.demands, fleet_of(instance)) == (6, 14)


def test_ants_build_short_and_full_routes_that_no_interchange_improves():
    instance = reference.random_instance(0, 30, "poisson", capacity=25)
    problem, fleet = problem_of(instance), fleet_of(instance)
    sizes = size_range(problem, instance.demands, fleet)
    routes, costs, plan = Colony(problem, sizes, fleet, np.random.SeedSequence(0)).send(60)
    assert set(range(2, sizes.least + 2)) <= set(routes.sizes)
    assert routes.sizes.max() <= sizes.most
    assert np.isfinite(costs).all()
    assert spvrp.evaluate(instance, plan.routes.to_lists()).expected_cost == pytest.approx(
        plan.cost
    )
    for route in routes.to_lists():
        lengths = [
            reference.path_length(
                instance.distances, [0, *route[:i], *route[i:j][::-1], *route[j:], 0]
            )
            for j in range(len(route) + 1)
            for i in range(j)
        ]
        assert min(lengths) >= lengths[0] - 1e-6
