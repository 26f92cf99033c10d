"""The `spvrp` command: a thin layer over the library."""

import gc
import logging
import os
import sys
import time
from collections.abc import Sequence
from pkgutil import resolve_name

from spvrp.cli.parser import build_parser
from spvrp.errors import NoPlanError, SpvrpError
from spvrp.runtime.terminal import printable

_YOUNG_OBJECTS = 500_000


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
        print(f"{clear_bar}note: {printable(record.getMessage())}", file=sys.stderr)


def _joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take a place such as -33.9,151.2 for an option."""
    words: list[str] = []
    for word in arguments:
        if words[-1:] == ["--depot-at"] and not word.startswith("--"):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 with an answer, 1 without a feasible plan, 2 for bad input."""
    # The time limit counts from the start of the process, which has been computing ever since.
    started = time.monotonic() - (time.process_time() if arguments is None else 0)
    options = vars(
        build_parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
    )
    if arguments is None:  # imports make so many lasting objects that each collection is slow
        gc.set_threshold(_YOUNG_OBJECTS)
    # Our matrices are sparse or tiny; BLAS threads would only take cores from the search.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    log, notes = logging.getLogger("spvrp"), _Notes()
    log.addHandler(notes)
    log.setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        resolve_name("spvrp.cli.commands:run")(options, started)
        sys.stdout.flush()
    except SpvrpError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 1 if isinstance(error, NoPlanError) else 2
    except KeyboardInterrupt as interrupt:
        cause = printable(str(interrupt)) or "interrupted before there was an answer"
        print(f"error: {cause}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as in `spvrp ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        log.removeHandler(notes)
        if arguments is None:
            if "osrm" in sys.modules:
                gc.collect()  # or it reports its objects in frozen cycles as leaks
            gc.freeze()  # or Python spends 0.2 s on numba's objects as it exits
    return 0
