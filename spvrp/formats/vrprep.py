"""VRP-REP XML instances."""

import math
from collections.abc import Callable

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import DOWN, EXACT, UP, Rounding
from scenarios.distributions import Discrete, Distribution, Fixed, Normal, Poisson, Uniform
from spvrp.checks import check_span
from spvrp.data.ids import own_ids
from spvrp.data.sizes import check_customer_count, check_table_size
from spvrp.errors import InputError, listing, located
from spvrp.formats.numbers import number, whole_number
from spvrp.formats.source import Source
from spvrp.formats.xml_tree import Element, parse_xml

# By name: the sets of parameters that may be given, and the distribution for each.
_FAMILIES: dict[str, dict[tuple[str, ...], Callable[..., Distribution]]] = {
    "poisson": {("lambda",): Poisson, ("mean",): Poisson},
    "normal": {
        ("mean", "sd"): Normal,
        ("mean", "variance"): lambda mean, variance: Normal(mean, math.sqrt(variance)),
    },
    "uniform": {("min", "max"): Uniform},
}
_PARAMETER_NAMES = {
    **dict.fromkeys(["mu", "1"], "mean"),
    **dict.fromkeys(["sigma", "stddev", "std", "standard_deviation"], "sd"),
    **dict.fromkeys(["a", "low"], "min"),
    **dict.fromkeys(["b", "high"], "max"),
    "2": "variance",
}


def parse_instance(text: str) -> Source:
    root = parse_xml(text)
    root.allow_only("info", "network", "fleet", "requests")
    network, vehicle = root.one("network"), root.one("fleet").one("vehicle_profile")
    network.allow_only("nodes", "links", "euclidean", "decimals", "ceil", "floor")
    vehicle.allow_only(
        "departure_node",
        "arrival_node",
        "capacity",
        "max_travel_distance",
        "max_travel_time",
        "fix_cost",
    )
    nodes = _by_attribute(network.one("nodes"), "node", "id")
    check_customer_count(len(nodes) - 1)
    depot = _depot(nodes, vehicle)
    ids = [depot, *(node for node in nodes if node != depot)]

    links, info = network.optional("links"), root.optional("info")
    placed = links is None or all(node.optional("cx") for node in nodes.values())
    name = info.optional("name") if info else None
    requests = _requests(root.one("requests"), ids[1:])
    service = [_optional_number(request, "service_time") for request in requests]
    opens, closes = zip(*map(_window, [nodes[depot], *requests]), strict=True)
    for node in ids[1:]:
        if window := nodes[node].optional("tw"):
            raise InputError(f"{window}: a customer's <tw> belongs in its <request>; move it")
    return Source(
        ids=own_ids(ids[1:]),
        demands=list(map(_demand, requests)),
        service_times=service if any(service) else None,
        opens=opens,
        closes=closes,
        coordinates=np.array([_point(nodes[node]) for node in ids]) if placed else None,
        distances=None if links is None else _link_lengths(links, ids),
        rounding=_rounding(network),
        rules={
            "capacity": _optional_number(vehicle, "capacity"),
            "vehicles": _vehicle_count(vehicle),
            "max_length": _optional_number(vehicle, "max_travel_distance"),
            "max_duration": _optional_number(vehicle, "max_travel_time"),
            "vehicle_cost": _optional_number(vehicle, "fix_cost"),
        },
        name=name.text if name else "",
    )


def _by_attribute(parent: Element, tag: str, attribute: str) -> dict[str, Element]:
    parent.allow_only(tag)
    found: dict[str, Element] = {}
    for element in parent.all(tag):
        key = element.attribute(attribute)
        if key in found:
            raise InputError(f"{element}: duplicate {attribute} {key}, also on {found[key]}")
        found[key] = element
    return found


def _depot(nodes: dict[str, Element], vehicle: Element) -> str:
    ends = [*vehicle.all("departure_node"), *vehicle.all("arrival_node")]
    depots = {end.text: end for end in ends}
    depots |= {key: node for key, node in nodes.items() if node.attributes.get("type") == "0"}
    if len(depots) > 1:
        raise InputError(
            f"{list(depots.values())[1]}: several depots ({listing(depots)}) "
            "are not supported in VRP-REP files; keep one, or give a customer table"
        )
    if not depots.keys() & nodes.keys():
        raise InputError(f"{vehicle}: <departure_node> must give the id of one of the nodes")
    return next(iter(depots))


def _point(node: Element) -> list[float]:
    node.allow_only("cx", "cy", "tw")
    return [_number(node.one(axis), signed=True) for axis in ("cx", "cy")]


