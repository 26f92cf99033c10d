"""VRPLIB instances, PyVRP's dialect, and the `.svrp` one with deviations or scenarios."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.distances import DOWN, EXACT, NEAREST, UP, Rounding
from scenarios.distributions import Distribution, Fixed, Joint, Normal
from spvrp.data.findings import doubt
from spvrp.data.fleet import DEPOT, Site
from spvrp.data.ids import own_ids
from spvrp.data.sizes import check_customer_count, check_table_size
from spvrp.errors import InputError, listing, located
from spvrp.formats import vrplib_fleet
from spvrp.formats.numbers import Line, number, numbers, whole_number, window
from spvrp.formats.source import Source
from spvrp.formats.vrplib_syntax import Document, Entry, rows_by_id, split_document

_METRICS: dict[str, Rounding] = {
    "EUC_2D": NEAREST,
    "CEIL_2D": UP,
    "FLOOR_2D": DOWN,
    "EXACT_2D": EXACT,
}
# The cells that a row-wise listing fills. A column-wise one lists the mirror image.
_TRIANGLES: dict[str, Callable[[int], Any]] = {
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], lambda n: np.tril_indices(n, -1)),
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], lambda n: np.triu_indices(n, 1)),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], np.tril_indices),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], np.triu_indices),
}
_SECTIONS = {
    "NODE_COORD_SECTION",
    "DISPLAY_DATA_SECTION",
    "EDGE_WEIGHT_SECTION",
    "DISTANCE_MATRIX",
    "DEMAND_SECTION",
    "DEVIATION_SECTION",
    "DEMAND_SCENARIO_SECTION",
    "DEPOT_SECTION",
    "SERVICE_TIME_SECTION",
    "TIME_WINDOW_SECTION",
    "PRIZE_SECTION",
    *vrplib_fleet.SECTIONS,
}
_FEATURES = {
    "RELEASE_TIME": "release times are",
    "HAUL": "backhauls are",
    "PICKUP": "pick-ups are",
    "GROUP": "groups of customers are",
}
_KEYWORDS = {
    *("NAME", "TYPE", "DIMENSION", "DISTANCE", "SERVICE_TIME", "NUMBER_OF_SCENARIOS"),
    *("VEHICLES", "N_VEHICLES", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *vrplib_fleet.KEYWORDS,
    # These describe the file, and set no rule.
    *("COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *("MODEL", "OPT_TAU", "PREPROCESSING_TIME", "VARIANCE_ROUND_UNIT"),
}
_TYPES = (
    *("CVRP", "ACVRP", "DCVRP", "SVRP", "VRP", "VRPSD"),
    *("HFVRP", "HVRP", "MDVRP", "MDHFVRP", "MTVRP", "PCVRP", "SDVRP"),
    *("VRPTW", "CVRPTW", "HFVRPTW", "MDVRPTW", "MTVRPTW", "PCVRPTW", "SDVRPTW"),
)


def parse_instance(text: str) -> Source:
    document = split_document(text)
    _refuse_other_problems(document)
    _note_unknown_keywords(document)
    with located(document.required("DIMENSION").line):
        size = whole_number(document["DIMENSION"].value, "DIMENSION")
        check_customer_count(size - 1)
    ids = _node_ids(document, size)
    depots = _depots(document, ids)
    customers = sorted(set(range(size)) - set(depots))
    order = [depots[0], *customers, *depots[1:]]

    placed = next(
        (s for s in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION") if s in document), None
    )
    coordinates = _columns(document, placed, ids, 2, signed=True)[order] if placed else None
    distances, rounding = _distances(document, size)
    demands = _demands(document, ids, depots)
    service = document.parsed(number, "SERVICE_TIME")
    times = _of_customers(document, "SERVICE_TIME_SECTION", ids, depots)
    prizes = _of_customers(document, "PRIZE_SECTION", ids, depots)
    source = Source(
        depot=ids[depots[0]],
        rows=order,
        row_count=size,
        ids=own_ids([ids[node] for node in customers]),
        demands=[demands[node] for node in customers],
        coordinates=coordinates,
        distances=None if distances is None else distances[np.ix_(order, order)],
        rounding=rounding,
        rules={"service_time": service},
        name=document["NAME"].value if "NAME" in document else "",
        service_times=times,
        sites=[Site(int(ids[node]), DEPOT) for node in depots[1:]],
        drop_costs=prizes and [prize or None for prize in prizes],  # without a prize it is a must
    )
    if "TIME_WINDOW_SECTION" in document:
        source.opens, source.closes = _windows(document, ids)[order].T.tolist()
    # With a service time, the format's limit is on driving and serving together.
    limit = "max_duration" if service or any(times or ()) else "max_length"
    vrplib_fleet.add_fleet(document, source, {limit: document.parsed(number, "DISTANCE") or None})
    return source


def _refuse_other_problems(document: Document) -> None:
    for keyword, entry in document.items():
        is_section = keyword.endswith(("_SECTION", "_MATRIX"))
        if is_section and keyword not in _SECTIONS:
            feature = next((f for w, f in _FEATURES.items() if w in keyword), "this feature is")
            raise InputError(
                f"{entry.line}: {keyword}: {feature} not supported; remove it to plan without"
            )
    if "TYPE" in document and document["TYPE"].value.upper() not in _TYPES:
        raise InputError(
            f"{document['TYPE'].line}: problems of TYPE {document['TYPE'].value} are not "
            f"supported; the types are {', '.join(_TYPES)}"
        )
    is_site_dependent = "VEHICLES_ALLOWED_CLIENTS_SECTION" in document
    if "TYPE" in document and "SDVRP" in document["TYPE"].value.upper() and not is_site_dependent:
        raise InputError(
            f"{document['TYPE'].line}: SDVRP without a VEHICLES_ALLOWED_CLIENTS_SECTION means "
            "split deliveries, which are not supported; write CVRP to plan without"
        )


def _note_unknown_keywords(document: Document) -> None:
    known = _KEYWORDS | _SECTIONS
    if unknown := [f"{key} ({entry.line})" for key, entry in document.items() if key not in known]:
        doubt(
            f"passed over {listing(unknown)}. If that sets a rule or a cost, the plan ignores it."
        )


def _node_ids(document: Document, size: int) -> list[str]:
    """In the order of matrices' rows: by number."""
    keyword = next((s for s in ("NODE_COORD_SECTION", "DEMAND_SECTION") if s in document), None)
    if keyword is None:
        return [str(node) for node in range(1, size + 1)]
    rows = rows_by_id(document[keyword])
    if len(rows) != size:
        raise InputError(
            f"{document[keyword].line}: {keyword} has {len(rows)} rows, but DIMENSION is {size}"
        )
    return sorted(rows, key=int)


