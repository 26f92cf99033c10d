"""XML as a tree that knows its line numbers. Entities are refused, never resolved."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException, sax

from spvrp.errors import InputError


@dataclass(repr=False)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def __str__(self) -> str:
        return f"line {self.line}"

    def all(self, tag: str) -> Iterator["Element"]:
        return (child for child in self.children if child.tag == tag)

    def optional(self, tag: str) -> "Element | None":
        found = list(self.all(tag))
        if len(found) > 1:
            raise InputError(f"{found[1]}: more than one <{tag}> in <{self.tag}> is not supported")
        return found[0] if found else None

    def one(self, tag: str) -> "Element":
        if (child := self.optional(tag)) is None:
            raise InputError(f"{self}: <{self.tag}> has no <{tag}>; add it")
        return child

    def attribute(self, name: str) -> str:
        if name not in self.attributes:
            raise InputError(f"{self}: <{self.tag}> has no attribute {name}; add it")
        return self.attributes[name].strip()

    def allow_only(self, *tags: str) -> None:
        """Refuse what we would otherwise ignore without a word."""
        for child in self.children:
            if child.tag not in (*tags, "custom"):
                raise InputError(
                    f"{child}: <{child.tag}>: this feature is not supported; "
                    "remove it to plan without"
                )


class _Builder(ContentHandler):
    def __init__(self) -> None:
        super().__init__()
        self.open = [Element("", {}, 0)]
        self._texts: list[list[str]] = [[]]

    @property
    def line(self) -> int:
        return self._locator.getLineNumber()  # type: ignore[attr-defined]

    def startElement(self, name: str, attrs: Any) -> None:
        if len(self.open) > 50:
            raise InputError(f"line {self.line}: the elements nest too deeply")
        element = Element(name.rpartition(":")[2], dict(attrs), self.line)
        self.open[-1].children.append(element)
        self.open.append(element)
        self._texts.append([])

    def characters(self, content: str) -> None:
        self._texts[-1].append(content)

    def endElement(self, name: str) -> None:
        self.open.pop().text = "".join(self._texts.pop()).strip()


def parse_xml(text: str) -> Element:
    builder = _Builder()
    # The text is decoded already, so a declared encoding no longer applies.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    try:
        sax.parseString(text.encode(), builder)
    except SAXParseException as error:
        raise InputError(
            f"line {error.getLineNumber()}: broken XML: {error.getMessage()}"
        ) from None
    except DefusedXmlException:
        raise InputError(
            f"line {builder.line}: XML entities and external references are not allowed; "
            "remove the DOCTYPE"
        ) from None
    return builder.open[0].children[0]
