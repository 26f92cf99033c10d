"""The limit on ending late under a dispatcher, which is judged route by route on sampled days."""

import numpy as np

from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.dispatch.lateness import LateRisk, excess_risks
from scenarios.sampling import sample_scenarios
from spvrp.data.instance import Instance
from spvrp.evaluation.dispatched_days import draw_days
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.methods.job import Job

RISK_DAYS, RISK_CELLS = 20_000, 2_500_000  # the latter are days x customers
SEARCH_MARGIN = 2.0  # standard errors


def least_late(job: Job, plans: list[Routes]) -> list[Routes]:
    """Those that keep to `max_late_risk` on fresh days, or else that come nearest."""
    risk = late_risk(job, "late finalists", margin=0.0)
    ends = np.cumsum([len(plan) for plan in plans])[:-1]
    excesses = [own.sum() for own in np.split(_excesses(job, risk, Routes.joined(plans)), ends)]
    return [plan for plan, own in zip(plans, excesses, strict=True) if own == min(excesses)]


def late_risk(job: Job, purpose: str = "lateness", margin: float = SEARCH_MARGIN) -> LateRisk:
    instance, limit = job.instance, job.instance.rules.max_late_risk
    if limit is None or all(vehicle.shift_end is None for vehicle in instance.vehicle_types):
        return LateRisk()
    count = min(RISK_DAYS, RISK_CELLS // len(instance.ids))
    rng = np.random.default_rng(job.seed_for(purpose))
    return LateRisk(draw_days(instance, sample_scenarios, count, rng), float(limit), margin)


def _excesses(job: Job, risk: LateRisk, routes: Routes) -> Floats:
    """Per route: by how much its chance of ending late is too high."""
    if not len(risk.scenarios):
        return np.zeros(len(routes))
    return excess_risks(dispatcher_of(job.instance), risk, routes.stops, routes.starts)


def punctual_routes(job: Job, risk: LateRisk, routes: Routes, kept: Routes) -> Routes:
    """Those that keep to the limit, and in any case those `kept`."""
    punctual = _excesses(job, risk, routes) == 0
    punctual[routes.find(kept)] = True
    return routes.take(np.flatnonzero(punctual))


def durations_are_sampled(instance: Instance) -> bool:
    """Then a route that is allowed may be missing from those that seem to be."""
    limited = any(vehicle.max_duration for vehicle in instance.vehicle_types)
    return instance.has_clock and limited and not instance.is_certain
