"""Plans and other answers as JSON."""

from pathlib import Path

from spvrp.data.answers.base import FORMAT, Answer
from spvrp.data.plan import Plan
from spvrp.errors import InputError
from spvrp.formats.json_text import check_format, dump_json, load_json


def parse_plan(text: str, source: str) -> Plan:
    content = load_json(text)
    if isinstance(content, list):
        content = {"routes": content}
    check_format(content, FORMAT)
    if not isinstance(content.get("routes"), list):
        raise InputError('a plan needs "routes": a list of lists of customer ids')
    if not isinstance(content.get("options", {}), dict):
        raise InputError('"options" must be an object, such as {"recourse": "detour"}')
    return Plan(content["routes"], content.get("options", {}), source=source)


def write_answer(answer: Answer, path: Path) -> None:
    path.write_text(dump_json(answer.to_dict()), encoding="utf-8")
