"""The only imports that run upwards, for the data classes to read tables, save and print.

Those load this module by name when they are called. pyproject.toml lists its imports.
"""

from spvrp.formats.reading import read_frame
from spvrp.formats.tables.fleet import read_fleet
from spvrp.reports.saving import save
from spvrp.reports.text import summarise

__all__ = ["read_fleet", "read_frame", "save", "summarise"]
