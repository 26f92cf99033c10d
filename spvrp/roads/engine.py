"""OSRM in this process, on a prepared extract."""

import importlib.metadata
import re
import sys
from pathlib import Path
from typing import Any

from scenarios.arrays import Floats
from spvrp.data.roads import Roads
from spvrp.errors import InputError
from spvrp.roads.cache import NETWORK, extent_of
from spvrp.roads.router import Refusal, Router

PACKAGE, LEAST_VERSION = "osrm-bindings", (26, 10)
BATCH = 1_000  # Ctrl-C waits for one request


class Engine(Router):
    def __init__(self, roads: Roads) -> None:
        self._osrm, folder = load_osrm(), Path(roads.address)
        self.batch, self.extent = roads.batch or BATCH, extent_of(folder)
        try:
            self._engine = self._osrm.OSRM(
                storage_config=str(folder / NETWORK), algorithm="CH", use_shared_memory=False
            )
        except RuntimeError:
            raise InputError(
                f"its prepared roads cannot be loaded; delete the folder {folder} and run again"
            ) from None

    def ask(self, service: str, points: Floats, **parameters: Any) -> Any:
        name, places = service.title(), list(map(tuple, points.tolist()))
        request = getattr(self._osrm, f"{name}Parameters")(coordinates=places, **parameters)
        try:
            return getattr(self._engine, name)(request)
        except RuntimeError as error:
            code, _, message = str(error).partition(" - ")
            raise Refusal(code, message) from None


def osrm_version() -> str:
    """Raises an error that says what to install, if anything is missing."""
    try:
        version = importlib.metadata.version(PACKAGE)
    except importlib.metadata.PackageNotFoundError:
        version = "0"
    if tuple(map(int, re.findall(r"\d+", version)[:2])) >= LEAST_VERSION:
        return version
    wanted = f'"{PACKAGE}>={LEAST_VERSION[0]}.{LEAST_VERSION[1]}"'
    if sys.version_info[:2] >= (3, 12):
        fix = f"; install it with: {sys.executable} -m pip install {wanted}"
    else:
        fix = (
            " and Python 3.12 or later, but this is 3.11. In spvrp's folder, run: python3.12 -m "
            'venv --clear .venv && .venv/bin/pip install ".[roads]". An OSRM server, given as '
            "--roads URL, needs neither"
        )
    raise InputError(f"reading an extract needs the extra 'roads' ({PACKAGE}){fix}")


def load_osrm() -> Any:
    osrm_version()
    try:
        import osrm
        import osrm.osrm_ext
    except ImportError as error:
        raise InputError(
            f"{PACKAGE} cannot be loaded ({error}); rename any osrm.py of your own, uninstall any "
            f"other package called osrm, and install {PACKAGE} again"
        ) from None
    return osrm
