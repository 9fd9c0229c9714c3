"""The page's map, as the data that its script draws. Positions are whole metres east and south of its middle."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from drtopt.model.model import Model
from drtopt.model.result import Result
from drtopt.model.schedule import Vehicle
from drtopt.model.travel import Spot
from drtopt.sphere import Points, boxes_around, middle, project, simplified
from drtopt.validator.indicators import span
from drtopt.writers.geography import Geography, Leg, Mark, geography
from drtopt.writers.geography.ways import TOLERANCE_METRES, ask_roads, road_trouble, thinned
from drtopt.writers.names import place_label, place_name, trip_label

from .bookings import without_bus
from .gantt import RUNS, bus_details
from .text import count, number, printable
from .timeline import hour_marks, type_colours

# Neither red, green nor grey, which stand for unserved bookings, charging and empty runs.
BUS_COLOURS = (
    "#1f6fc5",
    "#e07b00",
    "#8a4fbf",
    "#0097a7",
    "#d6479b",
    "#8a5a2b",
    "#23348c",
    "#a39400",
    "#5fb4e8",
    "#6b1d4f",
)
FLEET_COLOUR = BUS_COLOURS[0]
MOST_POINTS = 300_000  # of the drives, and again of the streets: about 2 MB each
STREET_MARGIN_METRES = 3000


class Map(NamedTuple):
    """``symbols`` are what the legend has to explain, and ``colours`` the buses' own, if they are few enough."""

    data: dict[str, Any]
    symbols: set[str]
    colours: list[str]
    trips: str
    attribution: str
    notes: list[str]


def plan_map(result: Result) -> Map | None:
    """None if the input has no geography."""
    if (where := geography(result)) is None:
        return None
    model, vehicles = result.model, result.schedule.vehicles
    ways = {id(way): way for way in where.ways}
    served = np.array([mark.spot for mark in where.marks if mark.status in (None, "served")], float)
    spots = np.concatenate([served, *(way.points for way in ways.values())])
    centre = middle(spots)
    streets, street_notes = streets_around(model, spots)
    colours = list(BUS_COLOURS[: len(vehicles)]) if len(vehicles) <= len(BUS_COLOURS) else []
    marks, hours = _marks(model, where, vehicles, centre), hour_marks(result.schedule)
    data = {
        "lines": encoded_lines(thinned([way.points for way in ways.values()], [1] * len(ways), MOST_POINTS)[0], centre),
        "streets": [encoded_lines(lines, centre) for lines in streets],
        "buses": _buses(result, where, {key: row for row, key in enumerate(ways)}, colours),
        "marks": marks,
        "withoutBus": _ends_without_bus(result, centre),
        "day": [hours[0], hours[-1]],
        "hasClock": model.units.has_clock,
        "lineColour": None if colours else FLEET_COLOUR,
    }
    symbols = {mark["kind"] for mark in marks} | {"empty" if leg.empty else "loaded" for leg in where.legs}
    symbols |= {"streets"} if any(streets) else set()
    symbols |= {"charger"} if any("charges" in mark for mark in marks) else set()
    notes = list(dict.fromkeys(filter(None, [road_trouble(model), *where.notes, *street_notes])))
    return Map(
        data, symbols, colours, "Passengers aboard" if model.instance.has_bookings else "Trip", where.attribution, notes
    )


def streets_around(model: Model, spots: Points) -> tuple[list[list[Points]], list[str]]:
    """The lines of each rank. The lesser ranks give way if there are too many points."""
    boxes = boxes_around(spots, STREET_MARGIN_METRES)
    found = ask_roads(model, lambda roads: [street for box in boxes for street in roads.streets(*box)]) or []
    ranks, points = list[list[Points]](), 0
    for rank, name in enumerate(("Streets", "All but the main roads", "Side streets")):
        lines = simplified([line for own, line in found if own == rank and len(line) > 1], TOLERANCE_METRES)
        if (points := points + sum(map(len, lines))) > MOST_POINTS:
            return ranks, [f"{name} are left out, to keep the file small."]
        ranks.append(lines)
    return ranks, []


def _metres(spots: Points | Sequence[Spot], centre: Spot) -> np.ndarray:
    return (project(spots, centre) * (1, -1)).round().astype(int)


def encoded_lines(lines: Sequence[Points], centre: Spot) -> list[list[int]]:
    """Each line's first x and y, and then the step to each further point."""
    if not lines:
        return []
    points, starts = _metres(np.concatenate(lines), centre), np.cumsum([0, *map(len, lines[:-1])])
    steps = np.diff(points, axis=0, prepend=0)
    steps[starts] = points[starts]
    return [line.ravel().tolist() for line in np.split(steps, starts[1:])]


def _tip(*lines: str | None) -> str:
    return "\n".join(printable(line, 200) for line in lines if line)


