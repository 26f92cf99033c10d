"""A plan made without its idle clock is stated as `evaluate` states it with the clock."""

import numpy as np
import pytest

import spvrp
from spvrp.methods.idle_clock import without_idle_clock

FLEET = [{"vehicle": "van", "capacity": 9, "shift_start": 400}, {"vehicle": "big", "capacity": 14}]
KEYS = "routes", "route_vehicles", "departures", "reload_rules", "route_details", "violations"


def timed(**options):
    rng = np.random.default_rng(1)
    return spvrp.Instance.from_arrays(
        [spvrp.Poisson(3)] * 10,
        capacity=12,
        coordinates=rng.uniform(0, 20, (11, 2)),
        durations=rng.uniform(5, 30, (11, 11)),
        **options,
    )


@pytest.mark.parametrize(
    "options",
    [
        {"recourse": "restocking"},
        {"recourse": "restocking", "fleet": FLEET, "trips": 2},
        {"recourse": "detour", "opens": [500] * 10, "travel_cv": 0.3, "max_length": 60},
    ],
)
def test_solve_states_what_evaluate_does(options):
    instance = timed(**options)
    assert instance.has_clock and not without_idle_clock(instance).has_clock
    result = spvrp.solve(instance, iterations=30, workers=1)
    again = spvrp.evaluate(instance, result)
    assert result.expected_cost == again.expected_cost
    assert [getattr(result, key) for key in KEYS] == [getattr(again, key) for key in KEYS]


@pytest.mark.parametrize(
    "options",
    [{"closes": [None] * 9 + [900]}, {"shift_end": 900}, {"time_cost": 1}, {"max_duration": 900}],
)
def test_a_clock_that_a_limit_or_a_cost_depends_on_stays(options):
    instance = timed(**options)
    assert without_idle_clock(instance) is instance
