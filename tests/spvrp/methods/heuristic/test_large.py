"""Large problems, made small: a few dozen customers count as too many for a table."""

import json
from dataclasses import replace

import numpy as np
import pytest

import spvrp
from columns.problem import Fleet
from columns.routes import Routes
from columns.savings import Savings
from columns.search.linked.anneal import RingAnnealer, territory_of
from scenarios import distances
from scenarios.distances import OnDemand
from spvrp.data import sizes
from spvrp.data.itineraries import nodes_of
from spvrp.evaluation.translation import problem_of
from spvrp.methods import punctuality
from spvrp.methods.heuristic import decomposition, large
from spvrp.methods.job import allowed_plan
from spvrp.methods.planning import Request
from spvrp.runtime.budget import Budget
from tests.reference import path_length

CUSTOMERS = 150


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    """And no table of all customers is made."""
    tabulate = OnDemand._table.func

    def only_of_a_part(self):
        assert len(self) < CUSTOMERS
        return tabulate(self)

    monkeypatch.setattr(OnDemand, "_table", property(only_of_a_part))
    monkeypatch.setattr(distances, "MOST_TABULATED", CUSTOMERS - 1)
    monkeypatch.setattr(sizes, "MAX_IN_TABLE", 100)
    monkeypatch.setattr(sizes, "_ROOM_FOR_SITES", 0)
    monkeypatch.setattr(decomposition, "GROUP_CUSTOMERS", 30)
    for name in ("MOST_UNOUTLINED", "MOST_WHOLE", "REGION_CUSTOMERS"):
        monkeypatch.setattr(large, name, 50)


def city(sites=(), **options):
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 100, (1 + CUSTOMERS + len(sites), 2))
    return spvrp.Instance.from_arrays(
        rng.integers(1, 10, CUSTOMERS),
        coordinates=points,
        sites=sites,
        **{"capacity": 40, **options},
    )


def with_table(instance):
    points = instance.coordinates
    table = np.linalg.norm(points[:, None] - points, axis=2)
    table.flags.writeable = False
    return replace(instance, distances=table)


def solved(instance, **options):
    """Whose figures a table of all pairs confirms."""
    result = spvrp.solve(instance, **{"iterations": 3_000, "workers": 2, **options})
    again = spvrp.evaluate(with_table(instance), result)
    assert not again.violations
    assert result.expected_cost == pytest.approx(
        again.expected_cost, rel=1e-2 if result.ci95 else 1e-9
    )
    return result


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"vehicles": 21},
        {"vehicles": 30, "exact_fleet": True},
        {"vehicle_cost": 50},
        {"max_length": 260},
        {"demand": "poisson"},
        {"demand": "uniform:1", "recourse": "restocking"},
        {"demand": "normal:0.2", "max_risk": 0.05},
        # A single group is too large for a table, and has a search compiled for it.
        pytest.param(
            {"demand": "poisson", "vehicles": 6, "max_load": None}, marks=pytest.mark.slow
        ),
    ],
    ids=str,
)
def test_a_plan_is_nearly_as_good_as_that_of_a_search_of_the_whole(monkeypatch, options):
    instance = city(**options)
    result = solved(instance)
    monkeypatch.undo()
    whole = spvrp.solve(with_table(instance), iterations=3_000, workers=2)
    assert result.expected_cost < 1.03 * whole.expected_cost


def test_runs_repeat_and_never_lose_to_their_start():
    instance = city(demand="poisson")
    result = solved(instance)
    assert solved(instance).routes == result.routes
    assert solved(instance, start=result, iterations=50).expected_cost <= result.expected_cost
    assert solved(instance, start=result.routes[:-2], iterations=50)
    assert solved(instance, iterations=None, time_limit=1e-6)


def test_a_start_of_few_customers_does_not_hold_each_other_one_on_a_route_alone():
    instance = city(demand="poisson")
    assert len(solved(instance, start=[[1, 2, 3]], iterations=1).routes) < 30


def test_pieces_at_crowded_addresses_are_joined_into_the_fleet():
    points = np.repeat([[0, 0], [50, 0], [0, 50], [50, 50]], [1, 50, 50, 50], axis=0)
    instance = spvrp.Instance.from_arrays([1] * CUSTOMERS, coordinates=points, capacity=999)
    assert len(large._by_savings(problem_of(instance), Fleet(1, CUSTOMERS))) > 1
    (route,) = large._by_savings(problem_of(instance), Fleet(1, 1)).to_lists()
    assert sorted(route) == list(instance.ids)


def test_savings_join_customers_within_the_limits():
    instance = city(max_length=280)
    routes = Savings(problem_of(instance)).routes(30).to_lists()
    assert sorted(stop for route in routes for stop in route) == list(instance.ids)
    assert max(sum(instance.demands[stop - 1].moments[0] for stop in r) for r in routes) <= 30
    assert max(path_length(instance.distances, [0, *route, 0]) for route in routes) <= 280
    assert len(routes) < 40


