"""The page's timetable. Positions are percentages of its width, so text keeps its size on any screen."""

from collections.abc import Sequence
from typing import NamedTuple

from drtopt.model.clock import clock
from drtopt.model.model import Model
from drtopt.model.schedule import Activity, Schedule, Vehicle
from drtopt.validator.indicators import working_day
from drtopt.writers.names import place_label, place_name, trip_label

from .tables import carried, money, work_label
from .text import count, number, printable
from .timeline import hour_marks, state_of_charge, trip_key, trip_labels

MOST_STOPS = 16
RUNS = {"pull_out": "Pull-out", "deadhead": "Deadhead", "pull_in": "Pull-in"}


class Bar(NamedTuple):
    """A stretch of a chart. ``details`` are the lines shown on hover, and ``ids`` the names that find it.

    As many of its ``labels`` show as fit.
    """

    kind: str
    left: float
    width: float
    labels: Sequence[str]
    details: list[str]
    ids: Sequence[str] = ()


class Row(NamedTuple):
    """A bus. ``battery`` holds the SVG points of its state of charge."""

    vehicle: Vehicle
    details: list[str]
    bars: list[Bar]
    battery: str
    lowest: str
    ids: Sequence[str]

    @property
    def battery_area(self) -> str:
        first, *_, last = (point.partition(",")[0] for point in self.battery.split())
        return f"{first},100 {self.battery} {last},100"


class Gantt(NamedTuple):
    """``trips`` is the legend's word for them. ``typed`` buses show their type, which a benchmark's do not have.

    ``now`` is where the time of a replan lies, if it does within the hours.
    """

    hours: list[str]
    rows: list[Row]
    trips: str
    typed: bool
    now: float | None

    @property
    def kinds(self) -> set[str]:
        """What the legend has to explain: the kinds of bar that show, and ``battery`` if any bus has one."""
        bars = {bar.kind for row in self.rows for bar in row.bars}
        return bars | {"battery" for row in self.rows if row.battery}


def gantt(model: Model, schedule: Schedule) -> Gantt:
    """Rows for every bus. Trips that have no times are set side by side."""
    timed = model.units.has_times
    marks = hour_marks(schedule) if timed else [0, max(len(vehicle.trip_ids) for vehicle in schedule.vehicles)]

    def across(minute: float) -> float:
        return round(100 * (minute - marks[0]) / (marks[-1] - marks[0]), 2)

    rows, labels = [], trip_labels(model)
    for vehicle in schedule.vehicles:
        bars = []
        for place, activity in enumerate(working_day(vehicle)):
            left, right = map(across, (activity.start, activity.end) if timed else (place, place + 1))
            kind = "run" if activity.kind in RUNS else activity.kind
            details = _details(model, vehicle, activity) if timed else [f"Trip {activity.trip_id}"]
            bar = Bar(kind, left, round(right - left, 2), (), details)
            if activity.trip_id is not None:
                trip = model.instance.trip[activity.trip_id]
                bookings = [stop.booking_id for stop in trip.stops if stop.kind == "pickup"]
                route = [trip.route] if trip.route else []
                bar = bar._replace(labels=labels[trip.trip_id], ids=[trip.trip_id, *route, *bookings])
            bars.append(bar)
        curve = state_of_charge(model, vehicle)
        points = " ".join(f"{across(minute):g},{100 - 100 * max(share, 0):.1f}" for minute, share in curve)
        lowest = f"{min(share for _, share in curve):z.0%}" if curve else ""
        ids = [vehicle.vehicle_id, vehicle.vehicle_type, vehicle.depot, place_name(model.instance, vehicle.depot)]
        rows.append(Row(vehicle, bus_details(model, vehicle), bars, points, lowest, list(filter(None, ids))))
    hours = [model.units.time(mark) if timed else "" for mark in marks[:-1]]
    now = across(model.now) if marks[0] <= model.now <= marks[-1] else None
    return Gantt(hours, rows, trip_key(model), model.units.has_types, now)


def bus_details(model: Model, vehicle: Vehicle) -> list[str]:
    amount = count(carried(model, [vehicle]), work_label(model).lower().removesuffix("s"))
    work = f"{amount}, {model.units.length(vehicle.distance_km)}"
    if not model.units.has_types:
        return [f"Bus {vehicle.vehicle_id}", work]
    return [
        f"Bus {vehicle.vehicle_id}",
        f"{vehicle.vehicle_type}, based at {place_label(model.instance, vehicle.depot)}",
        f"{work}, {money(model, vehicle.costs.total)}",
        *(
            f"Overnight {clock(night.start)}–{clock(night.end)}: +{number(night.kwh, 1)} kWh"
            for night in vehicle.activities
            if night.kind == "overnight_charge"
        ),
    ]


def _details(model: Model, vehicle: Vehicle, activity: Activity) -> list[str]:
    span = f"Bus {vehicle.vehicle_id}, {model.units.time(activity.start)}–{model.units.time(activity.end)}"
    origin, destination = (place_label(model.instance, name) for name in (activity.origin, activity.destination))
    if activity.kind == "charge":
        lines = [f"Charge at {origin}", span, f"+{number(activity.kwh, 1)} kWh"]
    elif activity.kind in ("break", "wait", "parked"):
        return [f"{activity.kind.capitalize()} at {origin}", span]
    else:
        way = f"{origin} → {destination}, {model.units.length(activity.distance_km)}"
        lines = [RUNS.get(activity.kind) or trip_label(model.instance, activity.trip_id or ""), span, way]
    if activity.battery_kwh is not None:
        share = activity.battery_kwh / model.capacity_kwh(model.fleet[vehicle.vehicle_type])
        lines.append(f"Battery after: {number(activity.battery_kwh, 1)} kWh ({share:z.0%})")
    if activity.trip_id is not None:
        trip = model.instance.trip[activity.trip_id]
        if trip.passengers is not None:
            peak = "" if trip.peak_load is None else f", at most {trip.peak_load} aboard"
            lines.append(count(trip.passengers, "passenger") + peak)
        for stop in trip.stops[:MOST_STOPS]:
            action = "pick up" if stop.kind == "pickup" else "drop off"
            lines.append(
                f"{model.units.time(stop.minute)} {action} {printable(stop.booking_id, 40)} ({stop.passengers})"
            )
        if len(trip.stops) > MOST_STOPS:
            lines.append(f"and {len(trip.stops) - MOST_STOPS} more stops")
    return lines
