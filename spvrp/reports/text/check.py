"""How the files were read."""

from dataclasses import fields

from spvrp.data.answers.check import Check, VehicleType
from spvrp.errors import counted, listing
from spvrp.reports.text.formatting import table

SHOWN = 60  # customers; of more, those with the least and the greatest demand


def describe_check(check: Check) -> list[str]:
    customers = counted(check.customers, "customer")
    lines = [
        f"{check.instance or 'Instance'}: {customers} and {_depots(check)}",
        f"Expected demand {_amount(check.total_demand)} a day" + _fleet(check),
    ]
    if check.facilities:
        lines.append(f"Reloads at {listing(check.facilities)}")
    if check.droppable:
        lines.append(f"May be dropped: {listing(check.droppable)}")
    if dates := check.dates:
        lines.append(f"History of {counted(dates.days, 'day')}, {dates.first} to {dates.last}")
    if check.units:
        lines.append(f"Units: {', '.join(f'{u} in {h!r}' for h, u in check.units.items())}")
    for title, texts in (("Columns", check.tables), ("Notes", check.notes)):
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
    size = f" of capacity {check.capacity:,.10g}" if len(check.vehicle_types) == 1 else ""
    return f", which takes at least {vehicles}{size}"


def _vehicle_types(check: Check) -> list[str]:
    def cell(value: object) -> str:
        return (
            f"{value:,.10g}" if isinstance(value, float) else "-" if value is None else str(value)
        )

    names = [field.name for field in fields(VehicleType)]
    names = [*names[1:], names[0]]
    rows = [[cell(getattr(kind, name)) for name in names] for kind in check.vehicle_types]
    return table([name.replace("_", " ") for name in names], rows)


def _demands(check: Check) -> list[str]:
    demands, rest = check.demands, []
    if len(demands) > SHOWN:
        ranked = sorted(demands, key=lambda demand: demand.mean)
        demands = ranked[: SHOWN // 6] + ranked[-SHOWN // 6 :]
        rest = [f"These are the least and the greatest; --json lists all {check.customers:,}."]
    rows = [[_amount(demand.mean), _amount(demand.sd), str(demand.id)] for demand in demands]
    return table(["mean", "sd", "customer"], rows) + rest
