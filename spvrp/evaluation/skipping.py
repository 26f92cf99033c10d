"""A plan's routes on one day, with the absent skipped."""

from collections.abc import Sequence

from spvrp.data.day import Day
from spvrp.data.itineraries import Itinerary


def driven_on(day: Day, planned: Sequence[Itinerary]) -> dict[int, Itinerary]:
    """By their index in the plan, and in the day's nodes. The others stay at home."""
    vehicles = dict(zip(day.whole.vehicle_types, day.vehicle_types, strict=True))
    return {
        index: Itinerary(vehicles[route.vehicle], stops)
        for index, route in enumerate(planned)
        if (stops := day.shortened(route.stops))
    }
