"""Drives a valid plan on many random days in its traffic, and counts who is let down. Nobody replans.

A bus leaves its depot as planned, and every stop as soon as it is done. It starts no trip before its time, takes no
rider before the time told, and sets none down before their window. A charge or break keeps its planned length,
so a bus that comes late passes its delay on. One that comes with less energy charges up to its planned level if it can.
What began before a replan has happened as planned. Like the replay, this shares no code with the search.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drtopt.model.demand import Booking
from drtopt.model.doors import Doors
from drtopt.model.instance import Stop, Trip
from drtopt.model.model import Model
from drtopt.model.passenger_trips import calls_of, visit_of
from drtopt.model.result import Result
from drtopt.model.schedule import Activity, Vehicle
from drtopt.model.traffic import LATE_MINUTES, NO_TRAFFIC

from .battery import KWH_TOLERANCE, charging_table
from .indicators import working_day
from .replay import site_loads
from .stops import legs_of

DAYS = 500
REPORT_SEED = 0  # no search may use these days
MINUTE_TOLERANCE = 0.02
_ON_THE_WAY = ("deadhead", "pull_out", "parked")  # from a charge to the next trip

ByDay = NDArray[np.float64]


@dataclass
class Rider:
    """The shares of days on which things go wrong for one booking. To be ``let_down`` is any of the next three."""

    vehicle_id: str
    told: float
    let_down: float
    late_pickup: float
    late_dropoff: float
    long_ride: float
    after_time_told: float  # by over 5 minutes


@dataclass
class Departure:
    """A timetabled trip: the share of days on which it starts over 5 minutes late, and its minutes to spare."""

    vehicle_id: str
    after_trip: str | None
    spare_minutes: float
    late: float


@dataclass
class Battery:
    """The shares of days on which a bus runs below its reserve, and flat."""

    below_reserve: float
    flat: float


@dataclass
class DrivenDays:
    """How a plan fared on random days, by booking, trip and bus. A share is None where the plan has no such thing."""

    days: int
    late_by_day: ByDay = field(repr=False, compare=False)  # how many trips started late
    riders: dict[str, Rider] = field(default_factory=dict)
    departures: dict[str, Departure] = field(default_factory=dict)
    batteries: dict[str, Battery] = field(default_factory=dict)

    @property
    def let_down(self) -> float | None:
        """The share of riders who are picked up or set down late, or kept aboard too long."""
        return _mean([rider.let_down for rider in self.riders.values()])

    @property
    def worst_rider(self) -> float | None:
        return max((rider.let_down for rider in self.riders.values()), default=None)

    @property
    def after_time_told(self) -> float | None:
        return _mean([rider.after_time_told for rider in self.riders.values()])

    @property
    def late_trips(self) -> float | None:
        return _mean([departure.late for departure in self.departures.values()])

    @property
    def below_reserve(self) -> float | None:
        """The chance that a given electric bus runs below its reserve."""
        return _mean([battery.below_reserve for battery in self.batteries.values()])

    @property
    def flat(self) -> float | None:
        return _mean([battery.flat for battery in self.batteries.values()])

    @property
    def any_flat(self) -> float | None:
        """The chance that a day has a bus that runs flat. Buses' days are independent."""
        return 1 - math.prod(1 - battery.flat for battery in self.batteries.values()) if self.batteries else None

    @property
    def shares(self) -> dict[str, float | None]:
        """The shares that apply to this plan, by the names that files give them."""
        names = ("let_down", "worst_rider", "after_time_told", "late_trips", "below_reserve", "flat", "any_flat")
        return {name: share for name in names if (share := getattr(self, name)) is not None}


def _mean(shares: list[float]) -> float | None:
    return sum(shares) / len(shares) if shares else None


def driven(result: Result) -> DrivenDays | None:
    """How a plan fares on the random days that its summary reports.

    None without traffic, or for a plan that breaks a rule even on a usual day.
    """
    if result.model.traffic == NO_TRAFFIC or result.schedule.violations:
        return None
    return _reported(result.model, result.schedule.vehicles, tuple(result.promised.items()))


@lru_cache(maxsize=2)
def _reported(model: Model, vehicles: tuple[Vehicle, ...], told: tuple[tuple[str, float], ...]) -> DrivenDays:
    """Cached, because the summary, the report and three files all show the same days."""
    return drive(model, vehicles, dict(told), REPORT_SEED)


