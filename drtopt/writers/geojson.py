"""schedule.geojson: the drives, places and bookings of a plan, by RFC 7946, for a GIS.

It is one collection of features with flat properties, and a property that does not apply is left out. ``km`` is the
plan's distance, not the line's length. ``path`` is ``shape``, ``road`` or ``straight``; or ``none``, with a point for
its geometry, where a drive ends at its start by an unknown way. The collection's ``description`` says by how much the
lines were simplified, and has the roads' attribution.
"""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drtopt.model.model import Model
from drtopt.model.result import Result
from drtopt.model.schedule import Vehicle
from drtopt.model.travel import Spot
from drtopt.readers.times import clock_seconds
from drtopt.sphere import cut_at_antimeridian

from .atomic import write_text
from .geography import Geography, Leg, Mark, Way
from .geography.ways import thinned
from .names import place_name

HEAD = '{"type":"FeatureCollection","drtopt_geojson":1,'
DIGITS = 5  # of a degree: about a metre
MOST_POINTS = 250_000  # about 5 MB

Properties = dict[str, Any]


def write_geojson(result: Result, where: Geography, path: Path) -> Path:
    """A feature to a line. A GIS shows ``description`` among the layer's metadata."""
    model = result.model
    shared, uses = {id(way): way for way in where.ways}, Counter(map(id, where.ways))
    lines, metres = thinned([way.points for way in shared.values()], list(uses.values()), MOST_POINTS)
    geometries = {
        key: _geometry(way._replace(points=line)) for (key, way), line in zip(shared.items(), lines, strict=True)
    }
    features = [
        _feature(geometries[id(way)], _drive(model, leg) | _source(way, where.attribution))
        for leg, way in zip(where.legs, where.ways, strict=True)
    ]
    features += [_feature(_point(mark.spot), _mark(model, mark)) for mark in where.marks]
    features += [feature for vehicle in result.schedule.vehicles for feature in _stays(model, vehicle)]
    title = f"Bus schedule: {model.instance.name}. Lines are simplified by up to about {metres} m."
    description = " ".join([title, *where.notes, where.attribution]).strip()
    about = _json({"description": description} | ({"attribution": where.attribution} if where.attribution else {}))
    text = f'{HEAD}{about[1:-1]},"features":[\n' + ",\n".join(features) + "\n]}\n"
    return write_text(path, text.encode(errors="replace").decode())


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=lambda number: number.item())


def _feature(geometry: str, properties: Properties) -> str:
    known = {name: value for name, value in properties.items() if value is not None}
    return f'{{"type":"Feature","properties":{_json(known)},"geometry":{geometry}}}'


def _point(spot: Spot) -> str:
    return _json({"type": "Point", "coordinates": [round(spot[1], DIGITS), round(spot[0], DIGITS)]})


def _geometry(way: Way) -> str:
    if way.source == "none":
        return _point(way.points[0].tolist())
    first, *more = (part[:, ::-1].round(DIGITS).tolist() for part in cut_at_antimeridian(way.points))
    return _json(
        {"type": "MultiLineString" if more else "LineString", "coordinates": [first, *more] if more else first}
    )


def _source(way: Way, attribution: str) -> Properties:
    """The credit is on each road's line too, so that it survives a conversion or a selection."""
    return {"path": way.source, "attribution": attribution if way.source == "road" else None}


def _bus(model: Model, vehicle: Vehicle | None) -> Properties:
    return (
        {"bus": vehicle.vehicle_id, "type": vehicle.vehicle_type if model.units.has_types else None} if vehicle else {}
    )


def _times(model: Model, **minutes: float | None) -> Properties:
    known = {name: float(minute) for name, minute in minutes.items() if minute is not None}
    clocks = {name: clock_seconds(minute) for name, minute in known.items() if model.units.has_clock}
    return clocks | {f"{name}_minute": round(minute, 2) for name, minute in known.items()}


def _drive(model: Model, leg: Leg) -> Properties:
    return {
        "kind": leg.kind,
        **_bus(model, leg.vehicle),
        "trip": leg.trip and leg.trip.trip_id,
        "route": leg.trip and leg.trip.route,
        "empty": leg.empty,
        "aboard": leg.aboard,
        **_times(model, start=leg.start, end=leg.end),
        "from": leg.origin,
        "from_name": place_name(model.instance, leg.origin),
        "to": leg.destination,
        "to_name": place_name(model.instance, leg.destination),
        model.units.distance: round(float(leg.km), 3),
    }


def _mark(model: Model, mark: Mark) -> Properties:
    if place := mark.place:
        limits = {name: getattr(place, name) for name in ("charger", "plugs", "charger_kw", "site_kw", "capacity")}
        return {"kind": mark.kind, "place": place.place_id, "name": place.name, **limits}
    booking = {name: getattr(mark, name) for name in ("kind", "booking", "status", "reason", "passengers")}
    return booking | _bus(model, mark.vehicle) | {"trip": mark.trip_id} | _times(model, start=mark.minute)


def _stays(model: Model, vehicle: Vehicle) -> Iterator[str]:
    for stay in vehicle.activities:
        if stay.kind in ("charge", "overnight_charge", "break", "wait", "parked"):
            place = model.instance.place[stay.origin]
            about = {"kind": stay.kind, **_bus(model, vehicle), **_times(model, start=stay.start, end=stay.end)}
            about |= {"place": place.place_id, "name": place.name, "kwh": round(float(stay.kwh), 3) or None}
            yield _feature(_point((place.lat, place.lon)), about)
