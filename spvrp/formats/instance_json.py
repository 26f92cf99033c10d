"""spvrp's own instance format, which holds everything that an instance can."""

import logging
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from scenarios import distributions
from scenarios.arrays import ABSENT
from scenarios.distances import EXACT, OnDemand, Rounding
from spvrp.checks import check_number
from spvrp.data.distances import checked_array, from_coordinates
from spvrp.data.fleet import FleetRow, Site
from spvrp.data.history import History
from spvrp.data.instance import Instance
from spvrp.data.presence import CALL_IN, is_call_in
from spvrp.data.roads import Roads
from spvrp.data.rules import HISTORY_MODELS, RULE_NAMES, in_minutes
from spvrp.data.sizes import check_customer_count
from spvrp.data.units import KILOMETRES, Units
from spvrp.errors import InputError, listing, located
from spvrp.formats.files import MAX_BYTES
from spvrp.formats.foreign import json_error
from spvrp.formats.json_text import check_format, dump_json, load_json
from spvrp.formats.source import Source

_KIND = "spvrp-instance"
TEXTBOOK_FORMAT, FORMAT = 1, 2
_ABSENT = "absent"  # in a history, where null is an unknown quantity
_FAMILIES = {
    name.lower(): getattr(distributions, name)
    for name in ("Fixed", "Poisson", "Normal", "Uniform", "Triangular", "Discrete", "Joint")
}


def write_instance(instance: Instance, path: Path) -> None:
    customers: list[dict[str, Any]] = [
        {"id": name, "demand": {"family": type(demand).__name__.lower(), **asdict(demand)}}  # type: ignore[call-overload]
        for name, demand in zip(instance.ids, instance.demands, strict=True)
    ]
    for key, values in (("name", instance.names), ("service_time", instance.service_times)):
        for customer, value in zip(customers, values or (), strict=False):
            customer[key] = value
    for key, rules in {
        "vehicles": instance.allowed_vehicles,
        "drop_cost": instance.drop_costs,
        "presence": instance.presences,
    }.items():
        for customer, rule in zip(customers, rules or (), strict=False):
            customer |= {} if rule is None else {key: rule}
    for node in instance.call_in_nodes:
        customers[node - 1]["type"] = CALL_IN
    distances = _distances(instance)
    # Even a presence of 1 is unknown to format 1, and has to outlast a later --presence.
    is_textbook = instance.is_textbook and not instance.presences and "rounding" not in distances
    content = {
        "kind": _KIND,
        "format": TEXTBOOK_FORMAT if is_textbook else FORMAT,
        "name": instance.name,
        "rules": instance.rules.to_dict(),
        "depot": instance.depot,
        **({"depot_name": instance.depot_name} if instance.depot_name else {}),
        "customers": customers,
    }
    for key, rows in (("sites", instance.sites), ("fleet", instance.fleet)):
        content |= {key: [row.to_dict() for row in rows]} if rows else {}
    if (points := instance.coordinates) is not None:
        content |= {"geographic": instance.geographic, "coordinates": points.tolist()}
    content |= distances
    for key, times in (("opens", instance.opens), ("closes", instance.closes)):
        content |= {key: times} if times else {}
    if instance.durations is not None:
        content["durations"] = instance.durations.tolist()
    if instance.options.get("round") == "dimacs":  # it also cuts the times that --speed gives
        content["round"] = "dimacs"
    if instance.roads:  # not where they came from, which a file has no right to name
        content["road_profile"] = instance.roads.profile
        content |= {} if instance.roads.gives_times else {"own_durations": True}
    if instance.units != Units(KILOMETRES * (instance.geographic and "distances" not in content)):
        content["units"] = instance.units._asdict()
    if instance.no_road is not None:
        content["no_road"] = instance.no_road
    if past := instance.history:
        cells = past.days.astype(object)
        cells[np.isnan(past.days)], cells[past.days == ABSENT] = None, _ABSENT
        days = cells.tolist()
        content["history"] = {"model": past.model, "known": past.known.tolist(), "days": days}
    if path.write_text(dump_json(content), encoding="utf-8") > MAX_BYTES:
        logging.getLogger("spvrp").warning(
            f"The saved instance is over {MAX_BYTES // 2**20} MB, which spvrp does not read. Keep "
            "the files that it was made from."
        )


def _distances(instance: Instance) -> dict[str, Any]:
    """What the coordinates do not say of them."""
    distances, points = instance.distances, instance.coordinates
    if points is not None:
        implied = from_coordinates(points, len(points), instance.geographic)
        if isinstance(distances, OnDemand) and np.array_equal(distances.points, implied.points):
            return {} if distances.rounding == EXACT else {"rounding": distances.rounding._asdict()}
        if np.array_equal(implied, distances):
            return {}
    return {"distances": distances.tolist()}


