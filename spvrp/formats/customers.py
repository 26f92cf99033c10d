"""A table of customers."""

import csv
import io
from typing import Any

import numpy as np

from scenarios.distributions import Distribution, Fixed, Normal, Uniform
from spvrp.errors import InputError, located
from spvrp.formats.numbers import number
from spvrp.formats.source import Source, own_ids

_FAMILIES: dict[tuple[str, ...], Any] = {
    ("mean", "sd"): Normal,
    ("low", "high"): Uniform,
    ("demand",): Fixed,
}


def parse_instance(text: str) -> Source:
    reader = csv.DictReader(io.StringIO(text), restval="")
    return _from_rows([(f"line {reader.line_num}", row) for row in reader])


def parse_frame(frame: Any) -> Source:
    records = frame.astype(str).where(frame.notna(), "").to_dict("records")
    return _from_rows([(f"row {index}", row) for index, row in enumerate(records, 1)])


def _from_rows(rows: list[tuple[str, dict[str, str]]]) -> Source:
    rows.sort(key=lambda item: item[1].get("id") != "depot")
    if not rows or rows[0][1].get("id") != "depot":
        raise InputError("there is no row with the id 'depot'; add one")
    points, demands = [], []
    for place, row in rows:
        with located(place):
            points.append([number(row.get(axis, ""), axis, signed=True) for axis in "xy"])
            if len(points) > 1:
                demands.append(_demand(row))
    return Source(own_ids([row["id"] for _, row in rows[1:]]), demands, np.array(points))


def _demand(row: dict[str, str]) -> Distribution:
    for columns, family in _FAMILIES.items():
        if any(row.get(column) for column in columns):
            return family(*(number(row.get(column, ""), column) for column in columns))
    raise InputError("give demand, or mean and sd, or low and high")
