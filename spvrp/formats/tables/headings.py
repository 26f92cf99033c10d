"""What a heading says: its words and its unit, and the meanings that they point to."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from spvrp.formats.tables.units import measure_of, measures_by_word

_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_WORD_GAPS = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_MEASURED = measures_by_word(
    money="price cost costs revenue sales fee charge tax vat paid payment rate value",
    time="time duration",
    length="distance",
    degrees="temperature temp",
)
_SUMMARY = re.compile(
    r"(?i)\b((sub|grand)?[ -]?totals?|sum|summe|gesamt|totaal|totale|averages?|avg|mean|median|"
    r"min|max|minimum|maximum|count|sd|std|stdev|ytd|overall)\b"
)
_TOTAL = re.compile(r"(?i)(.*\s)?(sub)?-?totals?:?|totals?\s*[:(].*|sum|summe|gesamt|totaal|totale")


class Heading(NamedTuple):
    text: str
    bare: str  # see `simplified`
    words: tuple[str, ...]  # outside brackets
    unit: str
    measure: str | None  # such as "money" or "quantity"

    def has(self, words: str) -> bool:
        """One of these words. A word in square brackets stands for a measure."""
        return not _as_set(words).isdisjoint([*self.words, f"[{self.measure}]"])

    def with_unit(self, unit: str) -> "Heading":
        return self._replace(unit=unit, measure=measure_of(unit) or self.measure)


class Meaning(NamedTuple):
    """The headings of a meaning. A group comes before the next; within one, none comes first."""

    names: tuple[str, ...]  # whole headings; one that ends in * may be followed by more words
    hints: tuple[str, ...] = ()  # words of other headings, which count if the values fit
    along: str = ""  # a hint needs one of these words too
    unless: str = ""  # and none of these

    def rank(self, heading: Heading) -> int | None:
        """The first group of names that has the heading."""
        starts = {"".join(heading.words[:count]) + "*" for count in (1, 2, 3)}
        spellings = {heading.bare, *starts}
        return next((n for n, group in enumerate(self.names) if spellings & _as_set(group)), None)

    def hint(self, heading: Heading) -> int | None:
        """The first group of hints that has one of the heading's words."""
        if heading.has(self.unless) or (self.along and not heading.has(self.along)):
            return None
        return next((n for n, group in enumerate(self.hints) if heading.has(group)), None)

    def may_be(self, heading: Heading) -> bool:
        return self.rank(heading) is not None or self.hint(heading) is not None


Meanings: TypeAlias = Mapping[str, Meaning]

NOT_GOODS = "[money] [time] [length] [ratio] [degrees]"
SPREAD = "sd std stdev stddev deviation sigma"
LABEL = "id no nr num number code ref reference key serial"
GOODS = "[quantity] demand quantity qty volume vol weight mass load delivered collected"

CUSTOMER = Meaning(
    names=(
        "id",
        "customerid customerno customernumber customercode clientid stopid siteid locationid "
        "nodeid storeid shopid account accountno",
        "customer client stop site location node store shop code",
        "name customername clientname stopname sitename locationname storename shopname",
    ),
    hints=(LABEL, "name customer client site station outlet bin tank container"),
    unless="phone tel mobile post postal zip house [quantity] " + NOT_GOODS,
)
QUANTITY = Meaning(
    names=("demand", "quantity qty amount volume weight delivered litres liters kg units pallets"),
    hints=("demand", GOODS, "amount pounds menge gewicht litros peso poids cantidad"),
    unless=f"{NOT_GOODS} {SPREAD} id code date capacity size limit min max minimum maximum "
    "tare stock level return returns returned variance odometer reading",
)


@lru_cache(maxsize=4_096)
def read_heading(text: str) -> Heading:
    """A unit in brackets counts for more than the heading's words do."""
    outside = _BRACKETS.sub(" ", text[:200])
    words = tuple(filter(None, map(simplified, _WORD_GAPS.split(outside))))
    bracketed = [
        "".join(found).strip().removesuffix(".") for found in _BRACKETS.findall(text[:200])
    ]
    bracketed += [character for character in outside if not character.isalpha()]
    # Outside brackets, most single letters and a few short units mean something else.
    said = words[: words.index("per")] if "per" in words else words
    named = [w for w in said if (len(w) > 1 or w in "lt") and w not in ("min", "days", "mm")]
    named += [word for word in said[1:][-1:] if word in ("s", "h")]
    unit = next(filter(measure_of, [*bracketed, *reversed(named)]), "")
    implied = next((_MEASURED[word] for word in said if word in _MEASURED), None)
    in_brackets = unit in bracketed
    measure = measure_of(unit) if in_brackets or not implied else implied
    unit = unit or next((text for text in bracketed if text[:1].isalpha()), "")
    return Heading(text, simplified(text), words, unit, measure)


def simplified(heading: str) -> str:
    """Without case, accents, punctuation or a unit in brackets."""
    bare = _BRACKETS.sub("", heading[:200])
    return "".join(c for c in unicodedata.normalize("NFKD", bare).casefold() if c.isalnum())


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label[:200]))


def is_summary(label: str) -> bool:
    """A total, an average or the like. Names such as "Max Bakery" pass for one, too."""
    return bool(_SUMMARY.search(label[:200].replace("_", " ")))


@lru_cache(maxsize=256)
def _as_set(words: str) -> frozenset[str]:
    return frozenset(words.split())
