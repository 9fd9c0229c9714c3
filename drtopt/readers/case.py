"""Reads a timetable: a case folder, a workbook with a sheet per table, or a single table of trips."""

import datetime
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from itertools import islice, permutations
from pathlib import Path
from typing import Any

from drtopt.output_folder import finish_move
from drtopt.problems.errors import InputError, some
from drtopt.problems.fleet import default_fleet
from drtopt.problems.instance import NO_ROUTE, Instance, Place, Stop, Trip, great_circle_km

from .bad_rows import name_rows, row_faults, settle
from .case_columns import LAT, LON, TABLES
from .case_files import find_tables
from .case_links import with_links
from .case_trips import read_trips
from .cells import plain
from .column_map import ColumnMap, split_map
from .headers import find_layout, key
from .nearby import with_nearby_places, with_note_on_nearby_places
from .no_route import lacks_route, no_route_notes, zero_fault
from .notation import BareTimes, Notation
from .places import listed_places
from .plausibility import MAX_SPEED_KMH, fault_strays, run_fault, warn_of_odd_trips
from .sheets import Sheet, read_json
from .table import Column, Faults, Row, Table, read_table

ABOUT = "about.json"
_DEPOT = "depot"
_USUAL_KWH_PER_KM = default_fleet()["electric"].kwh_per_km or 1.0


def read_case(
    path: str | Path,
    *,
    columns: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    date: str | datetime.date | None = None,
    encoding: str | None = None,
    max_speed_kmh: float = MAX_SPEED_KMH,
    same_place_metres: float | None = None,
    timezone: str | None = None,
    bad_rows: str = "refuse",
    bare_times: BareTimes | None = None,
    day_first: bool | None = None,
    day_starts: str | None = None,
) -> Instance:
    """Read a case folder, a CSV file or an xlsx workbook. All faults are raised together, as one InputError.

    ``columns`` maps the names of columns to the file's headers, such as ``{"start": "Abfahrt", "deadheads": {"km":
    "Weg"}}``; an empty header leaves a column out. Where a file holds several days, ``sheet`` or ``date`` picks one.
    ``encoding`` overrules the one that is found. A bus needs no time between places within ``same_place_metres``.
    ``timezone`` is that of the local clocks. ``bare_times``, ``day_first`` and ``day_starts`` settle times and dates
    that a table leaves in doubt. With ``bad_rows="skip"``, a faulty trip is named in ``left_out``.
    """
    path, faults = Path(path).expanduser(), Faults()
    finish_move(path)
    is_own = (path / ABOUT).is_file() or (path.name == "trips.csv" and path.with_name(ABOUT).is_file())
    notation = Notation(bare_times, day_first, timezone, day_starts, has_settings=True, is_own=is_own)
    sheets, remarks = find_tables(path, encoding, sheet)
    maps = _maps(columns)
    timetable, day = read_trips(sheets.pop("trips"), maps["trips"], date, notation, row_faults(bad_rows, faults))
    tables = {"trips": timetable} | {
        name: read_table(
            sheets[name], _columns(name, sheets[name], maps[name]), mapping=maps[name], faults=faults, notation=notation
        )
        for name in TABLES
        if name in sheets
    }
    case = _Case(tables, max_speed_kmh)
    trips = with_links(case.trips(), tables["trips"], "next_trip" in maps["trips"])
    skipped, deadheads = settle(tables["trips"], faults, "trip_id", "trips"), case.deadheads()
    faults.check()
    trips = _without_skipped(trips, tables["trips"]) if skipped else trips
    warn_of_odd_trips(trips)
    name, notes, left_out = _about(path, {trip.trip_id for trip in trips})
    for title, table in tables.items():
        notes += table.notes if title == "trips" or not table.is_standard else table.remarks
    instance = Instance(
        trips,
        list(case.places.values()),
        deadheads=deadheads,
        name=name,
        notes=tuple(dict.fromkeys([*notes, *remarks])),
        unserved=tuple((row["booking_id"], row["reason"]) for row in case.rows("unserved")),
        left_out=left_out | dict(skipped.values()),
        in_utc=day.clock.in_utc,
    )
    if "places" in tables and "lat" not in tables["places"]:
        _require_all_deadheads(instance, tables["places"])
    if same_place_metres is None:
        return with_note_on_nearby_places(instance)
    return with_nearby_places(instance, same_place_metres)


def _without_skipped(trips: list[Trip], table: Table) -> list[Trip]:
    """The trips of the rows that are left. Of two with one id that is the first, and no link leads to another."""
    first = {trip.trip_id: trip for trip in reversed(trips)}
    kept = {row["trip_id"]: first[row["trip_id"]] for row in table.rows}
    return [trip if trip.next_trip in kept else replace(trip, next_trip=None) for trip in kept.values()]


def _columns(table: str, sheets: Sequence[Sheet], mapping: ColumnMap) -> Sequence[Column]:
    """The table's columns. Places may have no coordinates at all, but not only some."""
    if table != "places":
        return TABLES[table]
    optional = [replace(column, required=False) if column in (LAT, LON) else column for column in TABLES[table]]
    return TABLES[table] if find_layout(sheets, optional, mapping).found.keys() & {"lat", "lon"} else optional


