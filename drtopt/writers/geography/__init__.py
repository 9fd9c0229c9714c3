"""Where a plan's buses drive and stop. The report's map and the GeoJSON both show this; it has no personal data."""

from typing import NamedTuple

from drtopt.model.model import Model
from drtopt.model.records import on_topics
from drtopt.model.result import Result

from .legs import Leg, legs_of
from .marks import Mark, booking_marks, place_marks
from .ways import Way, find_ways, road_map, road_trouble

__all__ = ["Geography", "Leg", "Mark", "Way", "geography"]

_NO_ROAD = "Some drives have no way on the roads, as when an end is far from any."


class Geography(NamedTuple):
    """``ways`` has an entry for each of the ``legs``. ``notes`` say what a drawing of them does not show truly."""

    legs: list[Leg]
    ways: list[Way]
    marks: list[Mark]
    attribution: str
    notes: list[str]


def geography(result: Result) -> Geography | None:
    """None if the input does not say where on Earth the buses go."""
    model = result.model
    if not _is_on_earth(model):
        return None
    legs = [leg for vehicle in result.schedule.vehicles for leg in legs_of(model, vehicle)]
    marks = [*place_marks(model, result.schedule), *booking_marks(model, result.schedule)]
    if not legs and not any(mark.booking for mark in marks):
        return None
    ways, roads = find_ways(model, legs), road_map(model)
    shown = {mark.booking for mark in marks}
    lost = sum(name not in shown for name in (*dict(model.outcome.unserved), *model.outcome.by_taxi))
    lacks_roads = roads is not None and any(way.source == "straight" for way in ways)
    notes = [road_trouble(model) or (_NO_ROAD if lacks_roads else ""), *_way_notes(legs, ways)]
    notes.append(f"Bookings without a bus whose position is not known are not shown: {lost:,}." if lost else "")
    return Geography(legs, ways, marks, roads.attribution if roads else "", list(filter(None, notes)))


def _is_on_earth(model: Model) -> bool:
    """A case without coordinates has all its places on one spot, and a dial-a-ride file has them on a plane."""
    instance = model.instance
    if not model.units.is_on_earth or on_topics(instance.notes, "plane"):
        return False
    spots = {place.place_id: (place.lat, place.lon) for place in instance.places}
    return not instance.trips or any(
        trip.stops or len(trip.shape) or spots[trip.origin] != spots[trip.destination] for trip in instance.trips
    )


def _way_notes(legs: list[Leg], ways: list[Way]) -> list[str]:
    drawn = [(leg, way.source) for leg, way in zip(legs, ways, strict=True) if way.source != "none"]
    straight = [leg for leg, source in drawn if source == "straight"]
    notes = []
    if any(source == "shape" for _, source in drawn):
        notes.append("Trips follow their shapes, or go straight from stop to stop where the feed has none.")
    if straight and len(straight) == len(drawn):
        notes.append("Drives are drawn as straight lines, not along roads.")
    elif straight and straight == [leg for leg, _ in drawn if leg.empty]:
        notes.append("Empty runs are drawn as straight lines, not along roads.")
    elif straight:
        notes.append(f"Drives drawn as straight lines, not along roads: {len(straight):,} of {len(drawn):,}.")
    if any(source == "road" and leg.is_whole_trip for leg, source in drawn):
        notes.append(
            "A trip without a shape is drawn along the quickest roads between its ends, which may not be its way."
        )
    if loops := len(legs) - len(drawn):
        notes.append(f"Drives that end where they start, by a way that is not known, have no line: {loops:,}.")
    return notes
