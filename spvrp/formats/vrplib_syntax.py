"""The layout of a VRPLIB file: keywords with values, and sections of rows.

The vrplib package is not used for this, because it drops node ids and line numbers.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from spvrp.errors import InputError, located
from spvrp.formats.numbers import Line, split_lines

Value = TypeVar("Value")

_KEYWORD = re.compile(r"(?!(?:NAN|INF|INFINITY)\b)([A-Z][A-Z_0-9]*)\b\s*:?\s*(.*)", re.IGNORECASE)


@dataclass
class Entry:
    line: Line
    value: str
    rows: list[Line] = field(default_factory=list)


class Document(dict[str, Entry]):
    """Entries by keyword, in capitals."""

    def required(self, keyword: str) -> Entry:
        if keyword not in self:
            last = max([0, *((entry.rows or [entry.line])[-1].number for entry in self.values())])
            raise InputError(f"line {last}: the file ends without {keyword}; add it")
        return self[keyword]

    def parsed(self, parse: Callable[[str, str], Value], *keywords: str) -> Value | None:
        """The value of the first of these keywords that is there."""
        for keyword in keywords:
            if keyword in self:
                with located(self[keyword].line):
                    return parse(self[keyword].value, keyword)
        return None


def split_document(text: str) -> Document:
    document, section = Document(), None
    for line in split_lines(text):
        if line.words[0].startswith("#"):
            continue
        match = _KEYWORD.fullmatch(" ".join(line.words)) if line.words[0][0].isalpha() else None
        if match is None:
            if section is None:
                raise InputError(f"{line}: expected KEYWORD : VALUE or the name of a section")
            section.rows.append(line)
            continue
        keyword, entry = match[1].upper(), Entry(line, match[2].strip('"'))
        if keyword == "EOF":
            break
        if keyword in document and keyword != "COMMENT":
            raise InputError(f"{line}: {keyword} is already on {document[keyword].line}; keep one")
        document[keyword] = entry
        section = entry if keyword.endswith(("_SECTION", "_MATRIX")) else None
    return document


def rows_by_id(section: Entry) -> dict[str, Line]:
    rows: dict[str, Line] = {}
    for line in section.rows:
        if not (line.words[0].isascii() and line.words[0].isdigit() and len(line.words[0]) < 16):
            raise InputError(f"{line}: the node id is {line.words[0]!r}; it must be a whole number")
        node = str(int(line.words[0]))
        if node in rows:
            raise InputError(f"{line}: duplicate id {node}, which is also on {rows[node]}")
        rows[node] = line
    return rows