def test_cold_rings_only_shorten_their_own_routes():
    instance = city()
    problem = problem_of(instance)
    routes = Routes.of(np.arange(1, 101).reshape(-1, 4).tolist())  # a third are another worker's
    search = RingAnnealer(problem, territory_of(problem), routes, 20, np.random.SeedSequence(0))
    lengths = []
    for _ in range(300):
        search.run(1, 0.0)
        routes = search.current()
        assert sorted(routes.stops) == list(range(1, 101))
        assert np.add.reduceat(problem.nodes["mean"][routes.stops], routes.starts[:-1]).max() <= 40
        lengths.append(instance.distances[routes.arcs()[:2]].sum())
    assert (np.diff(lengths) < 1e-9).all() and lengths[-1] < 0.6 * lengths[0]
    assert len(routes) == 20


def test_no_command_makes_a_table(cli, write, tmp_path):
    points = (100 * city().coordinates).round().tolist()
    rows = "".join(f"{n},{x},{y},{n % 9 + 1 if n else ''}\n" for n, (x, y) in enumerate(points))
    table, saved, plan = (
        write("c.csv", "id,x,y,demand\n" + rows),
        tmp_path / "i.json",
        tmp_path / "p.json",
    )
    options = "--capacity", 40, "--demand", "poisson", "--round", "nearest", "--depot", 0
    assert cli("check", table, *options, "--save-instance", saved).status == 0
    assert "distances" not in json.loads(saved.read_text())
    outputs = [
        word for end in ("csv", "sol", "html") for word in ("-o", plan.with_suffix(f".{end}"))
    ]
    result = cli("solve", table, *options, "--iterations", 100, "-o", plan, *outputs, "--json").json
    assert result["travel_cost"] % 1 == 0
    assert cli("evaluate", saved, plan, "--json").json["expected_cost"] == result["expected_cost"]
    mean = cli("simulate", saved, plan, "--scenarios", 2_000, "--json").json["mean"]
    assert mean == pytest.approx(result["expected_cost"], rel=0.01)


def test_what_needs_a_table_is_refused_by_name():
    for options, name in (
        ({"method": "ant-colony"}, "--method ant-colony"),
        ({"prove": True}, "--prove"),
        ({"recourse": "extended"}, "a dispatcher"),
    ):
        with pytest.raises(spvrp.InputError, match=f"150 customers, and with {name} the limit is"):
            spvrp.solve(city(), **options)
    with pytest.raises(spvrp.InputError, match="with a table of distances the limit is"):
        spvrp.Instance.from_arrays([1] * 101, capacity=9, distances=np.ones((102, 102)))


def test_nodes_may_be_numbered_beyond_16_bits(monkeypatch):
    monkeypatch.undo()
    points = np.column_stack([np.arange(70_001.0), np.zeros(70_001)])
    instance = spvrp.Instance.from_arrays([1] * 70_000, capacity=1e4, coordinates=points)
    plan = np.arange(1, 70_001).reshape(7, -1).tolist()
    assert spvrp.evaluate(instance, plan).expected_cost == 2 * sum(route[-1] for route in plan)


FLEET = [
    {"vehicle": "van", "count": 12, "capacity": 30, "start": "yard"},
    {"vehicle": "truck", "count": 10, "capacity": 60, "fixed_cost": 20, "start": "depot"},
]
SITES = [{"id": "yard", "type": "depot"}, {"id": "tip", "type": "facility"}]


@pytest.mark.parametrize(
    "options",
    [
        {"demand": "poisson", "trips": 2, "end_empty": True},
        {"drop_cost": 12},
        pytest.param({"presence": 0.7}, marks=pytest.mark.slow),
        pytest.param({"closes": [400] * CUSTOMERS, "travel_cv": 0.2}, marks=pytest.mark.slow),
    ],
    ids=["tips", "drops", "absences", "windows"],
)
def test_an_operation_is_planned_region_by_region(options):
    instance = city(SITES, fleet=FLEET, **options)
    result = solved(instance)
    assert result.expected_cost < solved(instance, iterations=1).expected_cost
    simulation = spvrp.simulate(instance, result, scenarios=2_000)
    assert simulation.mean == pytest.approx(result.expected_cost, rel=0.01)


@pytest.mark.slow
def test_late_routes_are_mended_group_by_group(monkeypatch):
    monkeypatch.setattr(punctuality, "MOST_MENDED", 50)
    monkeypatch.setattr(punctuality, "GROUP_CUSTOMERS", 40)
    instance = city(closes=[130] * CUSTOMERS, travel_cv=0.2)
    careless = spvrp.solve(instance, iterations=2_000, workers=2, max_late_risk=0.3)
    job = Request(instance).job(Budget(iterations=1))
    plan = Routes.of(nodes_of(careless.plan, instance))
    assert not allowed_plan(job, plan)
    assert allowed_plan(job, punctuality._mended(job, job.problem, plan))
