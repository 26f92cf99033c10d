"""The missing roads in a matrix, and the entries that cannot be right."""

from typing import NamedTuple

import numpy as np

from scenarios.arrays import Flags, Floats
from spvrp.data.distances import MAX_DISTANCE, from_coordinates
from spvrp.data.findings import doubt
from spvrp.errors import InputError, listing
from spvrp.formats.source import Source

_LEAST_PLACEHOLDER = 9_999
_MOST_CHECKED = 200  # zeros, and rows that are compared with the coordinates


class Settled(NamedTuple):
    distances: Floats
    no_road: float | None  # the least entry that stands for a missing road


def settle_roads(matrix: Floats, source: Source, what: str = "distance") -> Settled:
    """NaN is an empty cell. Changes `matrix`, of which `what` names an entry."""
    np.fill_diagonal(matrix, 0)
    _mirror_a_half(matrix)
    if len(matrix) > 2 and matrix.any() and not ((matrix != 0) & (matrix.T != 0)).any():
        raise InputError("every pair has a 0 in one direction; fill in both halves of the table")
    missing = ~(matrix <= MAX_DISTANCE)
    matrix[missing] = MAX_DISTANCE
    no_road = _placeholder(matrix, missing, source) or (MAX_DISTANCE if missing.any() else None)
    if no_road:
        report_missing(missing := matrix >= no_road, source, no_road, what)
    _doubt_zeros(matrix, missing, source, what)
    _doubt_the_order(matrix, missing, source)
    return Settled(matrix, no_road)


def _mirror_a_half(matrix: Floats) -> None:
    empty = np.isnan(matrix)
    both_ways = (~empty & ~empty.T).sum() - len(matrix)
    if (
        len(matrix) > 2
        and not both_ways
        and 2 * (empty ^ empty.T).sum() > matrix.size - len(matrix)
    ):
        matrix[empty] = matrix.T[empty]
        doubt("each pair is given in one direction only, so the way back was taken to be as long.")


def _placeholder(matrix: Floats, missing: Flags, source: Source) -> float | None:
    """The greatest entry, if it is far above all others and is not the only way to some place."""
    greatest = float(matrix.max(where=~missing, initial=0))
    if greatest < _LEAST_PLACEHOLDER:
        return None
    others = matrix.max(where=matrix < greatest, initial=0)
    all_nines = set(f"{greatest:.0f}") == {"9"}
    far_above = greatest >= (2 if all_nines else 100) * others
    return greatest if far_above and not len(cut_off(matrix >= greatest, source)) else None


def cut_off(missing: Flags, source: Source) -> list[int]:
    """The nodes that no roads lead to from any depot and back to it."""
    connected = np.zeros(len(missing), bool)
    for depot in source.depots:
        if not connected[depot]:
            connected |= _reached(~missing, depot) & _reached(~missing.T, depot)
    return np.flatnonzero(~connected).tolist()


def _reached(roads: Flags, start: int) -> Flags:
    reached = latest = np.arange(len(roads)) == start
    while latest.any():
        latest = roads[latest].any(axis=0) & ~reached
        reached = reached | latest
    return reached


def report_missing(missing: Flags, source: Source, no_road: float, what: str) -> None:
    names, depot = source.node_names, "a depot" if len(source.depots) > 1 else "the depot"
    if stranded := cut_off(missing, source):
        raise InputError(
            f"no road leads from {depot} to {listing(names[node] for node in stranded)} and back; "
            f"fill in those {what}s, or check the ids and the places"
        )
    pairs = [f"from {names[a]} to {names[b]}" for a, b in np.argwhere(missing)[:3]]
    more = f" and for {missing.sum() - 3:,} more pairs" if missing.sum() > 3 else ""
    doubt(f"there is no road {', '.join(pairs)}{more}, so plans avoid that.")
    sites, customers = source.facilities or list(source.depots), range(1, len(source.ids) + 1)
    far = np.flatnonzero((missing[sites] | missing[:, sites].T).all(axis=0))
    if remote := [names[node] for node in far if node in customers]:
        site = "a facility" if source.facilities else depot
        doubt(
            f"a rescue drives straight to {site} and back. At {listing(remote, 4)} "
            f"it would take a missing road, which counts as {no_road:g}. If a load can run out "
            "there, enter the length of the way round."
        )


def _doubt_zeros(matrix: Floats, missing: Flags, source: Source, what: str) -> None:
    """Two places with 0 between them must be as far from all others, and lie together."""
    zeros = np.argwhere((matrix == 0) & ~np.eye(len(matrix), dtype=bool))
    if not len(zeros):
        return
    step = 1 + len(matrix) // _MOST_CHECKED
    roads = matrix[::step][~missing[::step] & (matrix[::step] > 0)]
    usual = np.median(roads) if roads.size else 0.0
    rounding = 0 if (roads % 1).any() else 1
    if (straight := _straight_lines(source)) is not None:
        apart = straight[tuple(zeros.T)] * usual / (np.median(straight[straight > 0]) or 1)
        least = 0.05 * usual
    else:
        zeros = zeros[:: 1 + len(zeros) // (10 * _MOST_CHECKED)]
        known = np.where(missing | (matrix == 0), np.nan, matrix)
        apart = np.array([np.nan_to_num(np.abs(known[a] - known[b])).max() for a, b in zeros])
        least = 0.25 * usual
    names = source.node_names
    if odd := {tuple(sorted(pair)): None for pair in zeros[apart > max(least, rounding)].tolist()}:
        pairs = listing((f"{names[a]} and {names[b]}" for a, b in odd), 4)
        doubt(
            f"the {what} is 0 between {pairs}, though they lie apart. Plans will take that way; "
            "if there is no road, write inf."
        )


def _doubt_the_order(matrix: Floats, missing: Flags, source: Source) -> None:
    """Roads wind, but are still longer between places that lie farther apart."""
    if len(matrix) < 10 or (straight := _straight_lines(source, _MOST_CHECKED)) is None:
        return
    part = np.s_[: len(straight), : len(straight)]
    used = ~missing[part] & (straight > 0)
    driven, direct = matrix[part][used], straight[used]
    if (
        used.sum() > 10
        and driven.std()
        and direct.std()
        and np.corrcoef(driven, direct)[0, 1] < 0.5
    ):
        doubt(
            "the entries have little to do with how far apart the places lie. Check that the rows "
            "and columns belong to the right places."
        )


def _straight_lines(source: Source, most: int | None = None) -> Floats | None:
    if source.coordinates is None:
        return None
    points = np.asarray(source.coordinates)[:most]
    straight = np.asarray(from_coordinates(points, len(points), source.geographic))
    return straight if straight.any() else None
