"""Our `scenarios` and `columns` have common names, so a user's own module can hide them."""

import sys
from importlib.util import find_spec
from pathlib import Path


def check_sibling_packages() -> None:
    for name in ("scenarios", "columns"):
        found = sys.modules[name].__spec__ if name in sys.modules else find_spec(name)
        ours = Path(__file__).parents[2] / name / "__init__.py"
        origin = found.origin if found else None
        if origin is None or Path(origin).resolve() != ours.resolve():
            raise ImportError(
                f"spvrp needs its own package '{name}', but {origin or 'another module'} has "
                "the same name and hides it. Rename that file or folder."
            )