def _rounding(given: dict[str, Any] | None) -> Rounding:
    if given is None:
        return EXACT
    scale, shift = given["scale"], given["shift"]
    check_number("the size of the rounding's scale", abs(scale), most=1e15)
    check_number("the rounding's shift", shift, most=0.5)
    return Rounding(float(scale), float(shift))


def parse_instance(text: str) -> Source:
    content = load_json(text)
    if content.get("kind") != _KIND:
        raise json_error(content, _KIND)
    check_format(content, FORMAT)
    try:
        return _source(content)
    except (TypeError, KeyError, AttributeError, IndexError, OverflowError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{cause}; docs/formats.md describes the format") from None


def _source(content: dict[str, Any]) -> Source:
    customers, rules = content["customers"], content["rules"]
    check_customer_count(len(customers))
    if unknown := rules.keys() - set(RULE_NAMES):
        raise InputError(f"unknown rule {listing(sorted(unknown))}; upgrade spvrp, or remove it")
    demands = []
    for number, customer in enumerate(customers, 1):
        with located(f"customer number {number}"):
            demands.append(_demand(customer["demand"]))
    if (no_road := content.get("no_road")) is not None:
        check_number("no_road", no_road, positive=True)
    sites = [Site.of(site) for site in content.get("sites", ())]
    size, distances = 1 + len(customers) + len(sites), content.get("distances")
    names, times = ([c.get(key) for c in customers] for key in ("name", "service_time"))
    return Source(
        ids=[customer["id"] for customer in customers],
        demands=demands,
        coordinates=content.get("coordinates"),
        rounding=_rounding(content.get("rounding")),
        distances=distances and checked_array("distances", distances, (size, size), 0, len(sites)),
        rules=rules,
        no_road=no_road,
        name=str(content.get("name", "")),
        geographic=bool(content.get("geographic")),
        depot=str(content.get("depot", "depot")),
        depot_name=str(content.get("depot_name") or ""),
        names=[name or "" for name in names] if any(n is not None for n in names) else None,
        service_times=times if any(time is not None for time in times) else None,
        history=_history(content["history"], len(customers)) if "history" in content else None,
        sites=sites,
        fleet=tuple(map(_fleet_row, content.get("fleet", ()))),
        allowed_vehicles=[customer.get("vehicles") for customer in customers],
        drop_costs=[customer.get("drop_cost") for customer in customers],
        presences=[customer.get("presence") for customer in customers],
        calls_in=[is_call_in(str(customer.get("type"))) for customer in customers],
        opens=_hours(content, "opens"),
        closes=_hours(content, "closes"),
        durations=content.get("durations"),
        roads=_roads(content) if "road_profile" in content else None,
        units=Units(*(str(content.get("units", {}).get(key, ""))[:20] for key in Units._fields)),
        options={"round": content["round"]} if "round" in content else {},
    )


def _demand(stored: dict[str, Any]) -> distributions.Distribution:
    parameters = dict(stored)
    if (family := parameters.pop("family", None)) not in _FAMILIES:
        raise InputError(f"the family is {family!r}; it must be {listing(_FAMILIES)}")
    needed = [field.name for field in fields(_FAMILIES[family])]
    if parameters.keys() != set(needed):
        raise InputError(
            f"a {family} demand needs {listing(needed)}, but has {listing(parameters) or 'nothing'}"
        )
    return _FAMILIES[family](**parameters)


def _roads(content: dict[str, Any]) -> Roads:
    has_own_times = content.get("own_durations") and content.get("durations")
    return Roads(profile=str(content["road_profile"]), gives_times=not has_own_times)


def _hours(content: dict[str, Any], key: str) -> list[Any] | None:
    """A list for all places, or else a key of each customer."""
    own = [customer.get(key) for customer in content["customers"]]
    if all(time is None for time in own):
        return content.get(key)
    if content.get(key) is not None:
        raise InputError(f'"{key}" is both a list and a key of customers; keep one')
    return own


def _fleet_row(stored: dict[str, Any]) -> FleetRow:
    known = [field.name for field in fields(FleetRow)]
    if unknown := stored.keys() - set(known):
        raise InputError(
            f"the fleet has the key {listing(sorted(unknown))}; use {listing(known, len(known))}"
        )
    cells = {key: in_minutes(key, value) for key, value in stored.items() if value is not None}
    return FleetRow(**{**cells, "vehicle": str(stored["vehicle"])})


def _history(stored: dict[str, Any], customers: int) -> History:
    cells = np.array(stored["days"], object)
    days = np.where(absent := cells == _ABSENT, ABSENT, cells).astype(float)
    known = np.arange(customers)[stored["known"]]
    if days.shape[1:] != (customers,) or stored["model"] not in HISTORY_MODELS:
        raise InputError(
            f"the history needs a model ({listing(HISTORY_MODELS)}) and a column per customer"
        )
    return History(days, known, stored["model"], tells_absences=bool(absent.any()))
