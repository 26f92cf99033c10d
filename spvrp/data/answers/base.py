"""What the answers of all commands can do: print, turn into JSON, and save themselves."""

from dataclasses import fields, is_dataclass, replace
from os import PathLike
from pkgutil import resolve_name
from typing import Any

from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.data.plan import Plan

TEXTBOOK_FORMAT, FORMAT = 1, 2
SINCE_FORMAT_2 = {"format": 2}  # a field's metadata; the JSON of a textbook problem lacks it
WITH_CLOCK = {**SINCE_FORMAT_2, "clock": True}  # and that of any problem without a clock


class Answer:
    """A subclass is a dataclass, whose public fields are the keys of its JSON."""

    @property
    def _format(self) -> int:
        instance = getattr(self, "instance", None)
        return FORMAT if not getattr(instance, "is_textbook", True) else TEXTBOOK_FORMAT

    @property
    def _has_clock(self) -> bool:
        return getattr(getattr(self, "instance", None), "has_clock", False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"format": self._format, **as_json(self, self._format, self._has_clock)}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the answer, atomically, in the format that the extension names."""
        resolve_name("spvrp.data.upward:save")(self, path)

    def __str__(self) -> str:
        return resolve_name("spvrp.data.upward:summarise")(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {str(self).splitlines()[1]}>"


class AnswerWithPlan(Answer):
    """An answer whose JSON is also a plan file."""

    instance: Instance
    routes: list[list[Id]]
    route_vehicles: list[str]
    dropped: list[Id]

    @property
    def options(self) -> dict[str, Any]:
        """What a plan keeps, so that it is costed as it was planned."""
        return {**self.instance.options, "recourse": self.instance.rules.recourse}

    @property
    def plan(self) -> Plan:
        vehicles = None if self.instance.is_textbook else self.route_vehicles
        plan = Plan(self.routes, self.options, route_vehicles=vehicles, dropped=self.dropped)
        return replace(plan, departures=getattr(self, "departures", None))

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "options": self.options}


def as_json(value: Any, version: int, clock: bool = True) -> Any:
    """Lists, dictionaries and scalars, without the fields that this format lacks."""
    if isinstance(value, Instance):
        return value.name
    if hasattr(value, "itertuples"):
        return value.to_dict("records")
    if is_dataclass(value) and not isinstance(value, type):
        return {
            each.name: as_json(getattr(value, each.name), version, clock)
            for each in fields(value)
            if not each.name.startswith("_")
            and each.metadata.get("format", 1) <= version
            and (clock or not each.metadata.get("clock"))
        }
    if hasattr(value, "_asdict"):
        return as_json(value._asdict(), version, clock)
    if isinstance(value, dict):
        return {str(key): as_json(item, version, clock) for key, item in value.items()}
    return (
        [as_json(item, version, clock) for item in value]
        if isinstance(value, list | tuple)
        else value
    )
