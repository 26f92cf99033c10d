"""The default method for a vehicle that restocks many times.

A failure splits a delivery and so fills the vehicle to the brim. That makes a good tour more like
a short one than like a fleet's routes joined up. So 3-opt finds the outline, and annealing on the
expected cost fits it to the places where loads run out.
"""

from columns.costing.limits import limits_recourse
from columns.policies import RESTOCKING
from columns.tours.building import double_bridge
from columns.tours.polish import Polisher
from spvrp.methods.job import Job
from spvrp.methods.tours.toolkit import Toolkit, tour_method

OUTLINE_SHARE = 0.3  # of the budget
OUTLINE_HEAT, HOT, COLD = 0.4, 0.1, 0.01  # in typical legs


def is_long_tour(job: Job) -> bool:
    vehicle, load = job.problem.vehicle, job.problem.nodes["mean"].sum()
    return (
        job.problem.policy == RESTOCKING
        and job.problem.operation is None
        and job.fleet.least == 1
        and (job.fleet.most == 1 or vehicle.reload_cost <= vehicle.fixed_cost)
        and 2 * job.fleet.most * vehicle.capacity < load <= vehicle.max_load
        and not limits_recourse(job.problem)
    )


@tour_method()
def solve_long_tour(kit: Toolkit) -> None:
    cost, stops = kit.three_opt(kit.start())
    for _ in kit.iterations(OUTLINE_SHARE):
        trial = kit.three_opt(double_bridge(stops, kit.rng))
        if trial[0] < cost + kit.rng.exponential(OUTLINE_HEAT * kit.problem.typical_leg):
            cost, stops = trial
    search = Polisher(kit.problem, kit.best, kit.random)
    for count, progress in kit.budget.share(1).batches():
        search.run(count, HOT * (COLD / HOT) ** progress)
        kit.done += count
        if search.best_cost < kit.best_cost:
            kit.cost(search.state.best)
