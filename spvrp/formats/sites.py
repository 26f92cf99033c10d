"""Rows of a customer table that are further depots, tips and the like."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scenarios.distributions import Fixed
from spvrp.data.findings import doubt
from spvrp.data.ids import own_ids
from spvrp.errors import InputError, listing
from spvrp.formats.source import Source


def leave_out_sites(source: Source) -> None:
    """A row with a demand, in the table or in the history, is a customer whatever it is called."""
    idle = {index for index in source.sites if not _has_demand(source, index)}
    left_out = {n for n in idle if source.sites[n].certain}
    suspects = {n for n, site in source.sites.items() if n in idle or site.typed} - left_out
    if left_out:
        doubt(
            f"left out {_names(source, left_out)}, with no demand. spvrp plans with one depot, "
            "and without tips or other sites."
        )
    for index in sorted(suspects) if source.history is None else []:
        if source.demands[index] is None:
            raise InputError(
                f"{source.sites[index].name} has no demand; give one, or remove the row if it "
                "is a second depot or a tip, which are not supported"
            )
    if suspects:
        doubt(
            f"{_names(source, suspects)} may be a second depot or a tip, but will be visited like "
            "any customer. Remove the row if it is none."
        )
    if left_out:
        _keep(source, [index for index in range(len(source.ids)) if index not in left_out])


def _has_demand(source: Source, index: int) -> bool:
    if source.history is not None and index in source.history.known:
        return bool(np.nansum(source.history.days[:, index]))
    return bool((source.demands[index] or Fixed(0)).moments[0])


def _names(source: Source, indices: set[int]) -> str:
    return listing(source.sites[index].name for index in sorted(indices))


def _keep(source: Source, customers: list[int]) -> None:
    def kept(values: Sequence[Any] | None) -> Any:
        return values and [values[index] for index in customers]

    nodes = [0, *(index + 1 for index in customers)]
    source.ids = own_ids(list(map(str, kept(source.ids))))
    source.demands, source.names = kept(source.demands), kept(source.names)
    source.service_times = kept(source.service_times)
    source.rows = [source.rows[node] for node in nodes]
    if source.coordinates is not None:
        source.coordinates = source.coordinates[nodes]
    if (history := source.history) is not None:
        known = np.flatnonzero(np.isin(customers, history.known))
        source.history = replace(history, days=history.days[:, customers], known=known)
