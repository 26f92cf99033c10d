"""`--matrix`: distances from a table, or from an answer of OSRM's."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from spvrp.data.findings import concerning
from spvrp.formats.files import decode, read_bytes
from spvrp.formats.osrm import parse_table
from spvrp.formats.roads import settle_roads
from spvrp.formats.source import Source
from spvrp.formats.tables.linked import name_of
from spvrp.formats.tables.matrix.parse import read_matrix


def add_matrix(source: Source, options: Mapping[str, Any]) -> None:
    given, matrix, source.rounding = options["matrix"], None, None
    if isinstance(given, str | PathLike) and Path(given).is_file():
        with concerning(given):
            data = read_bytes(Path(given))
            if re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", data):
                matrix = parse_table(decode(data), source, options)
    matrix = read_matrix(given, source, options) if matrix is None else matrix
    with concerning(name_of(given)):
        source.distances, source.no_road = settle_roads(matrix, source)
