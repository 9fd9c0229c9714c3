"""Each bus's day as its driver reads it. The page and the workbook both show these, with personal data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from wcwidth import width

from drtopt.escaping import printable
from drtopt.model.demand import Booking
from drtopt.model.errors import count
from drtopt.model.instance import Stop, Trip
from drtopt.model.passenger_trips import calls_of, place_id
from drtopt.model.result import Result
from drtopt.model.schedule import Activity, Pause, Vehicle
from drtopt.model.shifts import Shift
from drtopt.validator.bus_day import MINUTE_TOLERANCE

from .names import place_label
from .riders import address_of, coordinates, known_bookings, local_clock, rider_of, rounded_down

HEADER = ("Time", "What", "Who", "Where", "Phone", "Party", "Aboard", "Notes")


class Line(NamedTuple):
    """``aboard`` is the count after a stop. A line is ``done`` if it was over when the day was replanned.

    Its ``news`` says how a stop differs from the sheet before: it is ``new``, ``moved`` or ``removed``.
    """

    kind: str
    done: bool
    time: str
    what: str
    who: str = ""
    where: str = ""
    phone: str = ""
    party: str = ""
    aboard: str = ""
    notes: str = ""
    news: str = ""

    @property
    def cells(self) -> tuple[str, ...]:
        """In the order of ``HEADER``."""
        return self[2:-1]

    @property
    def has_riders(self) -> bool:
        """If not, the columns from the phone on are free for its notes."""
        return bool(self.aboard)


class RunSheet(NamedTuple):
    vehicle_id: str
    facts: str
    lines: list[Line]

    @property
    def title(self) -> str:
        name = printable(self.vehicle_id)
        return name if name.lower().startswith("bus") else f"Bus {name}"

    @property
    def next_line(self) -> Line | None:
        """On a day under way, what the driver does next."""
        to_do = (line for line in self.lines if not line.done and line.news != "removed")
        return next(to_do, None) if any(line.done for line in self.lines) else None

    def text_lines(self, columns: Sequence[float]) -> int:
        """About how many lines its rows take once they wrap, in columns that are this many characters wide."""
        texts = (line.cells[2 : None if line.has_riders else 4] for line in self.lines)
        return sum(max(map(_wrapped_lines, cells, columns[2:])) for cells in texts)


def _wrapped_lines(text: str, room: float) -> int:
    """Where lines break between words, about a sixth of each stays empty."""
    length = width(text)
    return 1 if length <= room else math.ceil(length / (0.85 * room))


def run_sheets(result: Result) -> list[RunSheet]:
    """One for each bus that has work, and an empty one for each that has just lost all of it."""
    bookings = known_bookings(result)
    sheets = [_BusLines(result, bookings, vehicle).sheet() for vehicle in result.schedule.vehicles]
    drivers = result.replan.drivers if result.replan else ()
    for name in (name for name in drivers if all(name != sheet.vehicle_id for sheet in sheets)):
        bus = result.model.named_bus(name)
        facts = "out of service" if bus and not bus.in_service else "no work is left"
        sheets.append(RunSheet(name, facts, list(_removed(result, name))))
    demand = result.model.demand
    order = {name: position for position, name in enumerate(demand.vehicle if demand else ())}
    return sorted(sheets, key=lambda sheet: order.get(sheet.vehicle_id, 0))


def edition(result: Result) -> str:
    """Which day and which plan of it the sheets are of."""
    instance, demand = result.model.instance, result.model.demand
    day = f"{instance.name}, {demand.date}" if demand and demand.date else instance.name
    replanned = (
        f". Replanned at {local_clock(result).tell(result.model.now)}" if math.isfinite(result.model.now) else ""
    )
    what_if = ". A what-if, not for drivers" if result.replan and result.replan.superseded_by else ""
    return printable(day + replanned + what_if)


def _who(name: str, booking: Booking | None) -> str:
    return printable(f"{rider.name} ({name})" if (rider := rider_of(booking)).name else name)


def _removed(result: Result, bus: str) -> Iterator[Line]:
    """The pickups that were still to come on this bus's last sheet, and no longer are."""
    reasons = {"cancelled": "Cancelled.", "no_show": "No-show.", "taxi": "Goes by taxi."}
    changes = result.replan.changes if result.replan else ()
    for booking, kind, before, after, *_ in sorted(changes, key=lambda one: one.before.pickup if one.before else 0):
        was_to_come = before and before.vehicle_id == bus and before.pickup >= result.model.now
        if before and was_to_come and not (after and after.vehicle_id == bus):
            why = f"Now on {printable(after.vehicle_id)}." if after else reasons.get(kind, "Not served.")
            time, who = local_clock(result).tell(before.pickup), _who(booking.booking_id, booking)
            line = Line(
                "removed", False, time, "Removed", who, address_of(booking, "pickup"), notes=why, news="removed"
            )
            yield _with_day_in_notes(line)


