"""Installed fonts, for the letters that matplotlib's own lacks, such as Chinese ones."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


class _Font(NamedTuple):
    path: str
    letters: set[str]  # of those that are sought
    is_regular: bool  # neither bold nor slanted
    is_sans: bool


def borrow_letters(figure: Any) -> None:
    """Let the figure's texts fall back on installed fonts, if they need any."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    missing: set[str] = set()
    for text in texts:
        own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        letters = set(text.get_text()) - {"\n"}
        missing |= letters - _letters_in(own, letters)
    if missing:
        families = [_family_of(path) for path in _cover(missing)]
        for text in texts:
            text.set_fontfamily([*text.get_fontfamily(), *families])


def _letters_in(font: Any, letters: set[str]) -> set[str]:
    return {letter for letter in letters if font.get_char_index(ord(letter))}


def _cover(letters: set[str]) -> Iterator[str]:
    """The paths of few fonts that have these letters, so that a name keeps to one style."""
    fonts = list(_installed(letters))
    while fonts := [font for font in fonts if font.letters & letters]:
        best = max(fonts, key=lambda f: (len(f.letters & letters), f.is_regular, f.is_sans))
        yield best.path
        letters = letters - best.letters


def _installed(letters: set[str]) -> Iterator[_Font]:
    """matplotlib's saved list will not do: it lacks the fonts installed since its first run."""
    for path in sorted(font_manager.findSystemFonts()):
        try:
            font = FT2Font(path)
        except (OSError, RuntimeError):
            continue
        name = font.family_name.lower().replace(" ", "")
        # Colour emoji are bitmaps, and Last Resort has a box for every letter.
        if font.scalable and "lastresort" not in name:
            is_regular = font.style_name in ("Regular", "Book")
            yield _Font(path, _letters_in(font, letters), is_regular, "sans" in name)


def _family_of(path: str) -> str:
    """A family of this file alone. It serves for bold too, or matplotlib would log a warning."""
    name, known = f"spvrp {path}", font_manager.fontManager.ttflist
    if all(entry.name != name for entry in known):
        known.extend(
            font_manager.FontEntry(fname=path, name=name, weight=weight, size="scalable")
            for weight in (400, 700)
        )
    return name
