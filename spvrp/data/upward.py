"""The only imports that run upwards, for the data classes' `save`, `from_frame` and printing.

Those load this module by name when they are called. pyproject.toml lists its imports.
"""

from spvrp.formats.reading import read_frame
from spvrp.reports.saving import save
from spvrp.reports.text import summarise

__all__ = ["read_frame", "save", "summarise"]
