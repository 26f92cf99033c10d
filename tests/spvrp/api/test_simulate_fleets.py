"""Drivers of mixed fleets, against a replay that walks every leg."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import spvrp
from spvrp.data.fleet import FleetRow, Site
from tests.reference import random_instance

FLEET = (
    FleetRow("small", capacity=6, fixed_cost=10, distance_cost=0.7, start="depot", end="none"),
    FleetRow("large", capacity=9, fixed_cost=35, distance_cost=1.5, start="yard", end="depot"),
)
NODES = {"depot": 0, "yard": 9, "north": 10, "south": 11}


def operation(seed, tips, family="table", **options):
    plain = random_instance(seed, 8, family)
    sites = [Site("yard", "depot"), *(Site(name, "facility") for name in ("north", "south")[:tips])]
    size = 9 + len(sites)
    distances = np.random.default_rng(seed).uniform(5, 100, (size, size)) * (1 - np.eye(size))
    changes = {"sites": tuple(sites), "fleet": FLEET, "distances": distances, "coordinates": None}
    instance = replace(plain, **changes, drop_costs=(*[None] * 7, 44.0))
    return instance.with_options(trips=None, reload_cost=3, max_load=None, **options)


def plan_for(tips):
    first, second = ("south", "north") if tips else ("depot", "yard")
    routes = [[1, 2, first, 3], [4, second, 5, 6, 7, *[first] * bool(tips)]]
    return spvrp.Plan(routes, route_vehicles=["small", "large"])


def walked(instance, route, vehicle, day, rules):
    """The cost, the reloads, and whether a trip wanted more than the capacity."""
    distance, stops = instance.distances, [NODES.get(stop, stop) for stop in route]
    sites = range(10, len(distance)) or [NODES[vehicle.start]]
    path, load, reloads, trips = [NODES[vehicle.start]], vehicle.capacity, 0, [0]

    def site_before(stop):
        return min(sites, key=lambda site: distance[path[-1], site] + distance[site, stop])

    for stop, rule_before in zip(stops, [[], *rules], strict=False):
        if stop in NODES.values():
            path, load, reloads, trips = [*path, stop], vehicle.capacity, reloads + 1, [*trips, 0]
            continue
        if any(start <= load < end for start, end in rule_before):
            path, load, reloads = [*path, site_before(stop)], vehicle.capacity, reloads + 1
        path, load, trips[-1] = [*path, stop], load - day[stop - 1], trips[-1] + day[stop - 1]
        while load < 0:
            path, load = [*path, site_before(stop), stop], load + vehicle.capacity
            reloads += 1
    path += [NODES[vehicle.end]] if vehicle.end in NODES else []
    driven = sum(distance[leg] for leg in pairwise(path))
    cost = vehicle.fixed_cost + vehicle.distance_cost * driven + 3 * reloads
    return cost, reloads, max(trips) > vehicle.capacity


@pytest.mark.parametrize("recourse", ["detour", "traditional", "restocking"])
@pytest.mark.parametrize("tips", [0, 2])
@pytest.mark.parametrize("seed", range(3))
def test_each_day_costs_what_a_walk_does(seed, tips, recourse):
    instance, plan = operation(seed, tips, recourse=recourse), plan_for(tips)
    rules = [[[(0, 0.5)] * (recourse == "traditional")] * len(route) for route in plan.routes]
    if recourse == "restocking":
        rules = spvrp.evaluate(instance, plan).reload_rules
    days = np.random.default_rng(seed).choice([0, 1, 2, 3, 6, 20], (60, 8))
    driven = list(zip(plan.routes, FLEET, rules, strict=True))
    walks = np.array([[walked(instance, r, v, day, own) for r, v, own in driven] for day in days])

    simulation = spvrp.simulate(instance, plan, days=days, keep_days=True)
    by_day = simulation.to_frame()[["cost", "reloads", "failed_routes"]].to_numpy()
    assert by_day == pytest.approx(walks.sum(axis=1) + np.array([44, 0, 0]))
    assert simulation.route_costs == pytest.approx(walks[:, :, 0].mean(axis=0))
    assert "44.00 for 1 dropped customer: 8" in str(simulation)


@pytest.mark.parametrize("recourse", ["traditional", "restocking", "extended"])
def test_an_empty_plan_costs_its_dropped_customers(recourse):
    instance = random_instance(0, 4, drop_cost=7, recourse=recourse)
    simulation = spvrp.simulate(instance, [], scenarios=10)
    assert (simulation.min, simulation.max, simulation.to_dict()["drop_cost"]) == (28, 28, 28)
    assert "4 dropped customers" in str(simulation)


def test_real_days_may_list_sites_and_leave_out_dropped_customers(tmp_path):
    instance, plan, path = operation(0, 2), plan_for(2), tmp_path / "days.csv"
    path.write_text("id,demand\nyard,0\n" + "".join(f"{n},{n}\n" for n in range(1, 8)))
    expected = spvrp.simulate(instance, plan, days=[range(1, 9)]).mean
    assert spvrp.simulate(instance, plan, days=path).mean == expected
