"""What both drawings of the timetable need: its hours, its colours and each battery's curve."""

import math
import os
from itertools import cycle

from drtopt.model.clock import DAY
from drtopt.model.model import Model
from drtopt.model.schedule import Schedule, Vehicle
from drtopt.validator.indicators import span, working_day

CHARGE = "#1fa971"
DEADHEAD = "#8d96a3"
BREAK = "#8a4fbf"
WAIT = "#dde2e8"
PARKED = "#efebe0"
LEVEL = "#d9f0e5"
INK = "#1c2733"
MOST_HOUR_STEPS = 16
SHORT_ROUTE = 8  # characters
_ELECTRIC = ("#9cc7f0", "#c3b8f2", "#8fdde0", "#b9cddb")
_FUEL = ("#f5bd7f", "#eeaaaa", "#dfd08a", "#d3b9a5")


def trip_key(model: Model) -> str:
    """A legend's words for the bars of trips."""
    return "Passengers aboard" if model.instance.is_joint else "Trip"


def type_colours(model: Model) -> dict[str, str]:
    """Cool colours for electric types and warm ones for fuel, all light enough to write on."""
    cool, warm = cycle(_ELECTRIC), cycle(_FUEL)
    return {name: next(cool if vehicle.electric else warm) for name, vehicle in model.fleet.items()}


def trip_labels(model: Model) -> dict[str, list[str]]:
    """Each bar's route and trip id, in the order in which they get room: a short route comes first.

    An id loses a long beginning that all share, as a feed's ids often do.
    """
    ids = list(model.instance.trip)
    shared = min(len(os.path.commonprefix(ids)), min(map(len, ids), default=0) - 3)  # noqa: RUF071
    labels = {}
    for name, trip in model.instance.trip.items():
        labels[name] = [f"…{name[shared:]}" if shared > 5 and len(ids) > 1 else name]
        if trip.route:
            labels[name].insert(len(trip.route) > SHORT_ROUTE, trip.route)
    return labels


def hour_marks(schedule: Schedule) -> list[int]:
    """Evenly spaced whole hours, as minutes, that span the working day."""
    return marks_over([span(vehicle) for vehicle in schedule.vehicles] or [(0, DAY)])


def marks_over(days: list[tuple[float, float]]) -> list[int]:
    first = math.floor(min(start for start, _ in days) / 60)
    hours = max(math.ceil(max(end for _, end in days) / 60) - first, 1)
    step = math.ceil(hours / MOST_HOUR_STEPS)
    return [60 * hour for hour in range(first, first + hours + step, step)]


def state_of_charge(model: Model, vehicle: Vehicle) -> list[tuple[float, float]]:
    """(minute, share of the usable battery) through the working day; empty for a fuel bus."""
    full = model.capacity_kwh(model.fleet[vehicle.vehicle_type])
    level = model.kwh_at_start(vehicle.vehicle_type, model.named_bus(vehicle.vehicle_id))
    points = []
    for activity in working_day(vehicle):
        if activity.battery_kwh is None:
            return []
        if activity.kind in ("break", "wait", "parked"):  # a charge may begin before it ends
            points.append((activity.start, level / full))
            continue
        for start, end, kwh in activity.profile or [(activity.start, activity.end, activity.battery_kwh - level)]:
            points += [(start, level / full), (end, (level + kwh) / full)]
            level += kwh
    end = span(vehicle)[1]
    return points if points[-1][0] >= end else [*points, (end, level / full)]
