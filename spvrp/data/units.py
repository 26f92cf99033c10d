"""What distances and costs are measured in, where the input says so."""

from typing import NamedTuple

KILOMETRES = "km"


class Units(NamedTuple):
    """Empty where unknown."""

    distance: str = ""
    money: str = ""
