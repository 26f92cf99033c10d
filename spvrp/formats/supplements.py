"""The files that may come with an instance: `--matrix` and `--history`."""

import logging
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from spvrp.checks import check_choice
from spvrp.data.history import History
from spvrp.data.ids import Nodes
from spvrp.data.rules import HISTORY_MODELS
from spvrp.errors import InputError, listing, located
from spvrp.formats.files import decode, read_bytes
from spvrp.formats.osrm import parse_table
from spvrp.formats.source import Source
from spvrp.formats.tables.linked import name_of
from spvrp.formats.tables.log import read_log
from spvrp.formats.tables.matrix import read_matrix

log = logging.getLogger("spvrp")


def add_matrix(source: Source, options: Mapping[str, Any]) -> None:
    given, source.rounding = options["matrix"], None
    if isinstance(given, str | PathLike) and Path(given).is_file():
        with located(given):
            data = read_bytes(Path(given))
            if re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*\{", data):
                source.distances = parse_table(decode(data), source, options)
                return
    nodes = Nodes(source.ids, source.depot)
    source.distances = read_matrix(given, nodes, options.get("columns"), options.get("decimal"))


def add_history(source: Source, options: Mapping[str, Any]) -> None:
    missing = options.get("missing_days", "zero")
    model = options.get("history_model", "days" if missing == "zero" else "fitted")
    check_choice("missing_days", missing, ("zero", "unknown"))
    check_choice("history_model", model, HISTORY_MODELS)
    if (model, missing) == ("days", "unknown"):
        raise InputError("whole days need every demand; use --history-model fitted")
    name, nodes = name_of(options["history"]), Nodes(source.ids, source.depot)
    past = read_log(options["history"], nodes, options.get("columns"), options.get("decimal"))
    if past.labels == [""]:
        raise InputError(f"{name}: there is no column for the date; add --column date=HEADING")
    days = past.quantities[past.oldest_first(), 1:]
    gaps = np.isnan(days)
    if past.unknown:
        log.warning(f"{name}: passed over {listing(past.unknown, 4)}, not among the customers.")
    if past.repeated:
        log.info(
            f"{name}: rows for the same day and customer were added up ({len(past.repeated)})."
        )

    new = gaps.all(axis=0)
    if lost := [
        source.ids[c]
        for c in np.flatnonzero(new).tolist()
        if source.demands[c] is None or new.all()
    ]:
        raise InputError(
            f"{name}: there is no row for customer {listing(lost)}; check the id, or give a "
            "demand in the customer table"
        )
    if new.any():
        without = listing((source.ids[column] for column in np.flatnonzero(new).tolist()), 4)
        log.warning(f"{name}: there is no row for {without}, so the table's demand stands.")
    with located(name):
        known = np.flatnonzero(~new)
        source.history = History(np.nan_to_num(days) if missing == "zero" else days, known, model)
        source.demands, how = source.history.applied_to(source.demands)
    read_as = "wanting 0" if missing == "zero" else "unknown"
    read_as += f" ({count:,} times)" if (count := gaps[:, known].sum()) else ""
    log.info(
        f"{name}: {len(days):,} days. {how}. A customer without a row on one of them was read as "
        f"{read_as}. Dates without any row do not count as days."
    )
