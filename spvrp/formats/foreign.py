"""Files of other problems and programs, which are refused by name."""

from typing import Any

from spvrp.errors import InputError

_TABLE = "give a customer table instead, with the columns id, latitude, longitude and demand"
# By the keys that give each away.
_JSON_KINDS = {
    ("vehicles", "jobs"): f"another program's JSON (VROOM's); {_TABLE}",
    ("vehicles", "shipments"): f"another program's JSON (VROOM's); {_TABLE}",
    ("type", "features"): f"GeoJSON; {_TABLE}",
    ("routes",): "a plan; give the instance first",
    ("distances",): "a table of distances; give the customers first, and this file with --matrix",
    (
        "durations",
    ): "a table of times; give the customers first, and this with --durations or --matrix",
}


def json_error(content: dict[str, Any], kind: str) -> InputError:
    for keys, what in _JSON_KINDS.items():
        if all(key in content for key in keys) and "customers" not in content:
            return InputError(f"this is {what}")
    return InputError(f'an instance in JSON needs "kind": "{kind}"; or {_TABLE}')
