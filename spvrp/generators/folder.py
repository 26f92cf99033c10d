"""A demo as tables in a folder, which a planner can edit."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from spvrp.errors import InputError
from spvrp.formats.files import atomic_path
from spvrp.generators.registry import DEMOS
from spvrp.runtime.seeds import generator_for


def write_demo(family: str, folder: Path, seed: int, **parameters: int) -> list[Path]:
    """Never replaces a file that differs, since it may be the user's own."""
    tables = resolve_name(DEMOS[family])(generator_for(seed, "instance"), **parameters)
    contents = {folder / name: _text(table).encode() for name, table in tables.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path} exists already; choose another folder with -o FOLDER")
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder ({error.strerror})") from None
    for path, content in contents.items():
        with atomic_path(path) as temporary:
            temporary.write_bytes(content)
    return list(contents)


def _text(table: Any) -> str:
    return table if isinstance(table, str) else table.to_csv(index=False, lineterminator="\n")
