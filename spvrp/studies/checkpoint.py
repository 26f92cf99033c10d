"""The finished work of a long run, saved as it arrives."""

import hashlib
import json
import logging
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios.distances import Distances
from spvrp.data.answers.base import TEXTBOOK_FORMAT as FORMAT
from spvrp.data.instance import Instance
from spvrp.data.sizes import is_too_large_for_table
from spvrp.errors import InputError, located
from spvrp.formats.files import atomic_path, check_writable, decode, read_bytes
from spvrp.formats.json_text import check_format, load_json

_NO_SHIFT = ", time_cost=0.0, shift_start=None, shift_end=None"  # which older checkpoints lack


class Checkpoint:
    """Entries by name, for one instance and its settings. Without a path nothing is saved."""

    def __init__(
        self, path: str | PathLike[str] | None, instance: Instance, *settings: Any
    ) -> None:
        self._path, self.entries = None if path is None else Path(path), dict[str, Any]()
        if self._path is None:
            return
        rules = {k: float(v) if type(v) is int else v for k, v in instance.rules.to_dict().items()}
        described = repr((instance.demands, instance.service_times, rules, settings)).encode()
        if not instance.is_textbook:
            own = (
                instance.vehicle_types,
                instance.sites,
                instance.allowed_vehicles,
                instance.drop_costs,
            )
            described += repr(own).replace(_NO_SHIFT, "").encode()
        if instance.skips_stops or instance.call_ins:
            presences = [instance.presence(node) for node in range(1, len(instance.ids) + 1)]
            described += repr((presences, instance.planned)).encode()
        if instance.has_clock:
            times, pace = instance.travel_times
            described += repr((instance.opens, instance.closes, pace)).encode()
            described += hashlib.sha256(_as_bytes(times)).digest()
        self._run = hashlib.sha256(described + _as_bytes(instance.distances)).hexdigest()
        check_writable(self._path)
        if self._path.exists():
            self._load(self._path)

    def put(self, name: str, entry: Any) -> None:
        self.entries[name] = entry
        if self._path is not None:
            content = {"format": FORMAT, "run": self._run, "parts": self.entries}
            with atomic_path(self._path) as temporary:
                temporary.write_text(json.dumps({**content, "sum": _digest(self.entries)}), "utf-8")

    def _load(self, path: Path) -> None:
        with located(path):
            content = load_json(decode(read_bytes(path)))
            if not isinstance(content, dict) or content.get("sum") != _digest(content.get("parts")):
                raise InputError("this is not a checkpoint, or it is damaged; name another file")
            check_format(content, FORMAT)
            if content.get("run") != self._run:
                raise InputError(
                    "this checkpoint is from another instance or other options; name another file"
                )
        self.entries = content["parts"]
        logging.getLogger("spvrp").info(f"Resuming from {path}.")


def _digest(entries: Any) -> str:
    return hashlib.sha256(json.dumps(entries).encode()).hexdigest()


def _as_bytes(distances: Distances) -> bytes:
    if is_too_large_for_table(distances):
        return distances.points.tobytes() + repr(distances.rounding).encode()
    return distances.tobytes()
