"""The validator's replay of one block, step by step."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, Literal

from drtopt.model.clock import DAY, clock
from drtopt.model.instance import Trip
from drtopt.model.model import Model, speed_kmh
from drtopt.model.records import Rule, Violation
from drtopt.model.schedule import Activity, Block, Charge, CostParts, Pause, Vehicle, is_pause

from .battery import KWH_TOLERANCE, Battery
from .order import order_faults
from .own_terms import own_costs, own_faults
from .stops import ride_cost

MINUTE_TOLERANCE = 1e-3

Step = Trip | Charge | Pause


def _place_of(step: Step) -> str:
    return step.origin if isinstance(step, Trip) else step.place


class BusDay:
    """Drives a block whose names are all known to the model, and notes its ``faults``."""

    def __init__(self, model: Model, block: Block) -> None:
        self.model, self.block, self.bus = model, block, model.fleet[block.vehicle_type]
        self.faults: list[Violation] = []
        self.activities: list[Activity] = []
        self.km = self.exhaust_kg = self.other_cost = self.depot_minutes = 0.0

        if not model.instance.place[block.depot].depot:
            self._fault(f"{block.depot} is no depot", "depot", place=block.depot)
        steps = [model.instance.trip[step] if isinstance(step, str) else step for step in block.steps]
        self.here, self.home, first = block.depot, model.home_of(block.vehicle_id, block.depot), steps[0]
        minutes = model.deadhead(block.depot, _place_of(first))[0]
        self.now = model.traffic.departure(first.start, minutes if math.isfinite(minutes) else 0.0)
        self.now = min([self.now, *block.early_pull_outs])
        self.pull_out = self.held_until = self.arrived = self.now
        self.battery = Battery(model, block)
        self.weather_of = next((step for step in steps if isinstance(step, Trip)), None) or Trip(
            "none", first.start, first.start, block.depot, block.depot, 0
        )
        for before, step in pairwise([None, *steps]):
            assert step is not None
            self._step(before, step)
        if self._is_pulled_in(steps[-1]):
            self._stay_at_depot(steps[-1], self.now)
        self._due = math.inf
        if not block.breaks_down:
            self._drive_to(self.home, "pull_in")
        self.pull_in, self.left_kwh = self.now, self.battery.level_kwh
        self.faults += self.battery.violations
        self._end_day()
        self.faults += [*order_faults(model, steps), *own_faults(model, block)]

    def vehicle(self, vehicle_id: str) -> Vehicle:
        bus, prices = self.bus, self.model.costs
        bought_kwh = self.battery.used_kwh / bus.charge_efficiency
        litres = self.km * (bus.litres_per_km or 0.0)
        co2_kg = self.exhaust_kg + bought_kwh * prices.grid_kg_per_kwh
        costs = CostParts(
            vehicle=bus.fixed_cost,
            electricity=self.battery.energy_cost,
            fuel=litres * prices.fuel_per_litre,
            carbon=co2_kg * prices.carbon_per_tonne / 1000,
            hours=bus.hourly_cost * (self.pull_in - self.pull_out - self.depot_minutes) / 60,
            other=self.other_cost,
            ride=ride_cost(self.model, self.block),
            own=own_costs(self.model, self.block),
        )
        block, left = replace(self.block, vehicle_id=vehicle_id), self.left_kwh if bus.electric else None
        totals = self.km, bought_kwh, litres, co2_kg, left, self.depot_minutes
        return Vehicle(vehicle_id, block, tuple(self.activities), costs, *totals)

    def _fault(self, clause: str, rule: Rule, **fields: Any) -> None:
        self.faults.append(Violation(clause, rule, **fields))

    def _late(self, minutes: float, what: str, due: float, trip: str | None = None) -> None:
        self._fault(f"it is {minutes:.3g} min late for {what}", "connection", trip=trip, minute=due, amount=minutes)

    def _step(self, before: Step | None, step: Step) -> None:
        """After a wait, which records the past, a bus needs no layover."""
        if isinstance(before, Trip) and isinstance(step, Trip) and before.next_trip == step.trip_id:
            self._drive_to(step.origin, "deadhead", self.model.deadheads.between_linked(before, step))
            self._serve(step)
            return
        if isinstance(step, Trip):
            self.weather_of = step
        elif isinstance(step, Pause) and step.weather_minute is not None:
            self.weather_of = Trip("none", step.weather_minute, step.weather_minute, step.place, step.place, 0)
        self._require_one_stop(before, step)
        self._due = step.start if step.start <= self.model.now else math.inf  # a drive that is over took that long
        soonest = self._go_to(before, step)
        if isinstance(step, Charge):
            self._charge(step, "charge")
        elif isinstance(step, Pause):
            self._pause(step)
        else:
            layover = 0.0 if before is None or is_pause(before, "wait") else self.model.rules.layover_minutes
            if (late := soonest + layover - step.start) > MINUTE_TOLERANCE:
                self._late(late, f"trip {step.trip_id} at {clock(step.start)}", step.start, step.trip_id)
            self._serve(step)

    def _require_one_stop(self, before: Step | None, step: Step) -> None:
        """Between two trips a bus charges or parks at one place, unless it was replanned after it got there."""
        if not before or before.start < self.model.now or _place_of(before) == _place_of(step):
            return
        if all(isinstance(stop, Charge) or is_pause(stop, "parked") for stop in (before, step)):
            charges_twice, trip = isinstance(before, Charge) and isinstance(step, Charge), self.weather_of.trip_id
            where = "to two chargers" if charges_twice else "both to its depot and to a charger"
            self._fault(f"it goes {where} after trip {trip}", "one_stop_between_trips", trip=trip, minute=step.start)

    def _go_to(self, before: Step | None, step: Step) -> float:
        """Bring the bus to the place of a step, and return the soonest that it could have been there.

        It drives on as soon as it is free, but once it has pulled in, it stays until it must leave.
        """
        place, depot, delay = _place_of(step), self.block.depot, 0.0
        charges_elsewhere = isinstance(before, Trip) and isinstance(step, Charge) and place != depot
        if is_parked := self._is_pulled_in(before) and not charges_elsewhere:
            drive, traffic = self.model.deadhead(depot, place)[0], self.model.traffic
            stays_parked = is_pause(step, "parked") or not math.isfinite(drive)
            early = (minute for minute in self.block.early_pull_outs if minute >= self.arrived - MINUTE_TOLERANCE)
            leaves = self.now if stays_parked else min([traffic.departure(step.start, drive), *early])
            delay = self._stay_at_depot(before, leaves)
        shares_stand = isinstance(step, Charge) and isinstance(before, Charge | Pause) and before.place == place
        if shares_stand and not is_pause(before, "wait"):  # a charge may begin during a break
            return self.now
        was_home = before is None or is_parked or (self.here == depot and self._last_drive == "pull_in")
        pulls_in = place == depot and not isinstance(step, Trip)
        pulls_in = pulls_in and (self.bus.hourly_cost > 0 or is_pause(step, "wait", "parked"))
        soonest = self.model.arrival(self.now - delay, depot, place) if delay else None
        self._drive_to(place, "pull_out" if was_home else "pull_in" if pulls_in else "deadhead")
        if pulls_in and isinstance(step, Charge):
            self._stay_at_depot(None, step.start)
        return self.now if soonest is None else soonest

    def _is_pulled_in(self, last: Step | None) -> bool:
        """A bus that is paid by the hour pulls in whenever a step leaves it at its depot. Any other has to be told."""
        is_home = last is not None and self.here == self.block.depot
        return is_home and (self.bus.hourly_cost > 0 or is_pause(last, "parked"))

    def _stay_at_depot(self, last: Step | None, until: float) -> float:
        """Count the unpaid time since the bus came. Returns how long it stays after it is free to leave."""
        free, depot = max(self.now, self.held_until), self.block.depot
        until = max(until, free)
        if until > free + MINUTE_TOLERANCE or is_pause(last, "parked"):
            self._log(Activity("parked", free, until, depot, depot))
            self.now = until
        self.depot_minutes += until - self.arrived
        self.arrived = until
        return until - free

    @property
    def _last_drive(self) -> str:
        return next((a.kind for a in reversed(self.activities) if a.origin != a.destination), "")

    def _pause(self, pause: Pause) -> None:
        if pause.kind == "parked":
            if pause.place != self.block.depot:
                self._fault(f"it is parked at {pause.place}, not at its depot", "depot", place=pause.place)
            return
        what = f"the {pause.kind} at {clock(pause.start)}"
        last = self.activities[-1] if self.activities else None
        in_charge = last and last.kind == "charge" and last.origin == pause.place and last.start <= pause.start
        if (late := self.now - pause.start) > MINUTE_TOLERANCE and not in_charge:
            self._late(late, what, pause.start)
        if not pause.start <= pause.end:
            self._fault(f"{what} ends before it starts", "malformed", minute=pause.start)
        self._log(Activity(pause.kind, pause.start, pause.end, pause.place, pause.place))
        self.now = max(pause.start, self.now) if in_charge else pause.start
        self.held_until = max(pause.end, self.held_until)

    def _drive_to(
        self, place: str, kind: Literal["pull_out", "deadhead", "pull_in"], run: tuple[float, float] | None = None
    ) -> None:
        self.now = max(self.now, self.held_until)
        minutes, km = run or self.model.deadhead(self.here, place)
        if math.isfinite(minutes):
            self.other_cost += self.model.deadheads.extra_cost(self.here, place)
        else:
            minutes, km, way = 0.0, 0.0, "route" if self.model.units.has_times else "arc"
            self._fault(f"there is no {way} from {self.here} to {place}", "no_route", place=place, minute=self.now)
        kwh = km * (self.bus.kwh_per_km or 0.0) * self.model.consumption_factor(self.bus, self.weather_of)
        self._burn(minutes, km)
        # The timetable vouches for the minutes of a run between linked trips, whatever the hour.
        arrives = self.now + minutes if run or not minutes else self.model.traffic.arrival(self.now, minutes)
        arrives = max(min(arrives, self._due), self.now)
        if minutes or km:
            self._use(kwh, f"on the way to {place}", self.now, arrives)
            self._log(Activity(kind, self.now, arrives, self.here, place, None, km, kwh))
        self.here, self.now = place, arrives
        self.arrived = self.now

    def _serve(self, trip: Trip) -> None:
        name, demand = self.block.vehicle_type, self.model.demand
        has_own_cabin = demand is not None and self.model.limits_wheelchairs and trip.stops  # see named_buses.py
        if not has_own_cabin and not self.model.may_serve(name, trip):
            if trip.vehicle_types and name not in trip.vehicle_types:
                self._fault(f"type {name} is not allowed on trip {trip.trip_id}", "vehicle_type", trip=trip.trip_id)
            else:
                load, seats = trip.peak_load or trip.passengers or 0, self.bus.seats or 0
                clause = f"type {name} lacks seats for the {load} passengers of trip {trip.trip_id}; it has {seats}"
                self._fault(clause, "seats", trip=trip.trip_id, minute=trip.start, amount=load - seats)
        for minutes, km in trip.legs:
            self._burn(minutes, km)
        kwh, km = self.model.trip_kwh(self.bus, trip), sum(km for _, km in trip.legs)
        self._use(kwh, f"on trip {trip.trip_id}", trip.start, trip.end)
        self._log(Activity("trip", trip.start, trip.end, trip.origin, trip.destination, trip.trip_id, km, kwh))
        self.here, self.now, self.arrived = trip.destination, trip.end, trip.end

    def _burn(self, minutes: float, km: float) -> None:
        speed = speed_kmh(minutes, km)
        self.km += km
        self.other_cost += km * self.model.costs.other_per_km(self.bus, speed)
        if not self.bus.electric:
            self.exhaust_kg += km * self.model.costs.emissions.kg_per_km(self.bus, speed)

    def _use(self, kwh: float, where: str, start: float, end: float) -> None:
        if self.bus.electric:
            self.battery.use(kwh, where, start, end)

    def _log(self, activity: Activity) -> None:
        level_kwh = self.battery.level_kwh
        self.activities.append(replace(activity, battery_kwh=level_kwh) if self.bus.electric else activity)

    def _charge(self, charge: Charge, kind: Literal["charge", "overnight_charge"]) -> None:
        place, rules, battery = self.model.instance.place[charge.place], self.model.rules, self.battery
        what = f"the charge at {charge.place} at {clock(charge.start)}"
        fault = partial(self._fault, place=charge.place, minute=charge.start)
        if not self.bus.electric:
            fault(f"it has no battery for {what}", "charger")
            return
        if not place.can_charge:
            fault(f"there is no charger for {what}", "charger")
        if self.now > charge.start + MINUTE_TOLERANCE:
            self._late(self.now - charge.start, what, charge.start)
        too_short = rules.plug_in_minutes + rules.min_charge_minutes - (charge.end - charge.start)
        if too_short > MINUTE_TOLERANCE:
            fault(f"{what} is shorter than the plug-in time plus the shortest charge", "charger", amount=too_short)
        draws = charge.draws(rules.plug_in_minutes)
        times = [charge.start + rules.plug_in_minutes, *(time for draw in draws for time in draw[:2]), charge.end]
        in_order = all(earlier <= later + MINUTE_TOLERANCE for earlier, later in pairwise(times))
        if charge.profile and not (in_order and abs(sum(draw.kwh for draw in draws) - charge.kwh) <= KWH_TOLERANCE):
            fault(f"the profile of {what} does not match its times or kWh", "malformed")
        if any(not draw.kwh >= 0 for draw in draws):
            fault(f"{what} is negative", "malformed")
        battery.read_until(charge.start if kind == "charge" else -math.inf)  # the night follows the last drive
        excess_kwh = sum(battery.draw(draw, place) for draw in draws)
        if math.isfinite(self.model.now):  # the bus may come with more or less than the charge was planned for
            excess_kwh, battery.level_kwh = 0.0, min(battery.level_kwh, battery.full_kwh)
        if excess_kwh > KWH_TOLERANCE and place.can_charge:
            clause = f"{what} takes {excess_kwh:.2f} kWh more than its power and time allow{battery.margin_words}"
            fault(clause, "charge_power", amount=excess_kwh)
        if battery.level_kwh > battery.full_kwh + KWH_TOLERANCE:
            clause = f"{what} lifts the battery to {battery.level_kwh:.2f} kWh, above {battery.full_kwh:.2f}"
            fault(clause, "battery_size", amount=battery.level_kwh - battery.full_kwh)
        self._log(Activity(kind, charge.start, charge.end, charge.place, charge.place, kwh=charge.kwh, profile=draws))
        self.now = charge.end

    @property
    def _can_recharge(self) -> bool:
        """Where nights are planned, even a bus that has used nothing needs the chance. Bookings have their own rule."""
        rules, night = self.model.rules, self.pull_out + DAY - self.pull_in
        has_time = night >= rules.plug_in_minutes + rules.min_charge_minutes - MINUTE_TOLERANCE
        return self.model.demand is not None or (has_time and self.model.instance.place[self.block.depot].can_charge)

    def _end_day(self) -> None:
        longest = self.model.rules.max_block_minutes
        if longest and (minutes := self.pull_in - self.pull_out) > longest + MINUTE_TOLERANCE:
            clause = f"its block lasts {minutes:.1f} min; the longest is {longest:g}"
            self._fault(clause, "longest_block", amount=minutes - longest)
        fault = partial(self._fault, rule="overnight_charge", place=self.home)
        for charge in self.block.overnight:
            if charge.place != self.home:
                fault(f"its overnight charge is at {charge.place}, not at its depot")
            self._charge(charge, "overnight_charge")
        missing_kwh = self.battery.full_kwh - self.battery.level_kwh
        if self.block.overnight and self.now > self.pull_out + DAY + MINUTE_TOLERANCE:
            fault(f"it is still charging at its next pull-out at {clock(self.pull_out)}", minute=self.pull_out + DAY)
        if self.block.breaks_down:
            pass
        elif self.model.plans_nights and missing_kwh > KWH_TOLERANCE:
            fault(f"it is {missing_kwh:.2f} kWh short of full for its next pull-out", amount=missing_kwh)
        elif self.model.plans_nights and self.bus.electric and not self._can_recharge:
            fault(f"its night at {self.block.depot} leaves it no charger or no time for a charge")
        self.battery.settle()
