"""What a unit measures. Headings and cells name units, and only a quantity can be a demand."""

import re
import unicodedata

from spvrp.formats.tables.decimals import is_number


def measures_by_word(**words: str) -> dict[str, str]:
    return {word: measure for measure, own in words.items() for word in own.split()}


SECONDS: dict[str, float] = {
    **dict.fromkeys(["ms", "millisecond", "milliseconds"], 0.001),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["sek", "sekunden", "secondes", "segundos", "secondi", "seconden"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3_600),
}
COUNTS = (
    "pcs",
    "pieces",
    "units",
    "pallets",
    "cases",
    "crates",
    "boxes",
    "cartons",
    "drums",
    "cylinders",
    "parcels",
)
_MEASURES = measures_by_word(
    quantity="l lt ltr ltrs litre litres liter liters kl hl ml gal gals gallon gallons bbl "
    "barrels m3 cbm yd3 ft3 cuft cuyd g kg kgs kilo kilos kilograms t ton tons tonne tonnes "
    f"tonnage lb lbs cu cubic {' '.join(COUNTS)}",
    money="usd eur gbp chf cad aud nzd inr jpy cny sek nok dkk pln czk brl mxn zar kr rs "
    "dollars euro euros cents pence",
    time=" ".join([*SECONDS, "days", "weeks", "hh", "mm"]),
    length="m km kms mi mile miles metres meters kilometres kilometers ft",
    ratio="% pct percent",
    degrees="\N{DEGREE SIGN} deg degrees",
)
_CELL = re.compile(
    r"([^\w\s.,+-]?|[A-Z]{3} )\s*([-+]?[\d.,' \xa0\u202f]*\d)\s*([^\W\d]\S*|[^\w.,]?)"
)


def measure_of(unit: str) -> str | None:
    """Of the first known unit before any "per": kg/day is a quantity, and $/kg is money."""
    text = re.split(r"/|\bper\b", unicodedata.normalize("NFKC", unit).casefold())[0]
    if any(unicodedata.category(character) == "Sc" for character in text):
        return "money"
    if re.search(r"(?<![\w^])\d", text := text.replace("^3", "3")):  # as in "last 30 days"
        return None
    parts = re.findall(r"[^\W\d_]+\d?|[%\N{DEGREE SIGN}]", text)
    return next((_MEASURES[part] for part in parts if part in _MEASURES), None)


def is_unit(text: str) -> bool:
    bracketed = re.fullmatch(r"\(.*\)|\[.*\]", text)
    return bool(bracketed or (len(text.split()) <= 3 and measure_of(text)))


def split_unit(cell: str) -> tuple[str, str]:
    """240L as ("240", "L"), and $5 as ("5", "$"). Any other cell has the unit ""."""
    found = None if len(cell) > 64 or is_number(cell) else _CELL.fullmatch(cell)
    if not found or not is_number(found[2]) or (found[1] and measure_of(found[1]) != "money"):
        return cell, ""
    return found[2], found[1].strip() + found[3]
