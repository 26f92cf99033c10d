"""What the answers of all commands can do: print, turn into JSON, and save themselves."""

from dataclasses import asdict, is_dataclass
from os import PathLike
from pkgutil import resolve_name
from typing import Any

from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.data.plan import Plan

FORMAT = 1


class Answer:
    """A subclass is a dataclass, whose public fields are the keys of its JSON."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        fields = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return {"format": FORMAT, **_plain(fields)}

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

    @property
    def options(self) -> dict[str, Any]:
        """What a plan keeps, so that it is costed as it was planned."""
        return {**self.instance.options, "recourse": self.instance.rules.recourse}

    @property
    def plan(self) -> Plan:
        return Plan(self.routes, self.options)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "options": self.options}


def _plain(value: Any) -> Any:
    if isinstance(value, Instance):
        return value.name
    if hasattr(value, "itertuples"):
        return value.to_dict("records")
    if is_dataclass(value) and not isinstance(value, type):
        return _plain(asdict(value))
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
