"""Steps that tests in several files take."""

import csv

import numpy as np

from columns.search.anneal import Annealer
from spvrp.evaluation.translation import fleet_of, problem_of


def annealed(instance, seed, iterations):
    search = Annealer(problem_of(instance), fleet_of(instance), np.random.SeedSequence(seed))
    search.restart()
    search.run(iterations, 0.5)
    return search


def saved_rows(result, path):
    result.save(path)
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
