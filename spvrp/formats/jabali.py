"""The text format of Jabali, Rei, Gendreau and Laporte. Nodes count from 0, the depot."""

import numpy as np

from scenarios.distributions import Normal
from spvrp.data.sizes import check_customer_count, check_table_size
from spvrp.errors import InputError, located
from spvrp.formats.numbers import Line, number, numbers, split_lines, whole_number
from spvrp.formats.source import Source


def parse_instance(text: str) -> Source:
    lines = split_lines(text)
    header = [(line, word) for line in lines[:4] for word in line.words][:4]
    body = lines[lines.index(header[-1][0]) + 1 :]
    with located(header[0][0]):
        nodes = whole_number(header[0][1], "the number of nodes")
        check_customer_count(nodes - 1)
        check_table_size("a table of distances", nodes - 1)
    with located(header[1][0]):
        vehicles = whole_number(header[1][1], "the number of vehicles")
    with located(header[3][0]):
        capacity = number(header[3][1], "the capacity")

    moments = [_row(line, 2, "a mean or standard deviation") for line in body[:nodes]]
    distances = [_row(line, nodes, "a distance") for line in body[nodes:]]
    if len(body) != 2 * nodes:
        raise InputError(
            f"{lines[-1]}: {nodes} nodes need {nodes} lines of demand and {nodes} of distances, "
            f"but {len(body)} lines follow the header"
        )
    if any(moments[0]):
        raise InputError(f"{body[0]}: the first node is the depot, so its demand must be 0 0")
    return Source(
        ids=range(1, nodes),
        demands=[Normal(mean, sd) for mean, sd in moments[1:]],
        distances=np.array(distances),
        rules={"capacity": capacity, "vehicles": vehicles},
    )


def _row(line: Line, length: int, what: str) -> list[float]:
    with located(line):
        if len(line.words) != length:
            raise InputError(f"expected {length} numbers, each {what}, but found {len(line.words)}")
        return numbers(line.words, what).tolist()