def drive(
    model: Model, vehicles: Sequence[Vehicle], told: Mapping[str, float], seed: int, days: int = DAYS
) -> DrivenDays:
    """``told`` has the time at which each rider is ready, where that is not the planned pickup."""
    random, found = np.random.default_rng(seed), DrivenDays(days, np.zeros(days))
    day_factor = _factors(random, model.traffic.day_spread, days)
    peak_kw = {place: max(load.kw for load in loads) for place, loads in site_loads(model, vehicles).items()}
    for vehicle in vehicles:
        bus = _Bus(model, vehicle, random, day_factor, found)
        bus.drive(told)
        bus.follow_battery(peak_kw)
    return found


def _factors(random: np.random.Generator, spread: float, days: int) -> ByDay:
    """Lognormal, with a mean of 1."""
    return random.lognormal(-(spread**2) / 2, spread, days)


class _Boarding(NamedTuple):
    position: int  # among its trip's calls
    told: float
    minute: ByDay


class _Bus:
    """One bus on all the days at once: ``now`` holds its clock on each. It enters what it meets in ``found``."""

    def __init__(
        self, model: Model, vehicle: Vehicle, random: np.random.Generator, day_factor: ByDay, found: DrivenDays
    ) -> None:
        self.model, self.vehicle, self.random, self.day_factor, self.found = model, vehicle, random, day_factor, found
        self.activities = working_day(vehicle)
        self.now = np.full(found.days, self.activities[0].start)
        self.boarded: dict[str, _Boarding] = {}

    def drive(self, told: Mapping[str, float]) -> None:
        last_trip, free = None, self.activities[0].start
        for activity in self.activities:
            if activity.trip_id is not None:
                trip = self.model.instance.trip[activity.trip_id]
                if self.model.demand and trip.stops:
                    self._carry_riders(trip, told)
                else:
                    self._run_timetabled(trip, last_trip, trip.start - free)
                last_trip = trip.trip_id
            elif activity.kind in ("pull_out", "deadhead", "pull_in"):
                self._run_empty(activity)
            else:
                self._stand(activity)
            free = activity.end

    def _drive(self, usual_minutes: float) -> None:
        factor = self.day_factor * _factors(self.random, self.model.traffic.spread, self.found.days)
        self.now = self.model.traffic.arrival(self.now, usual_minutes * factor)

    def _begin(self, planned: float, not_before: float) -> None:
        """Start what was planned for that minute."""
        has_happened = planned < self.model.now
        self.now = np.full_like(self.now, planned) if has_happened else np.maximum(self.now, not_before)

    def _run_empty(self, run: Activity) -> None:
        self._begin(run.start, run.start if run.kind == "pull_out" else -math.inf)
        self._drive(self.model.traffic.usual_minutes(run.start, run.end))

    def _stand(self, stand: Activity) -> None:
        """A parked or waiting bus leaves as planned. A charge waits for its turn where charges have one, and a break
        for its time where the driver has a fixed one.
        """
        if stand.kind in ("parked", "wait"):
            self._begin(stand.end, stand.end)
            return
        at = self.activities.index(stand)
        before = self.activities[at - 1] if at else None
        # A charge and a break may overlap, and then count once.
        start = max(stand.start, before.end) if before and before.kind in ("charge", "break") else stand.start
        own = self.model.named_bus(self.vehicle.vehicle_id)
        has_its_time = self.model.plans_nights if stand.kind == "charge" else own and own.lunch_minutes
        self._begin(start, start if has_its_time else -math.inf)
        self.now = self.now + max(stand.end - start, 0.0)

    def _run_timetabled(self, trip: Trip, after_trip: str | None, spare_minutes: float) -> None:
        """A timetable allows for the hour already, so only the scatter changes a trip's minutes."""
        self._begin(trip.start, trip.start)
        is_late = self.now > trip.start + LATE_MINUTES + MINUTE_TOLERANCE
        self.found.late_by_day += is_late
        late = float(is_late.mean())
        self.found.departures[trip.trip_id] = Departure(self.vehicle.vehicle_id, after_trip, spare_minutes, late)
        minutes = trip.end - trip.start
        spread = self.model.traffic.trip_spread(minutes)
        self.now = self.now + minutes * self.day_factor * _factors(self.random, spread, self.found.days)

    def _carry_riders(self, trip: Trip, told: Mapping[str, float]) -> None:
        demand = self.model.demand
        assert demand is not None
        if trip.origin in demand.place:  # it was routed first, and leaves its depot as planned
            self._begin(trip.start, trip.start)
        doors = Doors.of(calls_of(trip), demand)
        dropoffs = {stop.booking_id: stop.minute for stop in trip.stops if stop.kind == "dropoff"}
        for at, (call, (minutes, _)) in enumerate(legs_of(trip, demand)):
            self._drive(minutes)
            if isinstance(call, Stop):
                visit = visit_of(call, demand)
                booking = demand.booking[call.booking_id]
                if call.kind == "pickup":
                    ready = told.get(call.booking_id, call.minute)
                    # A replan may have put the pickup off, so that the ride is not too long.
                    for_ride = min(call.minute, dropoffs[call.booking_id] - booking.max_ride_minutes)
                    self._begin(call.minute, max(ready, for_ride))
                    self.boarded[call.booking_id] = _Boarding(at, ready, self.now)
                else:
                    self._begin(call.minute, visit.earliest)
                    if call.minute >= self.model.now:
                        self._judge_ride(booking, doors, at)
                self.now = self.now + visit.service_minutes
            elif call is not None:
                self._begin(call.end, call.end)

    def _judge_ride(self, booking: Booking, doors: Doors, dropoff: int) -> None:
        pickup, told, boarded = self.boarded.pop(booking.booking_id)
        came = boarded - doors.minutes_before(pickup)
        ride = self.now - boarded - doors.uncounted_minutes(pickup, dropoff)
        late_pickup = came > booking.pickup.latest + MINUTE_TOLERANCE
        late_dropoff = self.now - doors.minutes_before(dropoff) > booking.dropoff.latest + MINUTE_TOLERANCE
        long_ride = ride > booking.max_ride_minutes + MINUTE_TOLERANCE
        after_time_told = came > told + LATE_MINUTES
        by_day = late_pickup | late_dropoff | long_ride, late_pickup, late_dropoff, long_ride, after_time_told
        shares = (float(happened.mean()) for happened in by_day)
        self.found.riders[booking.booking_id] = Rider(self.vehicle.vehicle_id, told, *shares)

    def follow_battery(self, peak_kw: Mapping[str, float]) -> None:
        """Each day has one factor on the bus's consumption. ``peak_kw`` is each site's highest planned power."""
        model, bus = self.model, self.model.fleet[self.vehicle.vehicle_type]
        if not bus.electric:
            return
        factor = _factors(self.random, model.traffic.energy_spread, self.found.days)
        start_kwh = model.kwh_at_start(self.vehicle.vehicle_type, model.named_bus(self.vehicle.vehicle_id))
        level = lowest = np.full(self.found.days, start_kwh)
        for at, activity in enumerate(self.activities):
            if activity.kind != "charge":
                level = level - activity.kwh * (1.0 if activity.end <= model.now else factor)
            elif activity.start < model.now:
                level = np.minimum(level + activity.kwh, model.capacity_kwh(bus))
            else:
                most = self._most_after_charge(at, level, peak_kw.get(activity.origin, 0.0))
                level = np.maximum(level, np.minimum(most, activity.battery_kwh or 0.0))
            lowest = np.minimum(lowest, level)
        floors = bus.reserve * model.capacity_kwh(bus), 0.0
        below_reserve, flat = (float(np.mean(lowest < kwh - KWH_TOLERANCE)) for kwh in floors)
        self.found.batteries[self.vehicle.vehicle_id] = Battery(below_reserve, flat)

    def _most_after_charge(self, at: int, level: ByDay, peak_kw: float) -> ByDay:
        """The level that the charge at this position among the activities could reach at full power.

        Where the site has no limit, the bus may stay for longer. Where its power has one, the buses share what is left.
        """
        model, charge, end = self.model, self.activities[at], self.activities[at].end
        place, bus = model.instance.place[charge.origin], model.fleet[self.vehicle.vehicle_type]
        following = next((later for later in self.activities[at + 1 :] if later.kind not in _ON_THE_WAY), None)
        if following and following.trip_id and not (place.plugs or place.site_kw or place.is_candidate):
            end = max(end, model.latest_end_of_charge(place.place_id, model.instance.trip[following.trip_id]))
        times, levels = charging_table(model, bus, place)
        most = np.interp(
            np.interp(level, levels, times) + end - charge.start - model.rules.plug_in_minutes, times, levels
        )
        if place.site_kw and peak_kw:
            most = np.minimum(most, level + charge.kwh * place.site_kw / peak_kw)
        return most
