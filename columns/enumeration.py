"""Every route of a small problem, or of one with short routes."""

import numpy as np

from columns.problem import Problem
from columns.routes import Routes


def all_routes(problem: Problem, most: int) -> Routes | None:
    """Each order of each set of customers within the load limit; None if there are over `most`."""
    means, limit = problem.nodes["mean"], problem.vehicle.max_load * (1 + 1e-9)
    rows, by_size, count = np.zeros((1, 0), np.uint16), [], 0
    while len(rows):
        if len(rows) * len(means) > 50 * most:
            return None
        fits = means[rows].sum(axis=1, keepdims=True) + means <= limit
        fits[:, 0] = fits[np.arange(len(rows))[:, None], rows] = False
        if (count := count + int(fits.sum())) > most:
            return None
        parents, added = np.nonzero(fits)
        rows = np.column_stack([rows[parents], added.astype(np.uint16)])
        by_size.append(Routes.of_sizes(rows.flatten(), np.full(len(rows), rows.shape[1])))
    return Routes.joined(by_size)
