"""`--roads`: distances and times from an OpenStreetMap extract or an OSRM server."""

import time
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from scenarios.arrays import Flags, Floats
from scenarios.distances import EXACT
from spvrp.checks import check_count, check_number
from spvrp.data.distances import MAX_DISTANCE, checked_array, checked_coordinates
from spvrp.data.findings import concerning, current, doubt, note
from spvrp.data.roads import (
    CREDIT,
    PROFILES,
    Roads,
    check_stored_profile,
    is_server,
    without_secrets,
)
from spvrp.data.sizes import check_table_size
from spvrp.data.units import KILOMETRES
from spvrp.errors import InputError, listing
from spvrp.formats.missing_roads import cut_off, report_missing
from spvrp.formats.source import Source
from spvrp.roads.router import open_router
from spvrp.roads.strays import MAX_SNAP, MOST_NAMED, check_places
from spvrp.roads.tables import road_tables


def add_roads(source: Source, options: Mapping[str, Any]) -> None:
    given, profile = (_text(name, options) for name in ("roads", "road_profile"))
    if not given.strip():
        raise InputError("--roads is empty; name an extract or a server")
    if source.roads and not profile and source.roads.profile != PROFILES[0]:
        with concerning("the saved instance"):
            check_stored_profile(profile := source.roads.profile)
    check_number("max_snap", max_snap := options.get("max_snap", MAX_SNAP))
    if (batch := options.get("road_batch")) is not None:
        check_count("road_batch", batch, least=2)
    with concerning(name := without_secrets(given) if is_server(given) else given):
        points, names = _places(source), source.node_names
        roads = Roads(name, _address(given, profile), profile or PROFILES[0], batch)
        began, router = time.monotonic(), open_router(roads)
        moved = check_places(router, points, names, max_snap)
        kilometres, minutes = road_tables(router, points)
        current().road_seconds = time.monotonic() - began
        if (missing := np.isinf(kilometres)).any():
            _check_connected(missing, source)
            report_missing(missing, source, MAX_DISTANCE, "distance")
            kilometres[missing] = minutes[missing] = MAX_DISTANCE
        by = f" (profile {Path(profile).name})" * bool(profile)
        note(
            f"distances are kilometres and times are minutes, along the fastest roads{by}. "
            f"Farthest from a road is {names[moved.argmax()]}, at {moved.max():,.0f} m. "
            f"{CREDIT}."
        )
    if source.roads and not source.roads.gives_times and "durations" not in options:
        note("the travel times stay the saved instance's own, and are not the roads'.")
        minutes = checked_array("durations", source.durations, minutes.shape, 0, len(source.sites))
        kilometres[minutes >= MAX_DISTANCE] = MAX_DISTANCE
        roads = replace(roads, gives_times=False)
    minutes.flags.writeable = False
    source.distances, source.durations, source.rounding = kilometres, minutes, EXACT
    source.no_road = MAX_DISTANCE if kilometres.max() >= MAX_DISTANCE else None
    source.roads, source.units = roads, source.units._replace(distance=KILOMETRES)


def _text(name: str, options: Mapping[str, Any]) -> str:
    if not isinstance(value := options.get(name, ""), str | PathLike):
        raise InputError(f"{name} must be text or a path, not {value!r}")
    return str(fspath(value))


def _places(source: Source) -> Floats:
    if source.coordinates is None or not source.geographic:
        raise InputError(
            "roads need each place's latitude and longitude. If the table has them under other "
            "headings, add --column latitude=HEADING --column longitude=HEADING"
        )
    check_table_size("--roads", len(source.ids), "plan on straight lines")
    return checked_coordinates(source.coordinates, len(source.node_ids), geographic=True)


def _address(given: str, profile: str) -> str:
    if not is_server(given):
        began = time.monotonic()
        folder = resolve_name("spvrp.roads.preparing:prepare")(Path(given), profile or PROFILES[0])
        current().uncounted_seconds = time.monotonic() - began
        return str(folder)
    if profile and profile not in PROFILES:
        raise InputError(
            f"a server cannot take the profile {profile}; prepare the server with it and drop "
            "--road-profile, or give --roads an extract"
        )
    if profile:
        doubt(
            f"a server routes by the profile that it was prepared with, and most pass over the "
            f"one asked for; check that this one's is {profile}."
        )
    return given


def _check_connected(missing: Flags, source: Source) -> None:
    """Most likely the smaller side is the island, so that is the one to name."""
    names, stranded = source.node_names, cut_off(missing, source)
    if not stranded:
        return
    joined = sorted(set(range(len(names))) - set(stranded))
    island = min(stranded, joined, key=len)
    others = "the other places" if island is joined else names[0]
    raise InputError(
        f"on an island of the network, with no road to {others} and back: "
        f"{listing((names[node] for node in island), MOST_NAMED)}. Check the coordinates and "
        "that the map has the roads between, or plan each part with a depot of its own"
    )