def _require_all_deadheads(instance: Instance, places: Table) -> None:
    """Without coordinates, no deadhead can be estimated."""
    pairs = permutations((place.place_id for place in instance.places_in_use), 2)
    if lacking := [f"{a} to {b}" for a, b in islice((pair for pair in pairs if pair not in instance.deadheads), 6)]:
        named = ", ".join(lacking[:5]) + (" and more" if len(lacking) > 5 else "")
        raise InputError(
            f"{places.name} has no columns for lat and lon. Add them, or name them in the column map, or list every "
            f"run between its places in a table of deadheads: {named}."
        )


def _maps(columns: Mapping[str, Any] | None) -> dict[str, ColumnMap]:
    """The column map by table. The columns of places may also stand among those of trips."""
    maps = split_map(columns, "trips", [name for name in TABLES if name != "trips"])
    for column in TABLES["places"]:
        if column.name in maps["trips"]:
            maps["places"][column.name] = maps["trips"].pop(column.name)
    return maps


def _about(path: Path, planned: Container[str]) -> tuple[str, list[str], dict[str, str]]:
    """The name and notes that a run left with its case, and the trips that it left out, unless added since."""
    about = read_json(path / ABOUT) if (path / ABOUT).is_file() else {}
    name = path.resolve().name if path.is_dir() else path.stem
    notes, left_out = about.get("notes"), about.get("left_out")
    reasons = left_out.items() if isinstance(left_out, dict) else ()
    return (
        str(about.get("name", name)),
        list(map(str, notes)) if isinstance(notes, list) else [],
        {trip_id: str(why) for trip_id, why in reasons if trip_id not in planned},
    )


