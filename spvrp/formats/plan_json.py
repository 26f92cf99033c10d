"""Plans and other answers as JSON."""

import json
from pathlib import Path
from typing import Any

from spvrp.answer import FORMAT, Answer
from spvrp.errors import InputError
from spvrp.plan import Plan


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


def check_format(content: dict[str, Any]) -> None:
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"this file has format {content['format']!r}, and this version of spvrp reads "
            f"format {FORMAT}; upgrade spvrp"
        )


def parse_plan(text: str, source: str) -> Plan:
    content = load_json(text)
    if isinstance(content, list):
        content = {"routes": content}
    check_format(content)
    if not isinstance(content.get("routes"), list):
        raise InputError('a plan needs "routes": a list of lists of customer ids')
    if not isinstance(content.get("options", {}), dict):
        raise InputError('"options" must be an object, such as {"recourse": "detour"}')
    return Plan(content["routes"], content.get("options", {}), source=source)


def write_answer(answer: Answer, path: Path) -> None:
    path.write_text(dump_json(answer.to_dict()), encoding="utf-8")
