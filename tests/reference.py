"""Plain, slow versions of what the product computes. They share no code with it."""

import math
from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np

import spvrp


def drive(distance, route, day, capacity, policy):
    """Distance driven and reloads on one day, step by step. `day` maps nodes to demands.

    `policy` is a name, or a function of the last stop and the load that says whether to reload.
    """
    load, here, driven, reloads = capacity, 0, 0.0, 0
    for stop in route:
        if here and (
            policy(here, load) if callable(policy) else policy == "traditional" and not load
        ):
            driven, here, load, reloads = driven + distance[here][0], 0, capacity, reloads + 1
        driven, here, wanted = driven + distance[here][stop], stop, day[stop]
        while wanted > load:
            wanted, load, reloads = wanted - load, capacity, reloads + 1
            driven += distance[stop][0] + distance[0][stop]
        load -= wanted
    return driven + distance[here][0], reloads


def outcomes(demands, nodes):
    """Every possible day at these nodes with its probability, in exact decimals."""
    joint = [d for d in demands if isinstance(d, spvrp.Joint)]
    count = len(joint[0].days) if joint else 1
    for index in range(count):
        choices = [_choices(demands[node - 1], index) for node in nodes]
        for picks in product(*choices):
            day = {
                node: Fraction(str(value)) for node, (value, _) in zip(nodes, picks, strict=True)
            }
            yield day, math.prod(chance for _, chance in picks) / count


def _choices(demand, day):
    if isinstance(demand, spvrp.Joint):
        return [(demand.days[day], 1)]
    if isinstance(demand, spvrp.Fixed):
        return [(demand.value, 1)]
    if isinstance(demand, spvrp.Discrete):
        return list(zip(demand.values, demand.probabilities, strict=True))
    if isinstance(demand, spvrp.Poisson):
        mean = demand.mean
        return [
            (k, math.exp(-mean) * mean**k / math.factorial(k)) for k in range(int(4 * mean) + 16)
        ]
    values = range(int(demand.low), int(demand.high) + 1)
    weights = [
        1 if isinstance(demand, spvrp.Uniform) else min(k + 1, len(values) - k)
        for k in range(len(values))
    ]
    return [(value, weight / sum(weights)) for value, weight in zip(values, weights, strict=True)]


def expected(instance, route):
    """Expected cost, expected length and risk, over every possible day."""
    rules, length, reloads, risk = instance.rules, 0.0, 0.0, 0.0
    capacity = Fraction(str(rules.capacity))
    for day, chance in outcomes(instance.demands, route):
        driven, returns = drive(instance.distances, route, day, capacity, rules.recourse)
        length, reloads = length + chance * driven, reloads + chance * returns
        risk += chance * (sum(day.values()) > capacity)
    return length + reloads * rules.reload_cost + rules.vehicle_cost, length, risk


def recursive_figures(instance, route):
    """The cost alone, under any policy, by a recursion over the stop and the load, for independent
    demands."""
    distance, rules = instance.distances, instance.rules
    capacity = Fraction(str(rules.capacity))
    tables = [list(outcomes(instance.demands, [stop])) for stop in route]

    @cache
    def arriving(position, load):
        stop, cost = route[position], 0.0
        for day, chance in tables[position]:
            returns = max(0, math.ceil((day[stop] - load) / capacity))
            cost += chance * returns * (distance[stop, 0] + distance[0, stop] + rules.reload_cost)
            cost += chance * leaving(position, load + returns * capacity - day[stop])
        return cost

    @cache
    def leaving(position, load):
        stop = route[position]
        if position + 1 == len(route):
            return distance[stop, 0]
        following = route[position + 1]
        via_depot = distance[stop, 0] + distance[0, following] + rules.reload_cost
        onwards = distance[stop, following] + arriving(position + 1, load)
        reloaded = via_depot + arriving(position + 1, capacity)
        if rules.recourse == "restocking":
            return min(onwards, reloaded)
        return reloaded if rules.recourse == "traditional" and not load else onwards

    return distance[0, route[0]] + arriving(0, capacity) + rules.vehicle_cost, 0, 0