def _columns(
    document: Document, keyword: str, ids: list[str], count: int, signed: bool = False
) -> Floats:
    """A section's `count` values per node, matched by id."""
    section = document.required(keyword)
    rows, values = rows_by_id(section), {}
    known = set(ids)
    for node, line in rows.items():
        with located(line):
            if node not in known:
                raise InputError(f"{keyword} names node {node}, which the other sections lack")
            # Some files name each place after its coordinates.
            named = signed and any(word[0].isalpha() for word in line.words[count + 1 :][:1])
            if len(line.words) != count + 1 and not named:
                raise InputError(
                    f"a row of {keyword} needs an id and {count} more, not {len(line.words) - 1}"
                )
            words, what = line.words[1 : count + 1], f"a value of {keyword}"
            values[node] = numbers(words, what, signed=signed)
    if missing := [node for node in ids if node not in rows]:
        raise InputError(f"{section.line}: {keyword} has no row for node {listing(missing)}")
    return np.array([values[node] for node in ids])


def _of_customers(
    document: Document, keyword: str, ids: list[str], depots: list[int]
) -> list[float] | None:
    if keyword not in document:
        return None
    values = _columns(document, keyword, ids, 1)[:, 0]
    if values[depots].any():
        doubt(f"{document[keyword].line}: the values of {keyword} for depots were passed over.")
    return np.delete(values, depots).tolist()


def _windows(document: Document, ids: list[str]) -> Floats:
    windows = _columns(document, "TIME_WINDOW_SECTION", ids, 2)
    for line in document["TIME_WINDOW_SECTION"].rows:
        with located(line):
            window(line.words[1:])
    return windows


