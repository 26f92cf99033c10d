"""What all pictures share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from spvrp.reports.fonts import borrow_letters
from spvrp.runtime.terminal import printable

INK, MUTED, ACCENT = "#1f2933", "#66727f", "#1f6fb2"
_COLOURS = (
    "1f77b4",
    "e8710a",
    "2c9a3c",
    "d62728",
    "8a5cc2",
    "8c564b",
    "d84fa8",
    "0fa3b1",
    "8f9110",
    "37474f",
)
_STYLE = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "spvrp",
    "font.size": 10,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


def colour(index: int) -> str:
    return f"#{_COLOURS[index % len(_COLOURS)]}"


def label(text: object, most: int = 60) -> str:
    shown = printable(str(text))
    return shown if len(shown) <= most else shown[: most - 1] + "\u2026"


@contextmanager
def canvas(width: float, height: float, layout: Any = "constrained") -> Iterator[Any]:
    """Axes in our style. Save them within the block."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure((width, height), layout=layout).add_subplot()


def save(axes: Any, path: Path) -> None:
    is_svg = path.suffix.lower() == ".svg"
    if not is_svg:  # an SVG keeps text as text, for its viewer's fonts
        borrow_letters(axes.figure)
    axes.figure.savefig(path, dpi=130, metadata={"Date": None} if is_svg else None)


def inline_svg(axes: Any) -> str:
    text = io.StringIO()
    bare = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    axes.figure.savefig(text, format="svg", metadata=bare)
    return text.getvalue()[text.getvalue().index("<svg") :]