def _party(passengers: int, booking: Booking | None) -> str:
    needs = {"wheelchair": booking.wheelchairs, "companion": booking.companions} if booking else {}
    among = ", ".join(count(amount, need) for need, amount in needs.items() if amount)
    return f"{passengers} ({among})" if among else str(passengers)


class _BusLines:
    def __init__(self, result: Result, bookings: Mapping[str, Booking], vehicle: Vehicle) -> None:
        self.model, self.promised, self.bookings, self.vehicle = result.model, result.promised, bookings, vehicle
        self.result, self.now, self.tell = result, result.model.now, local_clock(result).tell
        self.home = self.model.home_of(vehicle.vehicle_id, vehicle.depot)
        self.no_shows = self.model.demand.no_shows if self.model.demand else ()

    def sheet(self) -> RunSheet:
        vehicle, bus = self.vehicle, self.model.named_bus(self.vehicle.vehicle_id)
        lines = list(map(_with_day_in_notes, self._lines()))
        lines[(done := sum(line.done for line in lines)) : done] = _removed(self.result, vehicle.vehicle_id)
        facts = [f"{vehicle.vehicle_type} from {place_label(self.model.instance, vehicle.depot)}"]
        facts += [count(sum(line.kind == "pickup" for line in lines), "booking")]
        facts += [self.model.units.length(vehicle.distance_km, 0)]
        if bus and bus.shifts:
            facts += [f"{shift.driver or 'shift'} {self._hours(shift)}".strip() for shift in bus.shifts]
        elif bus and math.isfinite(bus.shift_end):
            facts.append(f"shift {self.tell(bus.shift_start)} to {self.tell(bus.shift_end)}")
        if bus and not bus.in_service:
            facts.append("out of service")
        return RunSheet(vehicle.vehicle_id, printable(", ".join(facts)), lines)

    def _hours(self, shift: Shift) -> str:
        return f"{self.tell(shift.start)} to {self.tell(shift.end)}" if math.isfinite(shift.end) else ""

    def _lines(self) -> Iterator[Line]:
        """A drive of no length is no activity, so the bus's place tells when it leaves and reaches its depot."""
        here = depot = self.vehicle.depot
        free = -math.inf
        for activity in self.vehicle.activities:
            trip = self.model.instance.trip[activity.trip_id] if activity.trip_id is not None else None
            if here != depot == activity.origin:
                yield self._arrival(here := depot, free)
            if here == depot and (trip or activity.destination != depot):
                yield self._departure(depot, activity.start)
            if trip:
                yield from self._trip(trip)
            elif activity.kind.endswith("charge"):
                yield self._charge(activity)
            elif activity.kind in ("break", "wait", "parked") and not _is_only_pull_in(activity, depot):
                yield from self._pause(activity, activity.origin)
            is_home = activity.kind == "pull_in" and activity.destination == self.home
            if is_home or (activity.destination == depot and (trip or activity.origin != depot)):
                yield self._arrival(activity.destination, activity.end)
            here, free = activity.destination, max(free, activity.end)
        if self.vehicle.block.breaks_down:
            yield Line("wait", False, self.tell(free), "Broken down", where=self._where(here))
        elif here != self.home:
            yield self._arrival(self.home, free)

    def _departure(self, place: str, minute: float) -> Line:
        what = "Pull out" if place == self.vehicle.depot else "Leave"
        return Line("depot", minute < self.now, self.tell(rounded_down(minute)), what, where=self._where(place))

    def _arrival(self, place: str, minute: float) -> Line:
        what = "Pull in" if place in (self.vehicle.depot, self.home) else "Arrive"
        return Line("depot", minute < self.now, self.tell(minute), what, where=self._where(place))

    def _trip(self, trip: Trip) -> Iterator[Line]:
        if trip.origin not in (self.vehicle.depot, place_id(trip.stops[0])):
            yield self._departure(trip.origin, trip.start)
        aboard = 0
        for call in calls_of(trip):
            if isinstance(call, Stop):
                aboard += call.passengers if call.kind == "pickup" else -call.passengers
                yield self._stop(call, aboard)
            else:
                yield from (line._replace(aboard=str(aboard)) for line in self._pause(call, call.place))
        if trip.destination not in (self.vehicle.depot, place_id(trip.stops[-1])):
            yield self._arrival(trip.destination, trip.end)

    def _stop(self, stop: Stop, aboard: int) -> Line:
        booking, time, boards = self.bookings.get(stop.booking_id), self.tell(stop.minute), stop.kind == "pickup"
        rider, told = rider_of(booking), self.tell(self.promised.get(stop.booking_id, stop.minute))
        done = stop.minute < self.now or (stop.minute == self.now and self._is_reported(stop))
        news, what_is_new = ("", "") if done else self._news(stop)
        notes = [what_is_new, self._window(booking, stop), f"Was told {told}." * (boards and told != time), rider.notes]
        return Line(
            stop.kind,
            done,
            time,
            "Pick up" if boards else "Drop off",
            _who(stop.booking_id, booking),
            address_of(booking, stop.kind) if booking else coordinates(stop.lat, stop.lon),
            rider.phone,
            _party(stop.passengers, booking),
            str(aboard),
            " ".join(filter(None, notes)),
            news,
        )

    def _is_reported(self, stop: Stop) -> bool:
        events = self.result.day_plan.events if self.result.day_plan else ()
        return any(event.subject == (stop.booking_id, stop.kind) for event in events)

    def _news(self, stop: Stop) -> tuple[str, str]:
        """(the line's ``news``, its words)."""
        if (replan := self.result.replan) is None:
            return "", ""
        bus, minute = replan.stops_before.get((stop.booking_id, stop.kind), ("", stop.minute))
        if bus != self.vehicle.vehicle_id:
            return "new", "NEW."
        return ("moved", f"MOVED from {self.tell(minute)}.") if abs(minute - stop.minute) >= 1 else ("", "")

    def _window(self, booking: Booking | None, stop: Stop) -> str:
        if booking is None:
            return ""
        _, earliest, latest, _ = booking.pickup if stop.kind == "pickup" else booking.dropoff
        if stop.kind == "pickup" and self.result.day_plan and stop.booking_id in self.result.day_plan.stranded:
            return "Fetch from the broken-down bus."
        if stop.kind == "pickup" and math.isfinite(earliest + latest):
            return f"Window {self.tell(earliest)}–{self.tell(latest)}."
        return f"Due by {self.tell(latest)}." if math.isfinite(latest) else ""

    def _pause(self, pause: Activity | Pause, place: str) -> Iterator[Line]:
        """A wait of no length only records where the bus was."""
        name, _, end = place.rpartition(":")
        where = self._where(place, pause if isinstance(pause, Pause) else None)
        if pause.kind == "wait" and end == "pickup" and name in self.no_shows:
            yield Line("wait", True, self.tell(pause.start), "No-show", _who(name, self.bookings.get(name)), where)
            return
        if pause.kind == "wait" and pause.end <= pause.start <= self.now:
            return
        ends = rounded_down(pause.end) if pause.kind == "parked" else pause.end  # as is the pull-out that follows
        done, until = pause.end <= self.now, f"Until {self.tell(ends)}."
        yield Line(pause.kind, done, self.tell(pause.start), pause.kind.capitalize(), where=where, notes=until)

    def _charge(self, charge: Activity) -> Line:
        level, full = charge.battery_kwh or 0.0, self.model.capacity_kwh(self.model.fleet[self.vehicle.vehicle_type])
        notes = f"Until {self.tell(charge.end)}, to {level / (full or 1):.0%} ({level:.0f} kWh)."
        notes += " For the next day." if charge.kind == "overnight_charge" else self._as_break(charge)
        where = self._where(charge.origin)
        return Line("charge", charge.end <= self.now, self.tell(charge.start), "Charge", where=where, notes=notes)

    def _as_break(self, charge: Activity) -> str:
        breaks = [one for one in self.vehicle.activities if one.kind == "break"]
        if any(one.start < charge.end and charge.start < one.end for one in breaks):
            return " During the break."
        least = self.model.rules.break_minutes
        return " Counts as a break." if least and charge.end - charge.start >= least - MINUTE_TOLERANCE else ""

    def _where(self, name: str, wait: Pause | None = None) -> str:
        """A depot or charger goes by its name and id, and a place that is named after a stop by that stop's address."""
        booking_id, _, end = name.rpartition(":")
        place = self.model.instance.place.get(name)
        if place and (place.depot or place.charger or place.name):
            return printable(place_label(self.model.instance, name))
        if end in ("pickup", "dropoff") and booking_id in self.bookings:
            return address_of(self.bookings[booking_id], end)
        spot = (wait.point if wait else None) or place
        return coordinates(spot.lat, spot.lon) if spot else printable(name)


def _is_only_pull_in(pause: Activity, depot: str) -> bool:
    """Whether the bus stays at its depot for less than a minute, so that the line of its pull-in says all."""
    return pause.origin == depot and pause.end - pause.start < 1


def _with_day_in_notes(line: Line) -> Line:
    """The column of times has no room for "the next day", or for a zone."""
    time, _, day = line.time.partition(" ")
    return line._replace(time=time, notes=f"{day[0].upper()}{day[1:]}. {line.notes}".strip()) if day else line