def _link_lengths(links: Element, ids: list[str]) -> Floats:
    """A link runs both ways unless it is `directed`, whatever <links> says of symmetry. Files
    often list both ways without that attribute, so a way's own link comes before a mirrored one.
    """
    check_table_size("<links>", len(ids) - 1)
    index = {node: position for position, node in enumerate(ids)}
    lengths = np.full((len(ids), len(ids)), np.nan)
    mirrored = lengths.copy()
    for link in links.all("link"):
        link.allow_only("length")
        tail, head = (index.get(link.attribute(end)) for end in ("tail", "head"))
        if tail is None or head is None:
            raise InputError(f"{link}: this link joins a node that <nodes> lacks")
        length = _number(link.one("length"))
        lengths[tail, head] = np.fmin(lengths[tail, head], length)  # of parallel roads
        if link.attributes.get("directed", "").strip().lower() not in ("true", "1"):
            mirrored[head, tail] = np.fmin(mirrored[head, tail], length)
    lengths = np.where(np.isnan(lengths), mirrored, lengths)
    np.fill_diagonal(lengths, 0)
    if np.isnan(lengths).any():
        tail, head = np.argwhere(np.isnan(lengths))[0]
        raise InputError(f"{links}: there is no link from node {ids[tail]} to {ids[head]}; add it")
    return lengths


def _rounding(network: Element) -> Rounding:
    for tag, rounding in (("ceil", UP), ("floor", DOWN)):
        if network.optional(tag):
            return rounding
    decimals = _optional_number(network, "decimals")
    if decimals is None or decimals > 12:
        return EXACT
    return Rounding(10.0**decimals, 0.5)


def _vehicle_count(vehicle: Element) -> int | None:
    if "number" not in vehicle.attributes:
        return None
    with located(vehicle):
        return whole_number(vehicle.attribute("number"), "the number of vehicles")


def _requests(parent: Element, customers: list[str]) -> list[Element]:
    requests, known = _by_attribute(parent, "request", "node"), set(customers)
    for node, request in requests.items():
        if node not in known:
            raise InputError(f"{request}: this request is for node {node}, which is no customer")
    if missing := [node for node in customers if node not in requests]:
        raise InputError(f"{parent}: there is no request for node {listing(missing)}; add one")
    return [requests[node] for node in customers]


def _window(parent: Element) -> tuple[float | None, float | None]:
    if (window := parent.optional("tw")) is None:
        return None, None
    window.allow_only("start", "end")
    for side in window.children:
        if side.attributes.get("is_hard", "").strip().lower() in ("false", "0"):
            raise InputError(
                f"{side}: a soft end of one window is not supported; remove is_hard, and make all "
                "windows soft with --late-cost C --max-late-risk none"
            )
    start, end = (_optional_number(window, side) for side in ("start", "end"))
    with located(window):
        check_span(start, end, ("<start>", "<end>"))
    return start, end


def _demand(request: Element) -> Distribution:
    request.allow_only("quantity", "uncertain_quantity", "tw", "service_time")
    uncertain = request.optional("uncertain_quantity")
    if uncertain is None:
        return Fixed(_number(request.one("quantity")))
    uncertain.allow_only("random_variable", "scenario")
    if scenarios := list(uncertain.all("scenario")):
        values = [_number(scenario.optional("quantity") or scenario) for scenario in scenarios]
        chances = [_probability(scenario) for scenario in scenarios]
        with located(uncertain):
            return Discrete(values, chances)
    return _random_variable(uncertain.one("random_variable"))


def _probability(scenario: Element) -> float:
    if child := scenario.optional("probability"):
        return _number(child)
    text = scenario.attribute("probability")
    with located(scenario):
        return number(text, "the probability")


def _random_variable(variable: Element) -> Distribution:
    """Moment 1 is the mean, and moment 2 the variance."""
    variable.allow_only("parameter", "moment")
    given = {}
    for child in [*variable.all("parameter"), *variable.all("moment")]:
        name = child.attribute("name" if child.tag == "parameter" else "number").lower()
        given[_PARAMETER_NAMES.get(name, name)] = _number(child)
    family = variable.attributes.get("distribution", "").strip().lower()
    with located(variable):
        if family not in _FAMILIES:
            raise InputError(
                f"the distribution must be one of {', '.join(_FAMILIES)}, not {family!r}"
            )
        for names, make in _FAMILIES[family].items():
            if given.keys() == set(names):
                return make(*(given[name] for name in names))
        wanted = ", or ".join(" and ".join(names) for names in _FAMILIES[family])
        raise InputError(f"a {family} demand needs {wanted}")


def _optional_number(parent: Element, tag: str) -> float | None:
    child = parent.optional(tag)
    return None if child is None else _number(child)


def _number(element: Element, signed: bool = False) -> float:
    with located(element):
        return number(element.text, f"<{element.tag}>", signed=signed)