def normal_figures(instance, route):
    """The cost alone, for normal demands (Laporte et al., equation 10)."""
    distance, rules = instance.distances, instance.rules
    cost, before = path_length(distance, [0, *route, 0]) + rules.vehicle_cost, 0.0
    for served, stop in enumerate(route, 1):
        mean, variance = np.sum([instance.demands[n - 1].moments for n in route[:served]], axis=0)
        rooms = (loads * rules.capacity - mean for loads in range(1, 20))
        returns = sum(math.erfc(room / math.sqrt(2 * variance)) / 2 for room in rooms)
        cost += (returns - before) * (distance[stop, 0] + distance[0, stop] + rules.reload_cost)
        before = returns
    return cost, 0, 0


def partitions(items):
    if not items:
        yield []
        return
    first, *rest = items
    for smaller in partitions(rest):
        yield [[first], *smaller]
        for index, block in enumerate(smaller):
            yield [*smaller[:index], [first, *block], *smaller[index + 1 :]]


def all_plans(instance):
    """Every plan within the fleet and the load limit, with routes in every order."""
    rules = instance.rules
    for blocks in partitions(list(range(1, len(instance.ids) + 1))):
        if fleet_allows(rules, len(blocks)) and all(is_light(instance, b) for b in blocks):
            yield from map(list, product(*map(permutations, blocks)))


def fleet_allows(rules, routes):
    return not rules.vehicles or (
        routes == rules.vehicles if rules.exact_fleet else routes <= rules.vehicles
    )


def is_light(instance, route):
    load = sum(instance.demands[node - 1].moments[0] for node in route)
    return load <= (instance.rules.max_load or math.inf) * instance.rules.capacity + 1e-9


def best_cost(instance, route_figures=expected):
    """The optimum over all plans; infinite if there is none."""
    rules, best_of_set = instance.rules, {}

    def cost(route):
        value, length, risk = route_figures(instance, route)
        too_risky = rules.max_risk is not None and risk > rules.max_risk + 1e-9
        return math.inf if too_risky or length > (rules.max_length or math.inf) + 1e-9 else value

    def best(block):
        if tuple(block) not in best_of_set:
            light = is_light(instance, block)
            best_of_set[tuple(block)] = min(map(cost, permutations(block))) if light else math.inf
        return best_of_set[tuple(block)]

    splits = partitions(list(range(1, len(instance.ids) + 1)))
    return min((sum(map(best, s)) for s in splits if fleet_allows(rules, len(s))), default=math.inf)


def path_length(distance, nodes):
    return sum(distance[a][b] for a, b in pairwise(nodes))


def random_instance(seed, customers, family="table", symmetric=True, **options):
    """Means of 1 to 6, and by default room for about three customers."""
    rng = np.random.default_rng(seed)
    makers = {
        "fixed": lambda mean: spvrp.Fixed(mean),
        "poisson": lambda mean: spvrp.Poisson(mean),
        "normal": lambda mean: spvrp.Normal(mean, 0.2 * mean),
        "uniform": lambda mean: spvrp.Uniform(mean - 1, mean + 1),
        "triangular": lambda mean: spvrp.Triangular(mean - 1, mean + 1),
        "table": lambda mean: spvrp.Discrete([mean - 1, mean + 2], [0.7, 0.3]),
        "joint": lambda mean: spvrp.Joint(rng.integers(0, mean + 1, 6) + np.arange(6) % 3),
    }
    names = list(makers) if family == "mixed" else family.split("+")
    makers["odd poisson"] = lambda mean: spvrp.Poisson(mean * rng.uniform(0.8, 1))
    makers["odd normal"] = lambda mean: makers["normal"](mean * rng.uniform(0.8, 1))
    means = rng.integers(1, 7, customers).tolist()
    demands = [makers[names[i % len(names)]](mean) for i, mean in enumerate(means)]
    points = rng.uniform(0, 100, (customers + 1, 2))
    distances = None if symmetric else rng.uniform(5, 100, (customers + 1, customers + 1))
    options = {"capacity": 11, **options}
    return spvrp.Instance.from_arrays(demands, coordinates=points, distances=distances, **options)
