"""Many days, and one."""

from collections.abc import Iterator

from spvrp.data.answers.recovery import Instruction, Recovery, Trip
from spvrp.data.answers.simulation import Simulation
from spvrp.data.instance import Instance
from spvrp.errors import counted, listing
from spvrp.formats.stop_times import Dial
from spvrp.reports.text.formatting import heading, interval, number_format, path, table_of
from spvrp.reports.text.times import lateness_lines, simulated_columns


def describe_simulation(simulation: Simulation) -> Iterator[str]:
    money = number_format(simulation.mean)
    yield heading(simulation.instance, len(simulation.failure_rates))
    yield (
        f"Mean cost {simulation.mean:{money}} over {counted(simulation.scenarios, 'day')}"
        f"{', interrupted' if simulation.interrupted else ''} ({interval(simulation.ci95, money)})"
    )
    yield (
        f"Standard deviation {simulation.sd:{money}}; from {simulation.min:{money}} to "
        f"{simulation.max:{money}}; the worst 5% of days average "
        f"{simulation.worst_5_percent_mean:{money}}"
    )
    levels = (
        f"{level}%: {simulation.percentiles[level]:{money}}" for level in (5, 25, 50, 75, 95, 99)
    )
    yield f"Percentiles  {'  '.join(levels)}"
    if simulation.instance.rules.recourse == "extended":
        yield (
            f"Per day: {simulation.completions_per_day:.2f} completions and "
            f"{simulation.extra_trips_per_day:.2f} extra trips"
        )
    else:
        yield f"Per day: {simulation.reloads_per_day:.2f} reloads"
    if simulation.instance.call_in_nodes:
        yield (
            f"Call-ins: {simulation.call_ins_per_day:.2f} per day, which account for "
            f"{simulation.call_in_cost:{money}} of the mean cost"
        )
    yield from lateness_lines(simulation)
    parts = {"time": simulation.time_cost, "lateness": simulation.late_cost}
    if costs := [f"{cost:{money}} for {name}" for name, cost in parts.items() if cost]:
        yield f"The mean cost includes {' and '.join(costs)}"
    if simulation.days_over_trip_limit:
        yield f"{counted(simulation.days_over_trip_limit, 'day')} broke the limit on extra trips."
    if simulation.unproven_days:
        yield f"On {counted(simulation.unproven_days, 'day')} the recovery was not proven best."
    if simulation.dropped:
        yield f"Each day includes {_dropped(simulation, money)}"
    if simulation.route_costs:
        yield ""
        yield from _simulated_routes(simulation, money)


def _simulated_routes(simulation: Simulation, money: str) -> list[str]:
    columns = {
        "route": [str(number) for number in range(1, len(simulation.route_costs) + 1)],
        **simulated_columns(simulation),
        "fails": [f"{rate:.1%}" for rate in simulation.failure_rates],
        "cost": [f"{cost:{money}}" for cost in simulation.route_costs],
    }
    if len(simulation.instance.vehicle_types) == 1:
        return table_of(columns, free=False)
    return table_of(columns | {"vehicle": simulation.route_vehicles})


def describe_recovery(recovery: Recovery) -> Iterator[str]:
    money = number_format(recovery.cost)
    unserved = counted(len(recovery.unserved), "customer")
    called = f", of whom {listing(recovery.call_ins)} called in" if recovery.call_ins else ""
    yield f"{recovery.instance.name or 'Day'}: {unserved} unserved{called}"
    yield (
        f"Cost {recovery.cost:{money}} = so far {recovery.stage_one_cost:{money}} + from now on "
        f"{recovery.stage_two_cost:{money}}"
    )
    parts = {"time": recovery.time_cost, "lateness": recovery.late_cost}
    if costs := [f"{cost:{money}} for {name}" for name, cost in parts.items() if cost]:
        yield f"The cost from now on includes {' and '.join(costs)}"
    verdict = "Proven best." if recovery.status == "optimal" else "Not proven best."
    yield verdict + " Interrupted." * recovery.interrupted
    if recovery.trips_over_limit:
        yield f"This takes {counted(recovery.trips_over_limit, 'extra trip')} more than allowed."
    if recovery.dropped:
        yield f"The cost so far includes {_dropped(recovery, money)}"
    yield ""
    instance = recovery.instance
    for vehicle in recovery.vehicles:
        yield _instruction(instance, vehicle) + _hours(Dial.of(recovery), vehicle)
    for trip in recovery.full_loads:
        loads, who = counted(trip.times, "full load"), _driver(instance, trip)
        back = " and back" if trip.end == trip.start else ""
        yield f"First take {loads} to {path(trip.customers)}{back}{who}.{_duration(trip)}"
    for number, trip in enumerate(recovery.extra_trips, 1):
        task = f"load {trip.load:,.6g} and serve {path(trip.customers)}"
        yield f"Extra trip {number}{_driver(instance, trip)}: {task}.{_duration(trip)}"


def _dropped(answer: Simulation | Recovery, money: str) -> str:
    customers = counted(len(answer.dropped), "dropped customer")
    return f"{answer.drop_cost:{money}} for {customers}: {listing(answer.dropped)}"


def _instruction(instance: Instance, vehicle: Instruction) -> str:
    place = "the depot" if vehicle.at is None else vehicle.at
    name = f"Vehicle {vehicle.vehicle}" if str(vehicle.vehicle).isdigit() else vehicle.vehicle
    if len(instance.vehicle_types) > 1 and vehicle.vehicle_type != name:
        name = f"{name} ({vehicle.vehicle_type})"
    if vehicle.stays_home:
        return f"{name} is not needed, and stays at the depot."
    task = f"serve {path(vehicle.completion)}, then " if vehicle.completion else ""
    home = f"drive to {vehicle.end}" if instance.sites else "drive home"
    last = "finish there" if vehicle.end is None else home
    return f"{name}, at {place} with {vehicle.load:,.6g}: {task}{last}."


def _hours(dial: Dial, vehicle: Instruction) -> str:
    if vehicle.time is None or vehicle.finish is None or vehicle.stays_home:
        return ""
    start = dial.text(vehicle.time) + " (on mean times)" * vehicle.time_is_estimated
    return f" From {start} to {dial.text(vehicle.finish)}{_overtime(vehicle)}."


def _duration(trip: Trip) -> str:
    each = " each" * (trip.times > 1)
    return "" if trip.duration is None else f" {trip.duration:,.1f} minutes{each}{_overtime(trip)}."


def _overtime(tour: Instruction | Trip) -> str:
    return f", {tour.overtime:,.1f} minutes beyond the shift" if tour.overtime else ""


def _driver(instance: Instance, trip: Trip) -> str:
    """Whatever there is a choice of."""
    words = [trip.vehicle_type] if len(instance.fleet) > 1 else []
    words += [f"from {trip.start}"] if instance.sites else []
    if trip.end != trip.start:
        words.append("one way" if trip.end is None else f"ending at {trip.end}")
    return f" ({', '.join(words)})" if words else ""
