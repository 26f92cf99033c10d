"""JSON as text."""

import json
from typing import Any

from spvrp.errors import InputError


def load_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: broken JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("broken JSON: it nests too deeply") from None


def dump_json(content: dict[str, Any]) -> str:
    """One key to a line, and one line to each item of a list of lists or objects."""

    def value(item: Any) -> str:
        if isinstance(item, list) and item and isinstance(item[0], list | dict):
            return (
                "[\n    "
                + ",\n    ".join(json.dumps(row, allow_nan=False) for row in item)
                + "\n  ]"
            )
        return json.dumps(item, allow_nan=False)

    lines = [f"  {json.dumps(key)}: {value(item)}" for key, item in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def check_format(content: dict[str, Any], newest: int) -> None:
    if content.get("format", 1) not in range(1, newest + 1):
        raise InputError(
            f"this file has format {content['format']!r}, and this version of spvrp reads up to "
            f"format {newest}; upgrade spvrp"
        )
