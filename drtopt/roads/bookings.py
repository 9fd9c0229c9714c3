"""Puts a day's bookings on the roads."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

from drtopt.model.appointments import with_reachable_limits
from drtopt.model.demand import NO_OWN_LIMIT, Booking, Demand, DerivedLimit
from drtopt.model.errors import DataWarning, InputError
from drtopt.model.records import Note, as_notes, without_topics
from drtopt.model.travel import NodeTable, Point, StraightLine, spot

from .notes import NO_SPEED, farthest
from .travel import Roads, length

_MOVE_THE_DEPOT = "instance.depot or instance.places sets where depots and chargers are."
_LEAVE_UNSERVED = "travel.off_road=unserved plans the other bookings, and lists these as unserved."


def demand_on_roads(demand: Demand, roads: Roads) -> Demand:
    own = demand.travel.own if isinstance(demand.travel, Roads) else demand.travel
    if not isinstance(own, StraightLine) or demand.benchmark:
        raise InputError(f"{demand.name} has drives of its own, which roads would not match. Leave out travel.")
    roads = roads.under(own)
    sites = {place.place_id: Point(place.lat, place.lon, place.place_id) for place in demand.places}
    points = sites | _ends([*demand.bookings, *demand.will_calls])
    offsets = dict(zip(points, roads.offsets(list(points.values())).tolist(), strict=True))
    far = _far(roads, offsets, points)
    has_far_site = not sites.keys().isdisjoint(far)
    if far and (roads.off_road == "refuse" or (roads.off_road == "unserved" and has_far_site)):
        raise roads.refusal(far, _MOVE_THE_DEPOT if has_far_site else _LEAVE_UNSERVED)
    notes = [f"{_drives(own)} are {roads.description}.{farthest(offsets, roads)}"]
    if far:
        notes.append(f"{roads.too_far(far)}. {_fate(roads)}")
    if (own.detour, own.speed_kmh) != (StraightLine.detour, StraightLine.speed_kmh) and roads.off_road != "straight":
        notes.append(NO_SPEED)
    if far and roads.off_road == "unserved" and all(far.keys() & _ends([booking]) for booking in demand.bookings):
        raise roads.refusal(far)
    return replace(
        demand,
        bookings=list(map(_without_derived_limit, with_reachable_limits(demand.bookings, roads))),
        will_calls=list(map(_without_derived_limit, demand.will_calls)),
        travel=roads,
        notes=_with_notes_on_drives(demand, notes),
    )


def _without_derived_limit(booking: Booking) -> Booking:
    """The demand then works out again the limit that follows from the direct drive."""
    is_derived = isinstance(booking.max_ride_minutes, DerivedLimit)
    return replace(booking, max_ride_minutes=NO_OWN_LIMIT) if is_derived else booking


def off_roads(demand: Demand) -> Demand:
    """The demand with only its own table and straight lines. Its limits on rides stay."""
    if not isinstance(demand.travel, Roads):
        return demand
    own = demand.travel.own
    note = f"{_drives(own)} are the great circle x {own.detour:g} at {own.speed_kmh:g} km/h."
    return replace(demand, travel=own, notes=_with_notes_on_drives(demand, [note]))


def _with_notes_on_drives(demand: Demand, sentences: Sequence[str]) -> tuple[Note, ...]:
    """The demand's notes, with these in place of what they said about its drives."""
    return (*without_topics(demand.notes, "drives"), *as_notes(sentences, "drives"))


def require_near_roads(demand: Demand, booking: Booking) -> None:
    """For a booking that is to join the demand: refuse an end that is far from the demand's roads, or warn of it."""
    if not isinstance(roads := demand.travel, Roads) or roads.off_road == "unserved":
        return
    far = _far_ends(roads, booking)
    if far and roads.off_road == "refuse":
        raise roads.refusal(far)
    if far:
        warnings.warn(f"{roads.too_far(far)}. {_fate(roads)}", DataWarning, stacklevel=4)


def is_on_roads(demand: Demand, point: Point) -> bool:
    """Whether the demand's drives know the way to a point that is none of its own."""
    if isinstance(roads := demand.travel, Roads):
        return bool(roads.offsets([point])[0] <= roads.max_snap_metres)
    return not isinstance(demand.travel, NodeTable)


def with_off_road_reasons(unserved: Iterable[tuple[str, str]], demand: Demand) -> list[tuple[str, str]]:
    """(Id, reason) of each unserved booking. One that is far from a road says so, and not just that it has no drive."""
    return [(name, why_off_road(demand.booking[name], demand) or reason) for name, reason in unserved]


def why_off_road(booking: Booking, demand: Demand) -> str:
    """Empty unless no bus goes to one of its ends, for being far from a road."""
    if not isinstance(roads := demand.travel, Roads) or roads.off_road != "unserved":
        return ""
    ends = _far_ends(roads, booking).items()
    return " and ".join(f"its {end.rpartition(':')[2]} is off the road network ({length(m)})" for end, m in ends)


def _far_ends(roads: Roads, booking: Booking) -> dict[str, float]:
    """The metres from a road of each end that is too far from one, and that the user's table does not know."""
    ends = {name: point for name, point in _ends([booking]).items() if spot(*point[:2]) not in roads.own.listed}
    offsets = zip(ends, roads.offsets(list(ends.values())).tolist(), strict=True)
    return {name: metres for name, metres in offsets if metres > roads.max_snap_metres}


def _ends(bookings: Sequence[Booking]) -> dict[str, Point]:
    return {f"{b.booking_id}:{end}": getattr(b, end).point for b in bookings for end in ("pickup", "dropoff")}


def _far(roads: Roads, offsets: dict[str, float], points: dict[str, Point]) -> dict[str, float]:
    """The points that are far from a road, but for those whose every drive is in the user's table."""
    listed, spots = roads.own.listed, {name: spot(*point[:2]) for name, point in points.items()}

    def is_listed(here: tuple[float, float]) -> bool:
        others = (there for there in spots.values() if there != here)
        return all(there in listed.get(here, {}) and here in listed.get(there, {}) for there in others)

    return {name: m for name, m in offsets.items() if m > roads.max_snap_metres and not is_listed(spots[name])}


def _drives(own: StraightLine) -> str:
    return "Drives that the table does not list" if own.listed else "Drives"


def _fate(roads: Roads) -> str:
    if roads.off_road == "unserved":
        return "No bus goes there."
    return f"Drives to and from there are the great circle x {roads.own.detour:g} at {roads.own.speed_kmh:g} km/h."
