"""`--matrix` and `--durations`: from a table, or from an answer of OSRM's."""

import re
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import EXACT
from spvrp.data.distances import MAX_DISTANCE
from spvrp.data.findings import concerning, current, doubt, note
from spvrp.data.instance import Instance
from spvrp.data.sizes import check_table_size
from spvrp.formats.files import decode, read_bytes
from spvrp.formats.json_text import load_json
from spvrp.formats.missing_roads import settle_roads
from spvrp.formats.osrm import parse_table
from spvrp.formats.source import Source
from spvrp.formats.stated_units import unit_of_matrix
from spvrp.formats.tables.linked import name_of
from spvrp.formats.tables.matrix.parse import read_matrix
from spvrp.formats.tables.matrix.square import DISTANCES, DURATIONS
from spvrp.formats.tables.units import SECONDS


def add_matrix(source: Source, options: Mapping[str, Any]) -> None:
    check_table_size("--matrix", len(source.ids))
    given, source.rounding = options["matrix"], EXACT
    if (answer := _osrm_answer(given)) is None:
        matrix, _ = read_matrix(given, source, options, DISTANCES)
        unit = unit_of_matrix(current().tables[-1])
    else:
        with concerning(given):
            matrix = parse_table(answer, source, options)
        unit = "s" if _in_seconds(answer, options) else "m"
    source.roads, source.units = None, source.units._replace(distance=unit)
    with concerning(name_of(given)):
        source.distances, source.no_road = settle_roads(matrix, source)


def add_durations(source: Source, options: Mapping[str, Any]) -> None:
    """Call `settle_distances` first. A road without a time is missing from the distances too."""
    check_table_size("--durations", len(source.ids), "use --speed")
    given, unit = options["durations"], 1.0
    if source.roads:
        source.roads = replace(source.roads, gives_times=False)
        note("the travel times are those of --durations, and not the roads' own.")
    if (answer := _osrm_answer(given)) is None:
        matrix, unit = read_matrix(given, source, options, DURATIONS)
    else:
        with concerning(given):
            matrix = parse_table(answer, source, options, as_times=True)
    with concerning(name_of(given)):
        matrix, no_road = settle_roads(matrix, source, DURATIONS.entry)
    missing = matrix >= (no_road or np.inf)
    source.durations = np.where(missing, MAX_DISTANCE, np.minimum(unit * matrix, MAX_DISTANCE))
    if no_road and source.distances is not None:
        source.no_road = source.no_road or MAX_DISTANCE
        source.distances = np.where(missing, source.no_road, source.distances)


def with_its_times(instance: Instance, source: Source, options: Mapping[str, Any]) -> Instance:
    """For an instance with a clock, whose `--matrix` may be OSRM's or be in another unit."""
    if instance.durations is not None or instance.rules.speed:
        return instance
    answer = _osrm_answer(given := options["matrix"]) or {}
    has_hours = bool({"time windows", "shifts"} & set(instance.clock_features))
    in_seconds = _in_seconds(answer, options)
    with concerning(name_of(given)):
        # Seconds can stand for all times, until a time of day comes in.
        if "durations" in answer and (has_hours or not in_seconds):
            return replace(instance, durations=_osrm_times(answer, source, options))
        tables = [table for table in instance.findings.tables if table.role == DISTANCES.option]
        units = ["metres"] if answer and not in_seconds else []
        units += [unit for table in tables for unit in table.units.values()]
        if has_hours and units and SECONDS.get(units[0].casefold()) != 60:
            doubt(
                f"its entries are in {units[0]}, but count as minutes of travel; add --speed, or "
                "give the times with --durations FILE."
            )
    return instance


def _in_seconds(answer: dict[str, Any], options: Mapping[str, Any]) -> bool:
    return options.get("osrm") == "durations" or "distances" not in answer


def _osrm_times(answer: dict[str, Any], source: Source, options: Mapping[str, Any]) -> Floats:
    times = np.minimum(parse_table(answer, source, options, as_times=True), MAX_DISTANCE)
    np.fill_diagonal(times, 0)
    times.flags.writeable = False
    return times


def _osrm_answer(given: Any) -> dict[str, Any] | None:
    if isinstance(given, str | PathLike) and Path(given).is_file():
        with concerning(given):
            data = read_bytes(Path(given))
            if re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", data):
                return load_json(decode(data))
    return None
