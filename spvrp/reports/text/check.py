"""How the files were read."""

from spvrp.data.answers.check import Check
from spvrp.errors import counted
from spvrp.reports.text.formatting import table

SHOWN = 60  # customers; of more, those with the least and the greatest demand


def describe_check(check: Check) -> list[str]:
    lines = [
        f"{check.instance or 'Instance'}: {counted(check.customers, 'customer')} and the depot"
        + ("" if check.depot == "depot" else f" {check.depot}"),
        f"Expected demand {_amount(check.total_demand)} a day" + _fleet(check),
    ]
    if dates := check.dates:
        lines.append(f"History of {counted(dates.days, 'day')}, {dates.first} to {dates.last}")
    if check.units:
        lines.append(f"Units: {', '.join(f'{u} in {h!r}' for h, u in check.units.items())}")
    for title, texts in (("Columns", check.tables), ("Notes", check.notes)):
        lines += ["", title, *(f"- {text}" for text in texts)] if texts else []
    lines += ["", *_demands(check), "", "Doubts" if check.doubts else "No doubts."]
    return lines + [f"- {text}" for text in check.doubts]


def _amount(value: float) -> str:
    return f"{value:,.{max(4, len(str(int(value))))}g}"


def _fleet(check: Check) -> str:
    if check.least_vehicles is None:
        return ""
    vehicles = counted(check.least_vehicles, "vehicle")
    return f", which takes at least {vehicles} of capacity {check.capacity:,.10g}"


def _demands(check: Check) -> list[str]:
    demands, rest = check.demands, []
    if len(demands) > SHOWN:
        ranked = sorted(demands, key=lambda demand: demand.mean)
        demands = ranked[: SHOWN // 6] + ranked[-SHOWN // 6 :]
        rest = [f"These are the least and the greatest; --json lists all {check.customers:,}."]
    rows = [[_amount(demand.mean), _amount(demand.sd), str(demand.id)] for demand in demands]
    return table(["mean", "sd", "customer"], rows) + rest
