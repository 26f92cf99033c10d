"""Files of other problems and programs, which are refused by name."""

import re
from typing import Any

from spvrp.errors import InputError
from spvrp.formats.numbers import split_lines

_TABLE = "give a customer table instead, with the columns id, latitude, longitude and demand"
_CORDEAU_PROBLEMS = {
    **dict.fromkeys("26", "several depots"),
    **dict.fromkeys("15", "visits over several days"),
    **dict.fromkeys("47", "time windows"),
    "3": "several vehicle types",
}
# By the keys that give each away.
_JSON_KINDS = {
    ("vehicles", "jobs"): f"another program's JSON (VROOM's); {_TABLE}",
    ("vehicles", "shipments"): f"another program's JSON (VROOM's); {_TABLE}",
    ("type", "features"): f"GeoJSON; {_TABLE}",
    ("routes",): "a plan; give the instance first",
    ("distances",): "a table of distances; give the customers first, and this file with --matrix",
    ("durations",): "a table of times; give the customers first, and this file with --matrix",
}


def refuse_solomon(text: str) -> None:
    if re.search(r"(?is)^\s*VEHICLE\s+NUMBER\s+CAPACITY\b.*\bREADY TIME", text[:4_000], re.M):
        raise InputError(f"this is Solomon's format, and time windows are not supported; {_TABLE}")


def refuse_cordeau(text: str) -> None:
    """A line of four counts, one of limits for each depot or day, and a numbered one per place."""
    lines = [line.words for line in split_lines(text[:20_000])]
    if len(lines[0]) == 4 and all(map(str.isdecimal, lines[0])) and len(lines[0][3]) < 4:
        limits, rest = lines[1 : 1 + int(lines[0][3])], lines[1 + int(lines[0][3]) :][:2]
        numbered = [words[0] for words in rest if len(words) >= 7] in (["0", "1"], ["1", "2"])
        problem = _CORDEAU_PROBLEMS.get(lines[0][0])
        if problem and numbered and all(len(words) == 2 for words in limits):
            raise InputError(f"this is Cordeau's format, and {problem} are not supported; {_TABLE}")


def json_error(content: dict[str, Any], kind: str) -> InputError:
    for keys, what in _JSON_KINDS.items():
        if all(key in content for key in keys) and "customers" not in content:
            return InputError(f"this is {what}")
    return InputError(f'an instance in JSON needs "kind": "{kind}"; or {_TABLE}')
