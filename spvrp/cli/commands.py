"""What each command does."""

import logging
import time
from dataclasses import replace
from typing import Any

import spvrp
from spvrp.checks import check_number, flag
from spvrp.formats import check_output
from spvrp.formats.plan_json import dump_json
from spvrp.instance import Instance
from spvrp.plan import READING_OPTIONS, Plan
from spvrp.result import Result
from spvrp.rules import RULE_NAMES

Options = dict[str, Any]


def run(options: Options, started: float) -> None:
    command, as_json = options.pop("command"), options.pop("json", False)
    outputs = options.pop("output", [])
    for path in outputs:
        check_output(path)
    answer = _COMMANDS[command](options, started)
    try:
        for path in outputs:
            answer.save(path)
    finally:  # a full disk must not lose the answer
        print(dump_json(answer.to_dict()) if as_json else f"{answer}\n", end="")


def _solve(options: Options, started: float) -> Result:
    start = spvrp.read_plan(options.pop("start")) if "start" in options else None
    instance, solve = _read_instance(options, start), spvrp.solve
    spent = time.monotonic() - started
    if "time_limit" in options:
        check_number("time_limit", options["time_limit"], positive=True)
        options["time_limit"] = max(1e-3, options["time_limit"] - spent)
    result = solve(instance, start=start, progress=True, **options)
    return replace(result, seconds=result.seconds + spent)


def _evaluate(options: Options, started: float) -> Result:
    plan = spvrp.read_plan(options.pop("plan"))
    return spvrp.evaluate(_read_instance(options, plan), plan, **options)


def _read_instance(options: Options, plan: Plan | None) -> Instance:
    """Takes the problem's options out of `options`."""
    names = [name for name in (*RULE_NAMES, *READING_OPTIONS, "demand") if name in options]
    given = {name: options.pop(name) for name in names}
    stored = {k: v for k, v in plan.options.items() if k not in given} if plan else {}
    if stored:
        shown = " ".join(f"{flag(k)} {str(v).lower()}" for k, v in stored.items())
        logging.getLogger("spvrp").info(f"Using the options stored in the plan: {shown}")
    return spvrp.read_instance(options.pop("instance"), **stored, **given)


_COMMANDS = {"solve": _solve, "evaluate": _evaluate}
