"""A plan on one day."""

from spvrp.data.answers.today import Today
from spvrp.errors import counted, listing
from spvrp.reports.text.fleets import plan_tables
from spvrp.reports.text.plans import cost_in_parts, route_columns, trust_remarks


def describe_today(today: Today) -> list[str]:
    return [
        today_heading(today),
        cost_in_parts(today),
        *today.warnings,
        *today_remarks(today),
        *plan_tables(today, route_columns(today)),
    ]


def today_heading(today: Today) -> str:
    day, routes = today.instance, len(today.routes) + len(today.idle_routes)
    return (
        f"{day.name or 'Plan'}, today: {len(day.ids):,} of "
        f"{counted(len(day.whole.ids), 'customer')}, {len(today.routes):,} of "
        f"{counted(routes, 'route')}, {day.rules.recourse} recourse"
    )


def today_remarks(today: Today) -> list[str]:
    named = today.instance.has_named_vehicles
    idle = [f"{each.route}" + f" ({each.vehicle})" * named for each in today.idle_routes]
    paid = "; the fixed cost counts" * any(each.fixed_cost for each in today.idle_routes)
    routes = f"route{'s' * (len(idle) > 1)} {listing(idle, 1_000)}"
    at_home = [f"Staying at home with nobody to visit: {routes}{paid}."]
    return [*at_home * bool(idle), *today.notes, *trust_remarks(today)]
