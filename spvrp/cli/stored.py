"""Which of the options stored in a plan file apply. The file may come from anyone."""

import json
import logging
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spvrp.checks import flag
from spvrp.data.plan import Plan
from spvrp.data.roads import PROFILES, check_stored_profile, is_server, without_secrets
from spvrp.errors import InputError, located
from spvrp.formats.files import file_and_sheet, read_bytes

log = logging.getLogger("spvrp")

LINKED_FILES = ("history", "matrix", "durations", "fleet", "roads")
_OF_ROADS, _OF_MATRIX = ("roads", "road_profile", "road_batch"), ("matrix", "osrm", "durations")


def stored_options(plan: Plan, given: Mapping[str, Any], instance: Path) -> dict[str, Any]:
    replaced = [*given, *_OF_ROADS * ("matrix" in given)]
    replaced += _OF_MATRIX * ("roads" in given and "roads" not in plan.options)
    if "roads" in plan.options and "roads" not in given and (own := _saved_profile(instance)):
        if own != (planned := plan.options.get("road_profile", PROFILES[0])):
            log.warning(f"The plan was made for the profile {planned}, and {instance} for {own}.")
        replaced += [*_OF_ROADS, "max_snap", "durations"]
    stored = {name: value for name, value in plan.options.items() if name not in replaced}
    _refuse_foreign(stored, plan.source)
    for name in [name for name in LINKED_FILES if isinstance(stored.get(name), str)]:
        beside = str(instance.parent / Path(stored[name]).name)  # they may have moved together
        if file_of(stored[name]).exists():
            continue
        if not file_of(beside).exists():
            raise InputError(
                f"{stored[name]}: cannot be read, and {plan.source} was made with it; if it has "
                f"moved, add {flag(name)} with its new path"
            )
        stored[name] = beside
    if stored:
        shown = " ".join(_as_typed(*each) for each in stored.items() if each[1] is not False)
        log.info(f"Using the options stored in the plan: {shown}")
    return stored


def file_of(name: str) -> Path:
    return Path(file_and_sheet(name)[0])


def _saved_profile(instance: Path) -> str:
    """Of an instance file that keeps the roads' tables. Parsing all of it would take seconds."""
    try:
        found = re.search(rb'"road_profile"\s*:\s*("[^"\n]*")', read_bytes(instance))
        return json.loads(found[1]) if found else ""
    except ValueError:  # reading the instance will say what is wrong
        return ""


def _refuse_foreign(stored: Mapping[str, Any], plan: str) -> None:
    roads, profile = stored.get("roads"), stored.get("road_profile")
    if is_server(roads) or str(roads).replace("\\", "/").startswith("//"):  # or a network share
        raise InputError(
            f"{plan}: this plan was made with the roads of a server, and spvrp contacts none that "
            f"a file names; if you trust it, add --roads {without_secrets(str(roads))}"
        )
    if profile is not None:
        with located(plan):
            check_stored_profile(profile)


def _as_typed(name: str, value: Any) -> str:
    if name == "columns" and isinstance(value, dict):
        return " ".join(f"--column {meaning}={heading}" for meaning, heading in value.items())
    return flag(name) if value is True else f"{flag(name)} {'none' if value is None else value}"