class _Case:
    """Builds trips, places and deadheads from tables, and notes the faults between their rows."""

    def __init__(self, tables: dict[str, Table], max_speed_kmh: float) -> None:
        self.tables, self.timetable, self.max_speed_kmh = tables, tables["trips"], max_speed_kmh
        self._check_timetable()
        self.places = self._listed_places() if "places" in tables else self._implied_places()
        listed = tables["places"].broken if "places" in tables else []
        self.place_ids = {*self.places, *(row["place_id"] for row in listed if row["place_id"])}
        self.spellings = defaultdict(list)
        for place_id in self.place_ids:
            self.spellings[key(place_id)].append(place_id)

    def rows(self, table: str) -> list[Row]:
        return self.tables[table].rows if table in self.tables else []

    def _check_timetable(self) -> None:
        table = self.timetable
        if not table.raw:
            table.faults.add(table.name, table.layout.header_row, "there are no trips below this header; add them")
            table.faults.check()
        table.require_any("end", "duration")
        table.require_any("distance_km", "energy_kwh")
        if "from" in table or "to" in table:
            table.require_any("from")
            table.require_any("to")
        table.require_unique("trip_id")
        name_rows(table, "trip_id", "trips")
        if "distance_km" not in table:
            table.remarks.append(f"The trips have no distances, so each is its kWh at {_USUAL_KWH_PER_KM:g} kWh/km.")
        rates = [
            row["energy_kwh"] / row["distance_km"] for row in table.rows if row["energy_kwh"] and row["distance_km"]
        ]
        if rates and not 0.15 < statistics.median(rates) < 10:
            header = table.layout.found["energy_kwh"].header
            if "kwh" not in key(header):
                raise InputError(
                    f"{table.name}: read as each trip's kWh, {header} gives {statistics.median(rates):.2g} kWh/km. "
                    "If that is right, head it energy_kwh. Else leave it out with the column map {energy_kwh: ''}."
                )

    def _listed_places(self) -> dict[str, Place]:
        table = self.tables["places"]
        table.require_any("depot")
        places = listed_places(table)
        ends = {row[end] for row in self.timetable.rows for end in ("from", "to")}
        fault_strays(table, "place_id", [p for p in places.values() if p.depot or p.charger or p.place_id in ends])
        return places

    def _implied_places(self) -> dict[str, Place]:
        """With no table of places, every name stands for the one depot's spot."""
        if "deadheads" in self.tables:
            raise InputError(f"{self.tables['deadheads'].name} needs a table of places that says which are depots.")
        rows = [*self.timetable.rows, *self.timetable.broken]
        spellings: dict[str, str] = {}
        for name in filter(None, (row[end] for row in rows for end in ("from", "to"))):
            spellings.setdefault(plain(name), name)
        names = list(spellings.values())
        depot = names[0] if len(names) == 1 else spellings.get(_DEPOT, _DEPOT)
        note = "There is no table of places, so all trips run from and to one depot with a charger."
        if len(names) > 1:
            note += (
                f" Moving between the {len(names)} places that the trips name takes no time: add places to change that."
            )
        self.timetable.remarks.append(note)
        return {name: Place(name, 0.0, 0.0, depot=name == depot, charger=name == depot) for name in (depot, *names)}

    def _place(self, table: Table, row: Row, column: str) -> str:
        """The id of the place that a cell names. Letter case may differ, if that leaves no doubt."""
        name = row[column]
        if name in self.place_ids:
            return name
        if name is None:
            depots = [place.place_id for place in self.places.values() if place.depot]
            if column not in table and len(depots) > 1:
                table.require_any(column)
            if column in table:
                table.fault(row, f"{column} is empty; name a place")
            return depots[0] if depots else ""
        alike = self.spellings.get(key(name), [])
        if len(same := [place_id for place_id in alike if plain(place_id) == plain(name)]) == 1:
            return same[0]
        advice = f"the nearest name is {alike[0]!r}" if alike else "add it there, or correct the name"
        table.fault(row, f"{column} is {name!r}, which is not in {self.tables['places'].name}; {advice}")
        return name

    def trips(self) -> list[Trip]:
        table, trips = self.timetable, []
        segments, stops = self._by_trip("segments"), self._by_trip("stops")
        for row in table.broken:
            for column in ("from", "to"):
                if row[column]:
                    self._place(table, row, column)
        for row in table.rows:
            trip_id = row["trip_id"]
            origin, destination = self._place(table, row, "from"), self._place(table, row, "to")
            end = row["end"] if row["end"] is not None or row["duration"] is None else row["start"] + row["duration"]
            km = row["distance_km"]
            if "distance_km" not in table and row["energy_kwh"] is not None:
                km = row["energy_kwh"] / _USUAL_KWH_PER_KM
            if lacking := [name for name, value in (("id", trip_id), ("end", end), ("distance", km)) if value is None]:
                table.fault(row, f"the trip has no {' and no '.join(lacking)}; fill it in")
            elif fault := run_fault(f"trip {trip_id}", row["start"], end, km, self.max_speed_kmh):
                table.fault(row, fault)
            else:
                extras = self._extras(row, segments[trip_id], stops[trip_id])
                trips.append(Trip(trip_id, row["start"], end, origin, destination, km, **extras))
        self._remark_on_disagreements(trips)
        return trips

    def _extras(self, row: Row, segments: list[Row], stops: list[Row]) -> dict[str, Any]:
        for stop in stops:
            if stop["kind"] not in ("pickup", "dropoff"):
                self.tables["stops"].fault(stop, f"kind is {stop['kind']!r}; write pickup or dropoff")
        return {
            **{name: row[name] for name in ("energy_kwh", "passengers", "peak_load", "block_id", "route")},
            "vehicle_types": tuple(filter(None, map(str.strip, re.split("[|;,]", row["vehicle_types"] or "")))),
            "segments": tuple((segment["minutes"], segment["km"]) for segment in segments),
            "stops": tuple(Stop(*(stop[column.name] for column in TABLES["stops"][1:])) for stop in stops),
        }

    def _remark_on_disagreements(self, trips: list[Trip]) -> None:
        table = self.timetable
        both = [row for row in table.rows if None not in (row["end"], row["duration"])]
        if count := sum(abs(row["end"] - row["start"] - row["duration"]) > 1 for row in both):
            table.remarks.append(f"The duration of {count} trips is not their end less their start; the end was used.")
        off = [t.trip_id for t in trips if not math.isclose(sum(km for _, km in t.legs), t.distance_km, rel_tol=0.05)]
        if off:
            table.remarks.append(f"These trips' segments do not add up to their distance, and replace it: {some(off)}.")

    def _by_trip(self, name: str) -> dict[str, list[Row]]:
        known = {row["trip_id"] for row in (*self.timetable.rows, *self.timetable.broken)}
        rows = defaultdict(list)
        for row in self.rows(name):
            rows[row["trip_id"]].append(row)
            if row["trip_id"] not in known:
                self.tables[name].fault(row, f"trip {row['trip_id']!r} is not in {self.timetable.name}; remove the row")
        return rows

    def deadheads(self) -> dict[tuple[str, str], tuple[float, float]]:
        if "deadheads" not in self.tables:
            return {}
        table, runs, lacking = self.tables["deadheads"], {}, []
        table.require_unique("from", "to")
        for row in table.rows:
            ends = self._place(table, row, "from"), self._place(table, row, "to")
            if not lacks_route(row["minutes"], row["km"]):
                runs[ends] = (row["minutes"], row["km"])
                if fault := self._deadhead_fault(ends, row["minutes"], row["km"]):
                    table.fault(row, fault)
            elif ends[0] != ends[1]:
                runs[ends] = NO_ROUTE
                lacking.append(row.number)
        table.remarks += no_route_notes(table.name, lacking)
        return runs

    def _deadhead_fault(self, ends: tuple[str, str], minutes: float, km: float | None) -> str | None:
        if km is None:
            return "the deadhead has minutes and no km; give them, or leave both blank if there is no route"
        if 0 in (minutes, km) and all(end in self.places for end in ends):
            here, there = (self.places[end] for end in ends)
            apart = float(great_circle_km(here.lat, here.lon, there.lat, there.lon))
            if apart > self.max_speed_kmh / 60:
                return zero_fault(apart, minutes)
        return run_fault("the deadhead", 0, minutes, km, self.max_speed_kmh)
