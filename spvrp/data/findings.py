"""What was understood of a user's files, and what was doubted.

Readers call `note` and `doubt`. Both go to the log, and to the findings that `check` reports.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from spvrp.errors import listing, located

log = logging.getLogger("spvrp")


@dataclass(frozen=True)
class TableReading:
    """Which column of a table became what."""

    file: str
    sheet: str | None
    role: str  # such as "customers" or "history"
    layout: str
    columns: dict[str, str]  # headings by meaning
    passed_over: list[str]
    units: dict[str, str]  # by heading

    def __str__(self) -> str:
        parts = [f"{meaning} = {heading!r}" for meaning, heading in self.columns.items()]
        read = f"{self.layout}, with {', '.join(parts)}" if parts else self.layout
        rest = listing((repr(heading[:40]) for heading in self.passed_over), 20)
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        return f"{self.file}{sheet}: {read}." + (f" Passed over {rest}." if rest else "")


@dataclass(frozen=True)
class DateRange:
    """The days used of a history. Where their dates are not certain, they stand as written."""

    first: str
    last: str
    days: int


@dataclass
class Findings:
    tables: list[TableReading] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    dates: DateRange | None = None
    vehicles: list[str] = field(default_factory=list)  # each one's type, if a file lists them all
    uncounted_seconds: float = 0.0  # spent preparing an extract, which no time limit counts
    road_seconds: float = 0.0  # spent on the roads' tables


_findings: ContextVar[Findings | None] = ContextVar("findings", default=None)
_file: ContextVar[str] = ContextVar("file", default="")
_held: ContextVar[list[tuple[int, str]] | None] = ContextVar("held", default=None)


@contextmanager
def collecting() -> Iterator[Findings]:
    token = _findings.set(findings := Findings())
    try:
        yield findings
    finally:
        _findings.reset(token)


@contextmanager
def quietly() -> Iterator[None]:
    """Log nothing, unless an error follows, which the notes may explain."""
    token = _held.set(held := list[tuple[int, str]]())
    try:
        yield
    except Exception:
        for level, text in held:
            log.log(level, text)
        raise
    finally:
        _held.reset(token)


@contextmanager
def on_trial() -> Iterator[None]:
    """Neither log nor keep what is said about a reading that may not be the one taken."""
    token = _held.set([])
    try:
        with collecting():
            yield
    finally:
        _held.reset(token)


@contextmanager
def concerning(file: object) -> Iterator[None]:
    """Start notes, doubts and errors with the name of this file."""
    token = _file.set(str(file))
    try:
        with located(file):
            yield
    finally:
        _file.reset(token)


def current_file() -> str:
    return _file.get()


def current() -> Findings:
    return _findings.get() or Findings()


def understood(table: TableReading) -> None:
    current().tables.append(table)
    _log(logging.INFO, str(table))


def note(text: str) -> None:
    current().notes.append(text := _with_file(text))
    _log(logging.INFO, text)


def doubt(text: str) -> None:
    """For what may make the plan one for the wrong problem."""
    current().doubts.append(text := _with_file(text))
    _log(logging.WARNING, text)


def _with_file(text: str) -> str:
    return f"{_file.get()}: {text}" if _file.get() else text[:1].upper() + text[1:]


def _log(level: int, text: str) -> None:
    if (held := _held.get()) is None:
        log.log(level, text)
    else:
        held.append((level, text))
