from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from columns.demand.arrays import COARSE_GRID
from columns.demand.loads import load_grid
from columns.tours.or_opt import Trials
from columns.tours.three_opt import empty_cycle, shorten
from columns.tours.tour import cost_tour, empty_tour
from spvrp.evaluation.translation import problem_of
from spvrp.methods.registry import METHODS
from spvrp.methods.tours import annealing
from tests.reference import best_cost, path_length, random_instance, recursive_figures

TOUR_METHODS = [name for name in METHODS if name.startswith("tour-")]


@pytest.mark.parametrize("recourse", ["detour", "traditional", "restocking"])
def test_a_tours_cost_to_go_gives_the_stated_cost(recourse):
    instance = random_instance(1, 12, symmetric=False, recourse=recourse, reload_cost=3)
    problem = problem_of(instance)._replace(loads=load_grid(instance.demands, 11, COARSE_GRID))
    tour = empty_tour(problem)
    tour.stops[1:-1] = instance.ids
    stated = spvrp.evaluate(instance, [instance.ids]).expected_cost
    assert cost_tour(problem, tour) == pytest.approx(stated)


@given(st.integers(0, 999), st.integers(2, 11))
def test_no_exchange_of_three_edges_shortens_a_3_opt_tour(seed, customers):
    instance = random_instance(seed, customers)
    stops = np.array([0, *instance.ids, 0], np.uint32)
    for _ in range(4):  # afresh, since don't-look bits can overlook a move
        shorten(empty_cycle(problem_of(instance)), stops, 1_000)
    tour = stops.tolist()
    assert sorted(tour) == [0, 0, *instance.ids]
    length = path_length(instance.distances, tour)
    for (i, j, k), one, other in product(combinations(range(1, len(tour)), 3), (1, -1), (1, -1)):
        first, second = tour[i:j][::one], tour[j:k][::other]
        for middle in (first + second, second + first):
            assert path_length(instance.distances, tour[:i] + middle + tour[k:]) > length - 1e-6


@pytest.mark.parametrize("method", TOUR_METHODS)
@pytest.mark.parametrize("estimate", ["length", "cost-to-go"])
def test_each_method_improves_on_a_poor_start_and_repeats(method, estimate):
    instance = random_instance(0, 15, recourse="restocking")
    options = {"method": method, "move_estimate": estimate, "iterations": 30, "workers": 1}
    result, again = (spvrp.solve(instance, start=[instance.ids], **options) for _ in range(2))
    assert len(result.routes) == 1 and result.routes == again.routes
    assert result.expected_cost < 0.9 * spvrp.evaluate(instance, [instance.ids]).expected_cost


@pytest.mark.parametrize("method", ["tour-tabu", "tour-ils", "tour-ea", "tour-annealing"])
def test_the_searches_find_a_tiny_optimum(method):
    instance = random_instance(2, 6, recourse="restocking", vehicles=1, max_load=None)
    result = spvrp.solve(instance, method=method, iterations=3_000)
    assert result.expected_cost == pytest.approx(best_cost(instance, recursive_figures))


def test_annealing_beats_its_best_start_the_papers_schedule_and_forward_moves(monkeypatch):
    instances = [spvrp.generate("bianchi-uniform", customers=30, seed=seed) for seed in range(4)]

    def total(iterations=30_000, **options):
        options |= {"method": "tour-annealing", "iterations": iterations, "workers": 1}
        return sum(spvrp.solve(instance, **options).expected_cost for instance in instances)

    timed, others = total(), [total(iterations=1), total(schedule="paper")]
    monkeypatch.setattr(annealing, "Trials", lambda *it: Trials(*it)._replace(backwards=False))
    assert timed < min(0.995 * min(others), total())


def test_the_timed_schedule_ends_cold_and_the_papers_reheats(monkeypatch):
    heats = []
    monkeypatch.setattr(annealing, "try_moves", lambda *arguments: heats.append(arguments[3]) or 0)
    instance = spvrp.generate("bianchi-uniform", customers=10)
    spvrp.solve(instance, method="tour-annealing", iterations=1_000, workers=1)
    assert heats == sorted(heats, reverse=True) and heats[-1] < heats[0] / 9
    heats.clear()
    spvrp.solve(instance, method="tour-annealing", iterations=1_000, workers=1, schedule="paper")
    assert heats[10] == pytest.approx(0.98 * heats[0]) and heats[200] > heats[0]


@pytest.mark.parametrize("customers", [1, 2, 3])
@pytest.mark.parametrize("method", TOUR_METHODS)
def test_tours_too_short_for_a_move(customers, method):
    instance = random_instance(0, customers, "normal", recourse="restocking")
    assert len(spvrp.solve(instance, method=method, iterations=5).routes[0]) == customers


def test_the_default_method_plans_a_long_tour_better_than_the_shortest_one():
    instance = spvrp.generate("bianchi-uniform", customers=30)
    ours, theirs = (
        spvrp.solve(instance, method=m, iterations=3_000) for m in ("pool", "tour-cyclic")
    )
    assert len(ours.routes) == 1 and ours.expected_cost < 0.98 * theirs.expected_cost


def test_a_tour_refuses_limits():
    with pytest.raises(spvrp.InputError, match="drop --max-length"):
        spvrp.solve(random_instance(0, 9), method="tour-ea", max_length=500)
