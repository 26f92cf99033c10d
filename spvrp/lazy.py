"""Tables name their functions as text, so that only the modules in use are imported."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def load(name: str) -> Callable[..., Any]:
    """From "module:function", within spvrp."""
    module, function = name.split(":")
    return getattr(import_module(f"spvrp.{module}"), function)
