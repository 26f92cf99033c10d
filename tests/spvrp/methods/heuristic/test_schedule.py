from itertools import islice

import numpy as np
import pytest

import spvrp
from columns.search.sizing import capacities_to_try
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.methods.heuristic.schedule import schedule
from tests.reference import random_instance


@pytest.mark.parametrize(
    ("customers", "family", "coolings"),
    [(200, "poisson", 6), (200, "fixed", 0), (500, "poisson", 0)],
)
def test_short_coolings_are_for_medium_problems_with_an_open_choice(customers, family, coolings):
    rounds = schedule(problem_of(random_instance(0, customers, family)), 1e6, workers=2)
    assert sum(not each.polishes for each in rounds) == coolings
    assert sum(each.share for each in rounds) == pytest.approx(min(1, coolings))


def test_a_race_finds_the_route_that_annealing_does_not_add(monkeypatch):
    """Far customers fill six vehicles to the brim, and a seventh spares most of their failures."""
    points = np.vstack([[0, 0], np.random.default_rng(0).uniform(1000, 1010, (120, 2))])
    demands = [spvrp.Normal(10, 2)] * 120
    instance = spvrp.Instance.from_arrays(demands, coordinates=points, capacity=200)
    monkeypatch.setattr("columns.search.sizing.promising_size", lambda *_: 6)
    raced = spvrp.solve(instance, iterations=200_000, workers=2)
    forced = spvrp.solve(instance, iterations=20_000, vehicles=6)
    assert len(raced.routes) == 7 and raced.expected_cost < 0.9 * forced.expected_cost


def test_large_vehicles_are_held_back_only_if_the_rest_can_do_the_work():
    def tried(small_count, heaviest):
        fleet = [
            {"vehicle": "small", "count": small_count, "capacity": 10, "fixed_cost": 1},
            {"vehicle": "large", "capacity": 30, "fixed_cost": 900},
        ]
        points = np.random.default_rng(0).random((21, 2))
        instance = spvrp.Instance.from_arrays(
            [heaviest, *[2] * 19], coordinates=points, capacity=None, fleet=fleet
        )
        return list(islice(capacities_to_try(problem_of(instance), fleet_of(instance)), 4))

    assert tried(9, 2) == [10, np.inf, 10, np.inf]
    assert tried(4, 2) == tried(9, 12) == [np.inf] * 4
