"""Rows of a customer table that are further depots, tips and the like."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios.distributions import Fixed
from spvrp.data.findings import doubt
from spvrp.data.fleet import DEPOT, FACILITY, Site
from spvrp.data.ids import own_ids
from spvrp.errors import InputError, listing
from spvrp.formats.source import Source
from spvrp.formats.tables.customers.vehicles import doubt_restricted_site

_MARK = f"give it the type {DEPOT} or {FACILITY} in a column type"


def set_sites_apart(source: Source, one_depot: bool) -> None:
    """A row with a demand, in the table or in the history, is a customer whatever it is called."""
    suspects = source.suspects
    idle = {index for index in suspects if not _has_demand(source, index)}
    # Where other terminals or warehouses have a demand, that is a type of customer.
    of_customers = {suspects[n].label for n in suspects.keys() - idle} - {DEPOT, FACILITY}
    typed = {n for n in idle if suspects[n].kind and suspects[n].label not in of_customers}
    unwanted = {n for n in typed if one_depot and suspects[n].kind == DEPOT}
    sites, untyped = typed - unwanted, {n for n in idle - typed if suspects[n].certain}
    visited = {n for n in suspects if n in idle or suspects[n].typed} - sites - unwanted - untyped
    if unwanted:
        doubt(f"left out {_names(source, unwanted)}. To use every depot, drop --depot.")
    if untyped:
        doubt(f"left out {_names(source, untyped)}, with no demand. To use such a site, {_MARK}.")
    for index in sorted(visited) if source.history is None else []:
        if source.demands[index] is None:
            raise InputError(f"{suspects[index].name} has no demand; give one, or {_MARK}")
    if visited:
        doubt(
            f"{_names(source, visited)} may be a depot or a tip, but will be visited like any "
            f"customer. If it is none, {_MARK}, and no demand."
        )
    if others := sites | unwanted | untyped:
        _rearrange(source, [n for n in range(len(source.ids)) if n not in others], sorted(sites))


def _has_demand(source: Source, index: int) -> bool:
    if source.history is not None and index in source.history.known:
        return bool((source.history.days[:, index] > 0).any())
    return bool((source.demands[index] or Fixed(0)).moments[0])


def _names(source: Source, indices: set[int]) -> str:
    return listing(source.suspects[index].name for index in sorted(indices))


def _rearrange(source: Source, customers: list[int], sites: list[int]) -> None:
    """The sites go after the customers, and any other row is left out."""

    def kept(values: Sequence[Any] | None) -> Any:
        return values and [values[index] for index in customers]

    ids = own_ids(list(map(str, kept(source.ids))))
    numbered = all(isinstance(name, int) for name in ids)
    source.sites = [_site(source, index, numbered) for index in sites]
    source.ids, source.demands, source.names = ids, kept(source.demands), kept(source.names)
    source.service_times, source.drop_costs = kept(source.service_times), kept(source.drop_costs)
    source.vehicle_cells = kept(source.vehicle_cells)
    source.presences, source.calls_in = kept(source.presences), kept(source.calls_in)
    nodes = [0, *(index + 1 for index in customers + sites)]
    source.rows = [source.rows[node] for node in nodes]
    if source.opens and source.closes:
        source.opens = [source.opens[node] for node in nodes]
        source.closes = [source.closes[node] for node in nodes]
    if source.coordinates is not None:
        source.coordinates = source.coordinates[nodes]
    if (history := source.history) is not None:
        known = np.flatnonzero(np.isin(customers, history.known))
        source.history = replace(history, days=history.days[:, customers], known=known)


def _site(source: Source, index: int, numbered: bool) -> Site:
    text, kind = str(source.ids[index]), source.suspects[index].kind
    service = source.service_times[index] if source.service_times and kind == FACILITY else None
    if source.vehicle_cells:
        doubt_restricted_site(source.vehicle_cells[index])
    if source.presences and source.presences[index] not in (None, 0, 1):
        doubt(f"only customers can be absent, so the presence of {text} does not count.")
    return Site(
        own_ids([text])[0] if numbered else text,
        kind,
        source.names[index] if source.names else "",
        service or 0.0,
    )
