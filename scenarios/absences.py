"""Which customers' absences go together, by more than chance."""

import math

import numpy as np

from scenarios.arrays import Flags, Floats, Ints

# Roughly, that a customer is tied to some other by accident. That only keeps one accident of the
# log, while a tie that is missed loses a real pattern.
CHANCE = 0.25
MOST_LIKELY = 0.01  # a tie's count of common days, however few the customers
_BATCH = 200  # customers, so that no table of all pairs exists


def tied_groups(present: Flags) -> Ints:
    """A group's number for each column of day x customer.

    Two customers are tied if the number of their common days would be very unlikely for
    independent ones, as in Fisher's exact test. A group is all who are tied, directly or not.
    """
    days, customers = present.shape
    visits, counted = present.sum(axis=0), present.astype(np.float32)
    log_factorial = np.array([math.lgamma(count + 1) for count in range(days + 1)])

    def log_choices(total: Ints | int, chosen: Ints) -> Floats:
        return log_factorial[total] - log_factorial[chosen] - log_factorial[total - chosen]

    groups, limit = np.arange(customers), np.log(min(MOST_LIKELY, CHANCE / customers))
    for start in range(0, customers, _BATCH):
        batch = slice(start, start + _BATCH)
        own, common = visits[batch, None], (counted[:, batch].T @ counted).astype(int)
        log_chances = (
            log_choices(own, common)
            + log_choices(days - own, visits - common)
            - log_choices(days, visits)
        )
        for customer, tied in enumerate(log_chances < limit, start):
            groups[np.isin(groups, groups[tied])] = groups[customer]
    return np.unique(groups, return_inverse=True)[1]
