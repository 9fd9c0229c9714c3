"""Writes an instance as a case folder, at full precision, so that it can be run again."""

import json
from collections.abc import Iterator
from dataclasses import astuple
from pathlib import Path

from drtopt.model.clock import clock
from drtopt.model.errors import InputError, some
from drtopt.model.instance import Instance
from drtopt.model.passenger_trips import NO_DRIVE
from drtopt.readers.case import ABOUT
from drtopt.readers.case_columns import TABLES
from drtopt.readers.no_route import NO_ROUTE_WORDS
from drtopt.roads.applying import roads_of
from drtopt.roads.notes import UNLISTED

from .atomic import write_text
from .csv import write_csv


def write_case(instance: Instance, folder: str | Path) -> list[Path]:
    """Write the tables that have rows, with the columns that have values, and remove those of an earlier case."""
    if instance.arc_costs is not None:
        raise InputError(f"{instance.name} is a matrix of costs, with no times or places: it has no case folder.")
    folder = Path(folder)
    notes = [note for note in instance.notes if not note.startswith("Columns of ")]
    if roads_of(instance) and UNLISTED not in notes:
        notes.append(UNLISTED)
    if instance.by_taxi:
        notes.append(f"These bookings went by taxi, and are not in this case: {some(instance.by_taxi)}.")
    about = {"format_version": 1, "name": instance.name, "notes": notes}
    about |= {"left_out": dict(instance.left_out)} if instance.left_out else {}
    written = [write_text(folder / ABOUT, json.dumps(about, indent=1) + "\n")]
    for name, rows in _tables(instance):
        path = folder / f"{name}.csv"
        if not rows:
            continue
        used = [at for at in range(len(TABLES[name])) if any(row[at] is not None for row in rows)]
        header = [TABLES[name][at].name for at in used]
        written.append(write_csv(path, header, ([row[at] for at in used] for row in rows), bom=False))
    return written


def _tables(instance: Instance) -> Iterator[tuple[str, list[tuple]]]:
    """Each table's rows, in the order of its columns in ``TABLES``."""
    trips = instance.trips
    yield (
        "trips",
        [
            (
                *(t.trip_id, _time(t.start), _time(t.end), None, t.origin, t.destination, t.distance_km),
                *(t.energy_kwh, t.passengers, t.peak_load, "|".join(t.vehicle_types) or None, t.block_id, None),
                *(t.next_trip if t.next_trip in instance.trip else None, t.route),
            )
            for t in trips
        ],
    )
    yield "places", [astuple(place) for place in instance.places]
    yield "deadheads", [(*pair, *_drive(*run)) for pair, run in instance.deadheads.items()]
    yield "segments", [(trip.trip_id, *segment) for trip in trips for segment in trip.segments]
    yield (
        "stops",
        [
            (t.trip_id, s.booking_id, s.kind, s.lat, s.lon, _time(s.minute), s.passengers)
            for t in trips
            for s in t.stops
        ],
    )
    yield "unserved", list(instance.unserved)


def _drive(minutes: float, km: float) -> tuple[str | float, str | float]:
    return (NO_ROUTE_WORDS, NO_ROUTE_WORDS) if minutes >= NO_DRIVE else (minutes, km)


def _time(minutes: float) -> str | float:
    """A clock time where that reads back exactly, else minutes."""
    whole, seconds = divmod(round(minutes * 60), 60)
    if minutes < 0 or whole + seconds / 60 != minutes:
        return float(minutes)
    return clock(whole) + (f":{seconds:02d}" if seconds else "")
