"""Which columns of a customer table hold the windows.

The plainer a heading is, the less its cells must prove. Under the plainest a faulty cell is an
error. Under the others it shows that the column is a remark, which is passed over with a doubt.
"""

import re
from collections.abc import Callable, Sequence

from spvrp.data.findings import doubt, on_trial
from spvrp.errors import InputError
from spvrp.formats.tables.headings import Meaning
from spvrp.formats.tables.sheet import Row
from spvrp.formats.tables.spans import (
    Span,
    SpanMeanings,
    halves,
    holds_several,
    is_open,
    read_spans,
)
from spvrp.formats.tables.table import Table
from spvrp.formats.tables.time_cells import is_clock_time, is_time

MEANINGS = {
    "opens": Meaning(("opens", "readytime twstart windowstart timewindowstart earliesttime")),
    "closes": Meaning(("closes", "duetime twend windowend timewindowend latesttime")),
    "window": Meaning(("window timewindow tw deliverywindow",)),
}
_SPAN = SpanMeanings(*MEANINGS)
# Words that may stand around the telling one.
_AROUND = (
    "(?:times?|tw|window|slot|hours?|delivery|deliver|arrival|arrive|service|visit|available|"
    "accepts?|receiving|business|store|shop|customer|preferred|requested|at|of|hh|mm|min|mins|"
    "minutes|h|s|sec|seconds|zeit|uhrzeit|zeitfenster|liefer|lieferung|heures?|hora|de|heured|tijd)*"
)
# By meaning: words that tell of a time, and words that do so only above clock times.
_WORDS = {
    "opens": (
        "opens?(?:from)?|opening|earliest(?:start)?|ready|early|notbefore|offnung|offnet|"
        "fruhestens|ouverture|apertura|abertura|(?:tw|window)(?:from|begin|start|min)",
        "from|start|begin|after|von|ab|beginn|debut|desde|inicio|van|vanaf|dalle",
    ),
    "closes": (
        "closes?|closing|latest(?:start)?|due(?:date|by)?|late|deadline|notafter|openuntil|opento|"
        "schliesst|spatestens|fermeture|cierre|chiusura|(?:tw|window)(?:to|until|end|max)",
        "to|until|till|end|finish|before|by|bis|ende|fin|hasta|tot|alle",
    ),
    "window": (
        "windows?|tw|slot|open|opening|hours|zeitfenster|lieferzeit|offnungszeit(?:en)?|creneau|"
        "horaires?|horario|ventana(?:horaria)?|orario|tijdvenster|openingstijden",
        "times?|availability",
    ),
}


def choose_windows(table: Table) -> None:
    for meaning in MEANINGS:
        if meaning in table.chosen:
            table.column(meaning)
    if not table.chosen.get("window"):
        _choose_sides(table)
    if "window" not in table.chosen:
        is_needed = not any(table.mapping.get(side) is not None for side in _SPAN[:2])
        found = [c for c in _candidates(table, "window") if _holds(table, c, _is_range)]
        table.choose("window", _the_plainest(table, "window", found) if is_needed else [])
    for meaning in MEANINGS:
        table.mapping.setdefault(meaning, None)


def read_windows(table: Table, rows: Sequence[Row]) -> list[Span] | None:
    """Call this before the table is reported, since it may give up its columns."""
    used = {m: column for m in MEANINGS if (column := table.column(m)) is not None}
    if not used:
        return None
    try:
        with on_trial():
            read_spans(table, rows, _SPAN)
    except InputError as error:
        if any(_is_plain(table, *pair) for pair in used.items()):
            without = " ".join(f"--column {meaning}=" for meaning in used)
            raise InputError(f"{error}. To plan without time windows, add {without}") from None
        doubt(f"{error}. Until then the time windows are passed over, so the plan may break them.")
        table.mapping |= dict.fromkeys(used)
        table.chosen |= dict.fromkeys(used, "")
        return None
    return read_spans(table, rows, _SPAN)


def _choose_sides(table: Table) -> None:
    """Plain numbers need a plain heading, or two that tell of a time."""
    sides = [side for side in _SPAN[:2] if side not in table.chosen]
    timed = {s: [c for c in _candidates(table, s) if _holds(table, c, is_time)] for s in sides}
    telling = {s: [c for c in timed[s] if _tells_of_time(table, c, s)] for s in sides}
    is_pair = all(telling.get(side) or table.chosen.get(side) for side in _SPAN[:2])
    for side in sides:
        plain = [c for c in table.named(side) if any(map(_is_any, table.sample(c)))]
        clocks = [c for c in timed[side] if any(map(is_clock_time, table.sample(c)))]
        found = plain or (telling[side] if is_pair else clocks)
        table.choose(side, _the_plainest(table, side, found))


def _candidates(table: Table, meaning: str) -> list[int]:
    return [c for c in table.free_columns() if _says(table, c, "|".join(_WORDS[meaning]))]


def _says(table: Table, column: int, words: str) -> bool:
    bare = table.headings[column].bare
    return len(bare) < 40 and bool(re.fullmatch(f"{_AROUND}(?:{words}){_AROUND}", bare))


def _tells_of_time(table: Table, column: int, side: str) -> bool:
    """Opening and closing numbers may be stocks, and ones and zeros are answers."""
    is_vague = table.headings[column].bare in ("opening", "closing", "early", "late")
    is_flag = set(table.sample(column)) <= {"0", "1"} and side == "closes"
    return _says(table, column, _WORDS[side][0]) and not (is_vague or is_flag)


def _the_plainest(table: Table, meaning: str, columns: list[int]) -> list[int]:
    """Of equals none is taken, and a doubt will name them."""
    plain = [column for column in columns if _is_plain(table, meaning, column)]
    if len(plain) > 1:
        return plain
    return plain or (columns if len(columns) == 1 else [])


def _is_plain(table: Table, meaning: str, column: int) -> bool:
    return meaning in table.chosen or MEANINGS[meaning].rank(table.headings[column]) is not None


def _holds(table: Table, column: int, fits: Callable[[str], bool]) -> bool:
    cells = [cell for cell in table.sample(column) if not is_open(cell)]
    return bool(cells) and 2 * sum(map(fits, cells)) >= len(cells)


def _is_range(cell: str) -> bool:
    return bool(halves(cell)) or holds_several(cell)


def _is_any(cell: str) -> bool:
    return is_time(cell) or _is_range(cell)
