"""Places that the roads do not reach. OSRM would move them to a road, however far, in silence."""

import math
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from scenarios.arrays import Flags, Floats
from spvrp.data.findings import doubt
from spvrp.errors import InputError, listing
from spvrp.roads.router import Refusal, Router
from spvrp.roads.tables import ask_table, groups_of

MAX_SNAP = 500.0  # metres
_HARMLESS_METRES = 50  # farther to the main network than to the nearest road
MOST_NAMED = 25


def check_places(router: Router, points: Floats, names: Sequence[str], max_snap: float) -> Floats:
    """Returns the metres by which each is moved to reach the main network."""
    moved = router.fitted(lambda: _moved(router, points, names))
    nearest, outside = moved.copy(), _outside(router.extent, points)
    for node in np.flatnonzero((moved > min(max_snap, _HARMLESS_METRES)) & ~outside):
        try:
            nearest[node] = router.fitted(partial(_nearest_road, router, points[node]))
        except InputError:
            doubt("the nearest service failed, so places on small islands may go unnoticed.")
            break

    def named(chosen: Flags) -> str:
        nodes = sorted(np.flatnonzero(chosen).tolist(), key=lambda node: -moved[node])
        return listing((f"{names[node]} ({_length(moved[node])})" for node in nodes), MOST_NAMED)

    is_far, faults = moved > max_snap, []
    if (beyond := is_far & outside).any():
        places = f"all {len(points):,} places" if beyond.all() else named(beyond)
        faults.append(f"outside the extract: {places}. {_coverage(router, points[beyond])}")
    if (remote := is_far & ~outside & (nearest > max_snap)).any():
        unknown = ", or outside the server's map" * (router.extent is None)
        faults.append(f"over {max_snap:,g} m from any road{unknown}: {named(remote)}")
    if (islands := is_far & (nearest <= max_snap)).any():
        faults.append(f"on an island of the network, far from its other roads: {named(islands)}")
    if faults:
        raise InputError(". Also ".join(faults) + f". {_fixes(moved[is_far], max_snap)}")
    if (islands := moved - nearest > _HARMLESS_METRES).any():
        doubt(
            "on an island of the network, such as behind a gate, and so served from a road that "
            f"is farther away: {named(islands)}. If that road is the wrong one, move the place "
            "to its entrance."
        )
    return moved


def _moved(router: Router, points: Floats, names: Sequence[str]) -> Floats:
    moved = np.empty(len(points))
    for group in groups_of(len(points), router.batch - 1):
        try:
            answer = ask_table(router, points[group], points[:1], "duration")
        except Refusal as refusal:
            index = re.search(r"coordinate (\d+)", refusal.message)
            if refusal.code != "NoSegment" or not index:
                raise
            raise InputError(
                f"OSRM finds no road near {names[[*group, 0][int(index[1])]]}; check its "
                "coordinates, and that the map covers it"
            ) from None
        moved[group] = np.reshape(
            [float(each["distance"]) for each in answer["sources"]], len(group)
        )
    return moved


def _nearest_road(router: Router, point: Floats) -> float:
    """Metres to any road, on an island or not."""
    answer = router.ask("nearest", point[None], generate_hints=False)
    return float(answer["waypoints"][0]["distance"])


def _outside(extent: Floats | None, points: Floats) -> Flags:
    if extent is None:
        return np.zeros(len(points), bool)
    return ((points < extent[0]) | (points > extent[1])).any(axis=1)


def _coverage(router: Router, points: Floats) -> str:
    assert router.extent is not None
    (west, south), (east, north) = router.extent
    swapped = not _outside(router.extent, points[:, ::-1]).all()
    return (
        f"Its roads span the latitudes {south:.3f} to {north:.3f} and the longitudes {west:.3f} "
        f"to {east:.3f}" + ", so latitude and longitude may be swapped" * swapped
    )


def _fixes(moved: Floats, max_snap: float) -> str:
    fixes = "Check the coordinates, and that the map covers the places and the roads between them"
    if moved.max() > 20 * max(max_snap, MAX_SNAP):
        return fixes
    enough = 100 * math.ceil(moved.max() / 100)
    return f"{fixes}; or, to serve each from that far away, add --max-snap {enough}"


def _length(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1_000:,.0f} km"