def _buses(result: Result, where: Geography, rows: dict[int, int], colours: list[str]) -> list[dict[str, Any]]:
    """In the timetable's order. A leg is its line, its start and end, whether it is empty, and its details."""
    model, vehicles, of_type = result.model, result.schedule.vehicles, type_colours(result.model)
    legs: dict[int, list[list[Any]]] = {id(vehicle): [] for vehicle in vehicles}
    for leg, way in zip(where.legs, where.ways, strict=True):
        times = (round(leg.start, 2), round(leg.end, 2))
        legs[id(leg.vehicle)].append([rows[id(way)], *times, int(leg.empty), _leg_tip(model, leg)])
    return [
        {
            "name": printable(vehicle.vehicle_id, 24),
            "colour": colours[row] if colours else of_type[vehicle.vehicle_type],
            "tip": _tip(*bus_details(model, vehicle)),
            "out": span(vehicle),
            "legs": legs[id(vehicle)],
            "charges": [(round(a.start, 2), round(a.end, 2)) for a in vehicle.activities if a.kind == "charge"],
            "rides": list(_rides(model, vehicle)),
        }
        for row, vehicle in enumerate(vehicles)
    ]


def _rides(model: Model, vehicle: Vehicle) -> Iterator[tuple[float, float]]:
    """From each pickup by the empty bus until it is next empty."""
    parties, since = 0, 0.0
    for stop in (stop for trip_id in vehicle.trip_ids for stop in model.instance.trip[trip_id].stops):
        since = since if parties else stop.minute
        parties += 1 if stop.kind == "pickup" else -1
        if not parties:
            yield round(since, 2), round(stop.minute, 2)


def _leg_tip(model: Model, leg: Leg) -> str:
    origin, destination = (place_label(model.instance, name) for name in (leg.origin, leg.destination))
    aboard = "Nobody aboard" if leg.empty else count(leg.aboard or 0, "passenger") + " aboard"
    return _tip(
        trip_label(model.instance, leg.trip.trip_id) if leg.trip else RUNS[leg.kind],
        f"Bus {leg.vehicle.vehicle_id}, {model.units.time(leg.start)}–{model.units.time(leg.end)}",
        f"{origin} → {destination}, {model.units.length(leg.km)}",
        aboard if leg.trip and leg.trip.stops else None,
    )


def _marks(model: Model, where: Geography, vehicles: Sequence[Vehicle], centre: Spot) -> list[dict[str, Any]]:
    rows = {id(vehicle): row for row, vehicle in enumerate(vehicles)}
    positions = _metres([mark.spot for mark in where.marks], centre).tolist()
    marks = []
    for mark, (x, y) in zip(where.marks, positions, strict=True):
        about = _place(model, mark, vehicles) if mark.place else _booking(model, mark)
        marks.append({"x": x, "y": y, **about} | ({"bus": rows[id(mark.vehicle)]} if mark.vehicle else {}))
    return marks


def _ends_without_bus(result: Result, centre: Spot) -> dict[str, list[list[int]]]:
    """By booking id, for when the search finds one."""
    known = [one.booking for one in without_bus(result) if one.booking]
    return {printable(b.booking_id): _metres([b.pickup.point[:2], b.dropoff.point[:2]], centre).tolist() for b in known}


def _place(model: Model, mark: Mark, vehicles: Sequence[Vehicle]) -> dict[str, Any]:
    assert mark.place is not None
    place, name = mark.place, mark.place.place_id
    based = sum(vehicle.depot == name for vehicle in vehicles) if place.depot else None
    limits = [count(place.plugs, "plug") if place.plugs is not None else ""]
    limits += [f"{number(place.charger_kw, 0)} kW" if place.charger_kw is not None else ""]
    tip = _tip(
        f"{mark.kind.capitalize()} {place_label(model.instance, name)}",
        None if based is None else f"{count(based, 'bus', 'buses')} based here",
        ", ".join(filter(None, ["Buses can charge here", *limits])) if place.can_charge else None,
    )
    label = printable(place_name(model.instance, name) or name, 28)
    return {"kind": mark.kind, "label": label, "tip": tip} | ({"charges": 1} if place.can_charge else {})


def _booking(model: Model, mark: Mark) -> dict[str, Any]:
    end, party = "Pickup" if mark.kind == "pickup" else "Drop-off", count(mark.passengers or 0, "passenger")
    title = f"{end} of {mark.booking}, {party}"
    if mark.vehicle and mark.minute is not None:
        time = model.units.time(mark.minute)
        return {"kind": mark.kind, "label": time, "tip": _tip(title, f"Bus {mark.vehicle.vehicle_id}, {time}")}
    tip = _tip(title) + "\n" + ("By taxi" if mark.status == "taxi" else printable(f"Not served: {mark.reason}"))
    return {
        "kind": mark.status,
        "label": printable(mark.booking, 24),
        "tip": tip,
        "booking": printable(mark.booking),
        "end": mark.kind,
    }
