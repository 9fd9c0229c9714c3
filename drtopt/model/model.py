"""An instance together with the fleet, prices and rules that it is scheduled under."""

import math
import shlex
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .benchmarks import Benchmark, CostMatrix
from .costs import Costs
from .currency import require_one_currency
from .deadheads import Deadheads, deadheads_of
from .demand import TAXI, USUAL_SEATS, Booking, Demand
from .errors import InputError, some
from .fleet import Bus, Cabin, VehicleType, default_fleet
from .instance import CHARGER_COSTS, Instance, Place, Trip
from .outcome import Outcome
from .rules import Rules
from .traffic import NO_TRAFFIC, Reliability, Traffic
from .travel import Drive
from .units import Units

SLACK_AFTER_CHARGE_MINUTES = 50.0  # times the spread of a drive


def speed_kmh(minutes: float, km: float) -> float:
    """Mean speed. A leg that takes no time counts as 85 km/h."""
    return km / minutes * 60 if minutes > 0 else 85.0


@dataclass(frozen=True, eq=False)
class Model:
    """Everything that decides whether a schedule is valid and what it costs.

    If the instance has a demand, the trips' stops must also serve its bookings, but for those that the ``outcome``
    gives to no bus. ``now`` is the minute of the last replan: what began before it has happened.

    ``slack`` is for a search only, and the validator does not ask for it: by a trip's id, the minutes by which the trip
    may end late without delaying its bus's next one.
    """

    instance: Instance
    fleet: Mapping[str, VehicleType] = field(default_factory=default_fleet)
    costs: Costs = field(default_factory=Costs)
    rules: Rules = field(default_factory=Rules)
    outcome: Outcome = field(default_factory=Outcome)
    now: float = -math.inf
    slack: Mapping[str, float] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        for key, kind in (("instance", Instance), ("fleet", Mapping), ("costs", Costs), ("rules", Rules)):
            if not isinstance(getattr(self, key), kind):
                raise InputError(f"{key} is {getattr(self, key)!r}; it must be of type {kind.__name__}.")
        if not self.fleet or not all(isinstance(vehicle, VehicleType) for vehicle in self.fleet.values()):
            raise InputError("fleet must map at least one name to a VehicleType.")
        if self.instance.unrouted and not self.outcome.unserved:
            object.__setattr__(self, "outcome", replace(self.outcome, unserved=self.instance.unrouted))
        if self.benchmark is not None:
            self._take_terms(self.benchmark)
            if self.traffic != NO_TRAFFIC:
                raise InputError(f"{self.instance.name} is a benchmark, whose drives are exact. Leave out traffic.")
        require_one_currency(self.fleet, self.costs)
        self._require_local_times()
        if self.demand is not None:
            if (demand := self.demand.with_types_of(self.fleet)) is not self.demand:
                object.__setattr__(self, "instance", replace(self.instance, demand=demand))
            self._check_demand(demand)
        if unknown := {name for trip in self.instance.trips for name in trip.vehicle_types} - self.fleet.keys():
            raise InputError(
                f"Trips ask for vehicle types that the fleet lacks: {some(sorted(unknown))}. "
                f"The fleet has: {some(list(self.fleet))}."
            )

    def _require_local_times(self) -> None:
        in_utc = self.instance.in_utc or (self.demand is not None and self.demand.in_utc)
        if in_utc and (self.costs.tariff or isinstance(self.rules.temperature_c, tuple)):
            raise InputError(
                f"The times of {self.instance.name} are in UTC, and a tariff or hourly temperatures go by the local "
                "clock. Set instance.timezone to the service's zone, such as Europe/Berlin."
            )

    def _no_such_types(self, names: list[str]) -> str:
        """The message for types that buses have and the fleet lacks."""
        start = f"there is no type {some([repr(name) for name in names])}. The fleet has: {some(list(self.fleet))}."
        keys = " ".join(shlex.quote(f"fleet.{names[0]}.{key}") for key in ("daily_cost=60", "litres_per_km=0.12"))
        return f"{start} Choose one, or add {'it' if len(names) == 1 else 'each'}, as in {keys}."

    def _check_demand(self, demand: Demand) -> None:
        types = f"The fleet has: {some(list(self.fleet))}."
        for booking in (*demand.bookings, *demand.waiting_will_calls):
            if unknown := [name for name in booking.vehicle_types if name not in self.fleet and name != TAXI]:
                raise InputError(f"Booking {booking.booking_id}: there is no vehicle type {unknown[0]!r}. {types}")
        for bus in demand.vehicles:
            name = f"{bus.source}, bus {bus.vehicle_id}" if bus.source else f"Bus {bus.vehicle_id}"
            level = bus.battery_kwh_at_start
            if bus.vehicle_type not in self.fleet:
                used = dict.fromkeys(other.vehicle_type for other in demand.vehicles)
                raise InputError(f"{name}: {self._no_such_types([kind for kind in used if kind not in self.fleet])}")
            if level and level > (size := self.fleet[bus.vehicle_type].battery_kwh or 0):
                has = f"{size:g} kWh" if size else "no battery"
                raise InputError(
                    f"{name}: battery_kwh_at_start is {level:g}, and type {bus.vehicle_type} has {has}. Correct one."
                )

    def _take_terms(self, benchmark: Benchmark | CostMatrix) -> None:
        """A setting that the benchmark's own would pass over is refused. A matrix takes its limit from the fleet."""
        accepted_fleet = self.fleet if isinstance(benchmark, CostMatrix) else default_fleet()
        accepted = {"fleet": accepted_fleet, "costs": Costs(), "rules": Rules()}
        for key, own in benchmark.terms(self.fleet).items():
            if getattr(self, key) not in (accepted[key], own):
                raise InputError(
                    f"{self.instance.name} is a benchmark with its own {key}. Leave out the {key} settings."
                )
            object.__setattr__(self, key, own)

    @property
    def demand(self) -> Demand | None:
        return self.instance.demand

    @property
    def benchmark(self) -> Benchmark | CostMatrix | None:
        if self.instance.arc_costs is not None:
            return CostMatrix()
        return self.demand.benchmark if self.demand else None

    @property
    def traffic(self) -> Traffic:
        return (self.demand or self.instance).traffic

    @property
    def reliability(self) -> Reliability:
        return (self.demand or self.instance).reliability

    @cached_property
    def units(self) -> Units:
        if self.benchmark:
            return self.benchmark.units
        return Units(shows_miles=self.demand is not None and self.demand.units == "miles")

    @cached_property
    def deadheads(self) -> Deadheads:
        return deadheads_of(self.instance, self.rules)

    def deadhead(self, origin: str, destination: str) -> Drive:
        """(minutes, km) of an empty run."""
        return self.deadheads.between(origin, destination)

    def arrival(self, leaves: float, origin: str, destination: str) -> float:
        """When an empty run ends, at the speeds of its hours."""
        return self.traffic.arrival(leaves, self.deadhead(origin, destination)[0])

    def departure(self, arrives: float, origin: str, destination: str) -> float:
        """The latest start of an empty run that ends by then."""
        return self.traffic.departure(arrives, self.deadhead(origin, destination)[0])

    def latest_end_of_charge(self, place: str, following: Trip) -> float:
        """Until when a bus may charge for longer than it has to, and still have slack for its next trip."""
        slack = max(SLACK_AFTER_CHARGE_MINUTES * self.traffic.spread, self.rules.layover_minutes)
        return following.start - slack - self.deadhead(place, following.origin)[0] * self.traffic.slowest_hour

    def may_serve(self, type_name: str, trip: Trip) -> bool:
        """Whether the trip allows this type, and its peak load (else its passengers) fits the seats."""
        seats = self.fleet[type_name].seats
        load = trip.peak_load if trip.peak_load is not None else trip.passengers
        allowed = not trip.vehicle_types or type_name in trip.vehicle_types
        return allowed and (seats is None or load is None or load <= seats)

    def named_bus(self, vehicle_id: str) -> Bus | None:
        return self.demand.vehicle.get(vehicle_id) if self.demand else None

    def home_of(self, vehicle_id: str, depot: str) -> str:
        """Where a bus that pulls out from this depot ends its day."""
        bus = self.named_bus(vehicle_id)
        return (bus and bus.end_depot) or depot

    def cabin(self, type_name: str, bus: Bus | None = None) -> Cabin:
        """What a bus for bookings can carry. Its own values replace those of its type and of the demand."""
        assert self.demand is not None
        kind = self.fleet[type_name]
        seats = min((seats for seats in (kind.seats, self.demand.seats) if seats is not None), default=USUAL_SEATS)
        as_seats = self.demand.wheelchairs_take_seats and not self.states_wheelchair_places
        usual = (seats, None if as_seats else kind.wheelchairs or 0, kind.seats_per_wheelchair)
        own = (bus.seats, bus.wheelchairs, bus.seats_per_wheelchair) if bus else usual
        return Cabin(*(default if value is None else value for value, default in zip(own, usual, strict=True)))  # type: ignore[arg-type]

    @cached_property
    def states_wheelchair_places(self) -> bool:
        """Whether there are named buses, or a type that says how many places it has. Without either, no bus has one."""
        is_named = bool(self.demand and self.demand.vehicles)
        return is_named or any(kind.wheelchairs is not None for kind in self.fleet.values())

    @cached_property
    def limits_wheelchairs(self) -> bool:
        """Whether wheelchairs are counted apart from seats, so that a trip's peak load does not say what fits."""
        if self.states_wheelchair_places or self.demand is None:
            return self.states_wheelchair_places
        return not self.demand.wheelchairs_take_seats and any(booking.wheelchairs for booking in self.demand.bookings)

    def taxi_price(self, booking: Booking) -> float | None:
        """None if it cannot go by taxi. The usual price is not for a wheelchair, unless the booking names ``taxi``."""
        if booking.vehicle_types and TAXI not in booking.vehicle_types:
            return None
        if booking.taxi_price is not None:
            return booking.taxi_price
        flat, per_km = self.costs.taxi_per_booking, self.costs.taxi_per_km
        if flat is per_km is None or (booking.wheelchairs and not booking.vehicle_types) or self.demand is None:
            return None
        km = float(self.demand.travel([booking.pickup.point, booking.dropoff.point])[1][0, 1]) if per_km else 0.0
        return (flat or 0.0) + (per_km or 0.0) * km if math.isfinite(km) else None

    def kwh_at_start(self, type_name: str, bus: Bus | None = None) -> float:
        full = self.capacity_kwh(self.fleet[type_name])
        return full if bus is None or bus.battery_kwh_at_start is None else min(bus.battery_kwh_at_start, full)

    def consumption_factor(self, vehicle: VehicleType, trip: Trip) -> float:
        """The effect of battery weight, and of the temperature at the midpoint of the trip and those linked to it."""
        whole = self.instance.linked.get(trip.trip_id, (trip,))
        return vehicle.weight_factor * self.rules.weather((whole[0].start + whole[-1].end) / 2)[1]

    def trip_kwh(self, vehicle: VehicleType, trip: Trip) -> float:
        """What the trip takes from the battery."""
        if not vehicle.electric:
            return 0.0
        by_distance = sum(km for _, km in trip.legs) * (vehicle.kwh_per_km or 0.0)
        return (by_distance if trip.energy_kwh is None else trip.energy_kwh) * self.consumption_factor(vehicle, trip)

    def capacity_kwh(self, vehicle: VehicleType) -> float:
        """The battery's usable size: that of the worst hour in which a trip runs.

        With named buses it is that of the day's worst hour, so that it stays the same when the day is replanned.
        """
        return (vehicle.battery_kwh or 0.0) * self.capacity_share

    def sized_like(self, whole: "Model") -> "Model":
        """This model of a part of a day, with the whole day's usable battery and, if it has no demand, its margin."""
        part = self.with_capacity_share(whole.capacity_share)
        vars(part)["bad_day_factor"] = (self if self.demand else whole).bad_day_factor
        return part

    def with_capacity_share(self, share: float) -> "Model":
        part = copy(self)
        vars(part)["capacity_share"] = share
        return part

    @cached_property
    def capacity_share(self) -> float:
        hours = {hour for t in self.instance.trips for hour in range(int(t.start // 60), int(t.end // 60) + 1)}
        if not hours or (self.demand and self.demand.vehicles):
            hours = set(range(24))
        return min(self.rules.weather(60 * hour)[0] for hour in hours)

    @cached_property
    def bad_day_factor(self) -> float:
        """The factor on consumption that must run no bus flat; 1 where plans have no margin.

        On such a day a bus uses its reserve, and takes that many times the kWh at each charge. So a plan keeps
        ``floor_kwh`` in the battery, and counts on only 1 / this factor of every charging power. Its kWh and its costs
        stay those of a usual day.
        """
        demand, asked = self.demand, self.reliability
        is_timetable = demand is None or any(t.stops and t.origin in demand.place for t in self.instance.trips)
        has_battery = any(vehicle.electric for vehicle in self.fleet.values())
        if asked.flat is None or not has_battery or (is_timetable and asked.late_trips is None):
            return 1.0
        return self.traffic.high_consumption(asked.flat)

    def floor_kwh(self, vehicle: VehicleType) -> float:
        """The least that a plan leaves in the battery: the reserve, or what a bad day would use up if that is more."""
        return self.capacity_kwh(vehicle) * max(vehicle.reserve, 1 - 1 / self.bad_day_factor)

    def floor_words(self, vehicle: VehicleType) -> str:
        """What ``floor_kwh`` is, for messages."""
        is_raised = vehicle.reserve < 1 - 1 / self.bad_day_factor
        return "its reserve" + " and the margin for reliability.flat" * is_raised

    def planned_site_kw(self, place: Place) -> float:
        """The most power that a plan may draw at a site."""
        return (place.site_kw or math.inf) / self.bad_day_factor

    def charge_power_kw(self, vehicle: VehicleType, place: Place, states_of_charge: ArrayLike) -> NDArray[np.float64]:
        """The most that one bus can draw at the meter, at each state of charge."""
        states, shares = zip(*vehicle.charge_curve or [(0.0, 1.0)], strict=True)
        cap = min((kw for kw in (place.charger_kw, place.site_kw) if kw is not None), default=np.inf)
        share = np.interp(np.asarray(states_of_charge, float), states, shares)
        return np.minimum((vehicle.charge_kw or 0.0) * share, cap)

    @cached_property
    def chargers(self) -> tuple[Place, ...]:
        return tuple(place for place in self.instance.places if place.can_charge)

    @cached_property
    def candidates(self) -> tuple[Place, ...]:
        """The sites whose plugs are paid for, including any that may get none."""
        return tuple(place for place in self.instance.places if place.is_candidate)

    @cached_property
    def shared_limits(self) -> tuple[str, ...]:
        """The settings in force that tie one bus's charging to another's."""
        if not any(vehicle.electric for vehicle in self.fleet.values()):
            return ()
        of_sites = ("plugs", "site_kw", *CHARGER_COSTS)
        keys = [key for key in of_sites if any(getattr(place, key) is not None for place in self.chargers)]
        return (*keys, *(["costs.peak_per_kw"] if self.costs.peak_per_kw else []))

    @cached_property
    def plans_nights(self) -> bool:
        """Whether the overnight recharge is scheduled. The core model only pays for it."""
        places = [place for place in self.instance.places if place.charger]
        limited = any(limit is not None for p in places for limit in (p.plugs, p.site_kw, p.charger_kw))
        return limited or bool(self.candidates or self.costs.tariff) or self.costs.peak_per_kw > 0