def _depots(document: Document, ids: list[str]) -> list[int]:
    if "DEPOT_SECTION" not in document:
        return [0]
    section, nodes = document["DEPOT_SECTION"], {name: node for node, name in enumerate(ids)}
    depots = [word for line in section.rows for word in line.words if word != "-1"]
    if not depots or not nodes.keys() >= set(depots):
        raise InputError(f"{section.line}: DEPOT_SECTION must give the id of one of the nodes")
    return [nodes[name] for name in dict.fromkeys(depots)]


def _demands(document: Document, ids: list[str], depots: list[int]) -> list[Distribution]:
    demands: list[Distribution]
    if "DEMAND_SCENARIO_SECTION" in document:
        section = document["DEMAND_SCENARIO_SECTION"]
        count = document.parsed(whole_number, "NUMBER_OF_SCENARIOS")
        width = count or len((section.rows or [section.line])[0].words)
        demands = [Joint(row.tolist()) for row in _table(section, len(ids), width, "a demand")]
    else:
        section = document.required("DEMAND_SECTION")
        means = _columns(document, "DEMAND_SECTION", ids, 1)[:, 0].tolist()
        demands = [Fixed(mean) for mean in means]
        if "DEVIATION_SECTION" in document:
            sds = _columns(document, "DEVIATION_SECTION", ids, 1)[:, 0].tolist()
            demands = [Normal(mean, sd) for mean, sd in zip(means, sds, strict=True)]
    for depot in [depot for depot in depots if demands[depot].moments[0]][:1]:
        raise InputError(
            f"{section.line}: the depot, node {ids[depot]}, has a demand; "
            "set it to 0, or name the right node in DEPOT_SECTION"
        )
    return demands


def _distances(document: Document, size: int) -> tuple[Floats | None, Rounding]:
    if "DISTANCE_MATRIX" in document or "EDGE_WEIGHT_SECTION" in document:
        check_table_size("a table of distances", size - 1)
    if "DISTANCE_MATRIX" in document:
        return _table(document["DISTANCE_MATRIX"], size, size, "a distance"), EXACT
    metric = document.required("EDGE_WEIGHT_TYPE")
    if metric.value.upper() == "EXPLICIT":
        return _explicit_matrix(document, size), EXACT
    if metric.value.upper() not in _METRICS:
        raise InputError(
            f"{metric.line}: EDGE_WEIGHT_TYPE {metric.value} is not supported; "
            f"use {', '.join(_METRICS)} or EXPLICIT"
        )
    if "EDGE_WEIGHT_SECTION" in document:
        raise InputError(f"{metric.line}: an EDGE_WEIGHT_SECTION needs the type EXPLICIT")
    document.required("NODE_COORD_SECTION")
    return None, _METRICS[metric.value.upper()]


def _explicit_matrix(document: Document, size: int) -> Floats:
    section, layout = (document.required(f"EDGE_WEIGHT_{part}") for part in ("SECTION", "FORMAT"))
    name = layout.value.upper()
    if name != "FULL_MATRIX" and name not in _TRIANGLES:
        raise InputError(
            f"{layout.line}: EDGE_WEIGHT_FORMAT {layout.value} is not supported; "
            f"use FULL_MATRIX, {', '.join(_TRIANGLES)}"
        )
    if name == "FULL_MATRIX" and len(section.rows) == size:
        return _table(section, size, size, "a distance")
    # Otherwise the values are one stream, wrapped anywhere.
    values = np.concatenate([[], *(_values(line, "a distance") for line in section.rows)])
    wanted = (
        size**2 if name == "FULL_MATRIX" else size * (size + (1 if "DIAG" in name else -1)) // 2
    )
    if len(values) != wanted:
        raise InputError(
            f"{section.line}: the matrix has {len(values)} values, "
            f"but {name} needs {wanted} for {size} nodes"
        )
    if name == "FULL_MATRIX":
        return values.reshape(size, size)
    matrix = np.zeros((size, size))
    matrix[_TRIANGLES[name](size)] = values
    return matrix + matrix.T


def _table(section: Entry, rows: int, width: int, what: str) -> Floats:
    """One row per node, without ids."""
    for line in section.rows:
        if len(line.words) != width:
            raise InputError(f"{line}: this row has {len(line.words)} values and needs {width}")
    if len(section.rows) != rows:
        raise InputError(f"{section.line}: there are {len(section.rows)} rows for {rows} nodes")
    return np.array([_values(line, what) for line in section.rows])


def _values(line: Line, what: str) -> Floats:
    with located(line):
        return numbers(line.words, what)
