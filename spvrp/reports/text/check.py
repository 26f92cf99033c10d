"""How the files were read."""

from dataclasses import fields

from spvrp.data.answers.check import Check, Timing, VehicleType
from spvrp.data.clock_times import clock_text
from spvrp.errors import counted, listing
from spvrp.reports.text.formatting import table, table_of

SHOWN = 60  # customers; of more, those with the least and the greatest demand
_ORIGINS = {
    "durations": "come from the table of durations",
    "roads": "come from the roads",
    "speed": "follow from --speed",
    "distances": "equal the distances",
}


def describe_check(check: Check) -> list[str]:
    customers = counted(check.customers, "customer")
    lines = [
        f"{check.instance or 'Instance'}: {customers} and {_depots(check)}",
        f"Expected demand {_amount(check.total_demand)} a day" + _fleet(check),
    ]
    if any(demand.presence < 1 for demand in check.demands):
        visits = sum(demand.presence for demand in check.demands)
        lines.append(f"On an average day {visits:,.1f} of the {customers} need a visit")
    if check.call_ins:
        lines.append(f"Call-ins, who are on no route: {listing(check.call_ins)}")
    if check.facilities:
        lines.append(f"Reloads at {listing(check.facilities)}")
    if check.droppable:
        lines.append(f"May be dropped: {listing(check.droppable)}")
    if dates := check.dates:
        lines.append(f"History of {counted(dates.days, 'day')}, {dates.first} to {dates.last}")
    if check.units:
        lines.append(f"Units: {', '.join(f'{u} in {h!r}' for h, u in check.units.items())}")
    times = _times(check.timing, check.vehicle_types) if check.timing else []
    for title, texts in (("Columns", check.tables), ("Notes", check.notes), ("Time", times)):
        lines += ["", title, *(f"- {text}" for text in texts)] if texts else []
    lines += [] if check._is_textbook else ["", *_vehicle_types(check)]
    lines += ["", *_demands(check), "", "Doubts" if check.doubts else "No doubts."]
    return lines + [f"- {text}" for text in check.doubts]


def _amount(value: float) -> str:
    return f"{value:,.{max(4, len(str(int(value))))}g}"


def _depots(check: Check) -> str:
    if len(check.depots) > 1:
        return f"the depots {listing(check.depots)}"
    return "the depot" if check.depot == "depot" else f"the depot {check.depot}"


def _fleet(check: Check) -> str:
    if check.least_vehicles is None:
        return ""
    vehicles = counted(check.least_vehicles, "vehicle")
    if check.droppable:
        return f"; the customers that must be served take at least {vehicles}"
    if check.call_ins:
        return f"; the customers on routes take at least {vehicles}"
    size = f" of capacity {check.capacity:,.10g}" if len(check.vehicle_types) == 1 else ""
    return f", which takes at least {vehicles}{size}"


def _times(timing: Timing, vehicles: list[VehicleType]) -> list[str]:
    lines = [
        f"Travel times {_ORIGINS[timing.travel_times]}. From the depot, half of the customers are "
        f"within {_amount(timing.typical_leg)} minutes."
    ]
    if windows := timing.windows:
        ends = [("first opens", min, "opens"), ("last closes", max, "closes")]
        extremes = [
            f"the {words} at {clock_text(pick(times))} (minute {pick(times):,.6g})"
            for words, pick, side in ends
            if (times := [time for w in windows if (time := getattr(w, side)) is not None])
        ]
        lines.append(f"Hours at {counted(len(windows), 'place')}: {', and '.join(extremes)}.")
    cvs = {"each leg": timing.travel_cv, "the day's traffic": timing.traffic_cv}
    cvs["each service"] = timing.service_cv
    if random := [f"{cv:.3g} for {what}" for what, cv in cvs.items() if cv]:
        lines.append(f"Times vary, with a coefficient of variation of {', '.join(random)}.")
    deadlines = [*(w.closes for w in timing.windows), *(v.shift_end for v in vehicles)]
    if (risk := timing.max_late_risk) is not None and set(deadlines) - {None}:
        lines.append(f"Each deadline may be missed on at most {100 * risk:.3g}% of days.")
    if timing.late_cost:
        lines.append(f"A minute late costs {timing.late_cost:,.10g}.")
    return lines


def _time(minutes: float | None) -> str:
    return "-" if minutes is None else clock_text(minutes)


def _vehicle_types(check: Check) -> list[str]:
    def cell(kind: VehicleType, name: str) -> str:
        value = getattr(kind, name)
        if name.startswith("shift"):
            return _time(value)
        return (
            f"{value:,.10g}" if isinstance(value, float) else "-" if value is None else str(value)
        )

    names = [field.name for field in fields(VehicleType)]
    names = [*names[1 : None if check.timing else names.index("time_cost")], names[0]]
    rows = [[cell(kind, name) for name in names] for kind in check.vehicle_types]
    return table([name.replace("_", " ") for name in names], rows)


def _demands(check: Check) -> list[str]:
    demands, rest = check.demands, []
    if len(demands) > SHOWN:
        ranked = sorted(demands, key=lambda demand: demand.mean)
        demands = ranked[: SHOWN // 6] + ranked[-SHOWN // 6 :]
        rest = [f"These are the least and the greatest; --json lists all {check.customers:,}."]
    columns = {key: [_amount(getattr(d, key)) for d in demands] for key in ("mean", "sd")}
    if any(demand.presence < 1 for demand in check.demands):
        columns["presence"] = [f"{100 * demand.presence:.3g}%" for demand in demands]
        rest = [*rest, "The mean and the sd are of the days on which the customer is present."]
    windows = {window.id: window for window in check.timing.windows} if check.timing else {}
    for side in ("opens", "closes") if any(d.id in windows for d in demands) else ():
        columns[side] = [_time(getattr(windows.get(d.id), side, None)) for d in demands]
    return table_of(columns | {"customer": [str(demand.id) for demand in demands]}) + rest
