"""A planner's table of bookings."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import numpy as np
from pydantic import SkipValidation

from drtopt.model.appointments import limits_earliness, with_reachable_limits
from drtopt.model.clock import DAY
from drtopt.model.demand import (
    Booking,
    Demand,
    DistanceUnit,
    Iterations,
    MaxExtraRide,
    MaxRide,
    MaxRideFactor,
    MaxTripMinutes,
    RoutingSeed,
    Seats,
    TwoSteps,
    WillCallMinutes,
)
from drtopt.model.errors import InputError, some
from drtopt.model.instance import Place
from drtopt.model.records import Note
from drtopt.model.settings import NonNegative, checked
from drtopt.model.travel import Detour, Point, Speed, StraightLine, Travel, great_circle_km

from .addresses import Addresses, locate, of_places, read_addresses, with_named_ends
from .arguments import BadRows, BareTimes, Date, DayFirst, DayStarts, Encoding, Timezone
from .bad_rows import garbled_cells, name_rows, row_faults, settle
from .booking_columns import COLUMNS, ENDS, TIMES
from .booking_needs import TOPICS, rider_of
from .booking_rows import FAR_KM, NEAR_KM, Defaults, bookings_of, tied_buses, withdrawn_of
from .booking_times import is_will_call, place_booking_times
from .cells import key
from .column_map import ColumnMap, split_map
from .days import SMALL_HOURS, Day, read_day
from .headers import find_layout
from .notation import Notation
from .places import listed_places, read_sites
from .riders import inferred_rider_ids
from .sheets import Sheet, open_sheets
from .table import Faults, Row, Table
from .travel_times import read_travel_times
from .unread import require_none_overlooked
from .vehicles import SHEET_TITLES, buses_of, read_roster, start_of_day, with_dates_of

SLOWER = 2  # than the estimate, which drives on a road map may yet be
_GONE = {"cancelled": "Cancelled", "no_show": "No-shows"}  # the statuses that are not planned, and their names in notes


@checked
def read_demand(
    path: Annotated[str | Path, "A CSV or xlsx file of bookings."],
    *,
    depot: Annotated[
        Sequence[float] | None,
        SkipValidation,
        "The depot, as `[lat,lon]`. It has a charger. By default it is assumed in the middle of the bookings.",
    ] = None,
    places: Annotated[
        str | Path | None, "A table of depots and chargers, like `places.csv`, in place of `depot`."
    ] = None,
    vehicles: Annotated[
        str | Path | None,
        "A table of your buses, which are then the only ones. Null is the workbook's sheet `Vehicles`, and `''` none.",
    ] = None,
    addresses: Annotated[
        str | Path | None, "A table of named places and riders' homes, which bookings may give in place of coordinates."
    ] = None,
    seats: Seats = None,
    travel_times: Annotated[str | Path | None, "A table of drives, which replace the estimates."] = None,
    columns: Annotated[
        Mapping[str, Any] | None,
        "Your headers by column, such as `{pickup_time: Abfahrt}`. Those of `vehicles` and so on go under that key.",
    ] = None,
    date: Date = None,
    encoding: Encoding = None,
    window_minutes: Annotated[NonNegative, "How late a wanted pickup may be, and how early a wanted drop-off."] = 15,
    window_before_minutes: Annotated[NonNegative, "How early a wanted pickup may be."] = 0,
    max_early_minutes: Annotated[
        NonNegative | None, "How long before an appointment a rider who also has a pickup time may be set down."
    ] = 30,
    service_minutes: Annotated[NonNegative, "The stay for each pickup and drop-off."] = 1,
    max_ride_minutes: MaxRide = None,
    max_extra_ride_minutes: MaxExtraRide = 20,
    max_ride_factor: MaxRideFactor = None,
    will_call_minutes: WillCallMinutes = 30,
    units: DistanceUnit = "km",
    max_trip_minutes: MaxTripMinutes = 102,
    speed_kmh: Speed = 25,
    detour: Detour = 1.3,
    iterations: Iterations = None,
    seed: RoutingSeed = 0,
    timezone: Timezone = None,
    bad_rows: BadRows = "refuse",
    bare_times: BareTimes = None,
    day_first: DayFirst = None,
    day_starts: DayStarts = None,
) -> Demand:
    """Read a CSV or xlsx of bookings. All faults are raised together, as one InputError."""
    two_steps = TwoSteps(max_trip_minutes, iterations, seed)
    if depot is not None and places is not None:
        raise InputError("places lists the depots, so depot must not be set too. Leave out one of them.")
    travel = StraightLine(detour, speed_kmh)

    maps = split_map(columns, "bookings", ("vehicles", "places", "addresses", "travel_times"))
    faults, notation = Faults(), Notation(bare_times, day_first, timezone, day_starts, has_settings=True)
    sheets = open_sheets(path, encoding)
    of_buses = open_sheets(vehicles, encoding) if vehicles else [s for s in sheets if key(s.title) in SHEET_TITLES]
    roster = read_roster(of_buses, maps["vehicles"], faults, notation) if of_buses and vehicles != "" else None
    of_sites = None if places is None else read_sites(places, maps["places"], encoding, faults)
    listed = list(listed_places(of_sites).values()) if of_sites else []
    named = of_places(listed) if addresses or not all(place.depot or place.charger for place in listed) else {}
    named = {**named, **(read_addresses(addresses, maps["addresses"], encoding, faults) if addresses else {})}
    table, day = _read_rows(sheets, maps["bookings"], row_faults(bad_rows, faults), notation, date, roster, named)
    middle = _middle(table)
    if middle is None and not ((table.aside or roster) and (places or depot is not None)):
        table.faults.check()
        which = "to plan" if table.aside else f"on {day.date:%A, %Y-%m-%d}" if day.date else "below its header"
        raise InputError(f"{table.name} has no bookings {which}.")
    if of_sites is None:
        sites, remarks = [_depot(middle[:2] if middle and depot is None else depot, middle)], list[str]()
    else:
        sites, remarks = _sites(of_sites, listed, middle)
    home = next(site for site in sites if site.depot)
    defaults = Defaults(home, window_before_minutes, window_minutes, max_early_minutes, service_minutes)
    by_row = bookings_of(table, defaults, tied_buses(roster))
    skipped = settle(table, faults, "booking_id", "bookings")
    withdrawn = withdrawn_of(table, defaults, tied_buses(roster))
    riders = inferred_rider_ids([*(by_row[row.number] for row in table.rows), *withdrawn])
    by_row = {number: _with_rider(booking, riders) for number, booking in by_row.items()}
    bookings = [by_row[row.number] for row in table.rows if not is_will_call(table, row)]
    will_calls = [by_row[row.number] for row in table.rows if is_will_call(table, row)]
    notes = [*table.notes, *_notes(table, bookings, riders), *remarks]
    if depot is None and places is None:
        where = f"[{home.lat},{home.lon}]"
        notes.append(f"The depot is assumed to be at {where}, in the middle of the bookings; instance.depot sets it.")
    buses = buses_of(roster, sites, day, bookings) if roster else []
    if roster:
        notes += roster.notes if roster.layout.sheet.title else roster.brief_notes

    if travel_times is not None:
        points = _names(table, sites)
        travel, remarks = read_travel_times(travel_times, points, travel, maps["travel_times"], encoding, faults)
        notes += remarks
    which = "Drives" if travel_times is None else "Drives that it does not list"
    notes.append(Note(f"{which} are the great circle x {detour:g} at {speed_kmh:g} km/h.", "drives"))
    faults.check()
    at_work = {"", *(bus.vehicle_id for bus in buses)}
    if absent := [booking.booking_id for booking in (*bookings, *will_calls) if booking.vehicle_id not in at_work]:
        raise InputError(f"These are tied to a bus that has no shift on {day.date}: {some(absent)}. Name another.")
    asked, bookings = bookings, with_reachable_limits(bookings, travel)
    if early := [
        b.booking_id for a, b in zip(asked, bookings, strict=True) if limits_earliness(a) != limits_earliness(b)
    ]:
        notes.append(
            f"These ask for a pickup so soon that they may arrive over {max_early_minutes:g} min before their "
            f"appointment: {some(early)}."
        )

    legible = [row for row in table.broken if garbled_cells(table, row) < 2 and any(rider_of(row))]
    return Demand(
        bookings,
        sites,
        travel=travel,
        seats=seats,
        opens=_opening(bookings, sites, travel),
        max_ride_minutes=max_ride_minutes,
        max_extra_ride_minutes=max_extra_ride_minutes,
        max_ride_factor=max_ride_factor,
        will_call_minutes=will_call_minutes,
        units=units,
        two_steps=two_steps,
        name=Path(path).stem,
        notes=tuple(notes),
        vehicles=buses,
        cancelled=_gone(table, "cancelled"),
        no_shows=_gone(table, "no_show"),
        withdrawn=[_with_rider(booking, riders) for booking in withdrawn],
        will_calls=will_calls,
        progress={row["booking_id"]: row["status"] for row in table.rows if row["status"] in ("aboard", "done")},
        date=day.clock.date,
        timezone=timezone,
        in_utc=day.clock.in_utc,
        skipped=tuple(skipped.values()),
        skipped_riders=tuple((skipped[row.number][0], rider_of(row)) for row in legible),
        settings={
            "instance.window_minutes": window_minutes,
            "instance.window_before_minutes": window_before_minutes,
            "instance.addresses": addresses and str(addresses),
            "instance.max_early_minutes": max_early_minutes,
            "instance.service_minutes": service_minutes,
            "instance.columns": columns,
            "instance.bad_rows": bad_rows,
            "instance.bare_times": bare_times,
            "instance.day_first": day_first,
            "instance.day_starts": day_starts,
            "instance.encoding": encoding,
        },
    )


def _read_rows(
    sheets: Sequence[Sheet],
    mapping: ColumnMap,
    faults: Faults,
    notation: Notation,
    date: object,
    roster: Table | None,
    addresses: Addresses,
) -> tuple[Table, Day]:
    """The bookings of one service day, with their times in minutes. The buses' shifts help to say which day that is."""
    columns = with_named_ends(COLUMNS) if addresses else COLUMNS
    layout = find_layout(sheets, columns, mapping)
    wanted = [replace(c, required=True) if c.name == "booking_id" and c.name in layout.found else c for c in columns]
    if roster and notation.day_starts is None:
        notation = replace(notation, day_starts=start_of_day(roster))
    table = Table(layout, faults, wanted, notation)
    table.require_any(*TIMES)
    day = read_day(table, date, "bookings", lambda row: row["status"] in _GONE)
    day = with_dates_of(roster, day) if roster else day
    _drop_replaced_orders(table)
    if addresses:
        locate(table, addresses)
    require_none_overlooked(table, TOPICS)
    place_booking_times(table, day)
    table.require_unique("booking_id")
    name_rows(table, "booking_id", "bookings")
    for row in [row for row in table.aside if row["booking_id"] is None]:
        table.fault(row, f"it is {row['status']!r}, and has no booking_id; give it, or remove the row")
    return table, day


def _drop_replaced_orders(table: Table) -> None:
    """On a date for which a standing order has a row of its own, that row counts."""
    dated = {row["booking_id"] for row in table.all_rows if row["date"]} - {None}
    for rows in (table.rows, table.aside):
        rows[:] = [row for row in rows if row["date"] or not row["days"] or row["booking_id"] not in dated]


def _with_rider(booking: Booking, riders: Mapping[str, str]) -> Booking:
    return replace(booking, rider_id=riders[booking.booking_id]) if booking.booking_id in riders else booking


def _gone(table: Table, status: str) -> tuple[str, ...]:
    return tuple(row["booking_id"] for row in table.aside if row["status"] == status and row["booking_id"])


def _notes(table: Table, bookings: Sequence[Booking], inferred_riders: Mapping[str, str]) -> list[str]:
    """How the rows were understood. Notes go to reports, so they hold no personal value."""
    gone = {what: _gone(table, status) for status, what in _GONE.items()}
    notes = [f"{what}, and not planned: {some(ids)}." for what, ids in gone.items() if ids]
    if inferred_riders:
        notes.append(
            f"By their names and places, these are legs of riders' round trips: {some(list(inferred_riders))}."
        )
    if companions := sum(booking.companions for booking in bookings):
        notes.append(f"Companions travel in addition to a row's passengers, and count as passengers: {companions:,}.")
    if any(booking.priority for booking in bookings):
        notes.append("A booking with a higher number as its priority is served first.")
    if cut := [str(row.number) for row in table.rows if re.fullmatch(r"\d[.,]\d+E\+\d+", row["phone"] or "")]:
        advice = "Type them again, in cells formatted as text."
        notes.append(f"A spreadsheet has rounded the phone numbers in {table.name}, row {some(cut)}. {advice}")
    if blank := sum(row["passengers"] is row["ambulatory"] is None for row in table.rows):
        notes.append(f"{blank:,} of the bookings give no number of passengers, and count as one passenger each.")
    return notes


def _opening(bookings: Sequence[Booking], sites: Sequence[Place], travel: Travel) -> float:
    """Midnight; or a whole hour of the day before, if a booking is so early that a bus may have to leave by then."""
    depots, opens = [Point(site.lat, site.lon, site.place_id) for site in sites if site.depot], Demand.opens
    for booking in [b for b in bookings if min(b.pickup.latest, b.dropoff.latest) < SMALL_HOURS]:
        pickup, dropoff = booking.pickup, booking.dropoff
        minutes = np.nan_to_num(travel([pickup.point, dropoff.point, *depots])[0], posinf=0)
        out, ride = SLOWER * minutes[2:, 0].max(), SLOWER * minutes[0, 1] + pickup.service_minutes
        latest = min(pickup.latest, dropoff.latest - ride)
        wanted = min(pickup.earliest if math.isfinite(pickup.earliest) else latest, latest)
        opens = min(opens, 60.0 * math.floor((wanted - out) / 60))
    return max(opens, -DAY)


def _middle(table: Table) -> Point | None:
    """The median, which a few wrong coordinates do not move. Nor does a cancellation."""
    if not (live := list(_ends(table.rows).values())):
        return None
    live = [point for point in live if point[:2] != (0, 0)] or live
    middle = _median(live)
    return _median([*live, *(point for point in _ends(table.aside).values() if not _too_far(*point[:2], middle))])


def _median(points: Sequence[Point]) -> Point:
    return Point(round(median(point.lat for point in points), 5), round(median(point.lon for point in points), 5))


def _ends(rows: Sequence[Row]) -> dict[str, Point]:
    """The points that have coordinates, by ``ID:pickup`` and ``ID:dropoff``."""
    return {
        f"{row['booking_id']}:{end}": Point(row[f"{end}_lat"], row[f"{end}_lon"], row[f"{end}_stop"] or "")
        for row in rows
        for end in ENDS
        if None not in (row[f"{end}_lat"], row[f"{end}_lon"])
    }


def _depot(depot: Any, middle: Point | None) -> Place:
    try:
        lat, lon = map(float, depot.split(",") if isinstance(depot, str) else depot)
    except (TypeError, ValueError):
        raise InputError(f"depot is {depot!r}; give its latitude and longitude, like [41.39,2.16].") from None
    if fault := _too_far(lat, lon, middle):
        raise InputError(f"depot is {fault}.")
    return Place("depot", lat, lon, depot=True, charger=True)


def _sites(table: Table, places: Sequence[Place], middle: Point | None) -> tuple[list[Place], list[str]]:
    """The depots and chargers among a table's places, and notes on it."""
    sites = {place.place_id: place for place in places if place.depot or place.charger}
    for row in [row for row in table.rows if row["place_id"] in sites]:
        if fault := _too_far(row["lat"], row["lon"], middle):
            table.fault(row, f"{row['place_id']} is at {fault}")
        if row["place_id"].endswith((":pickup", ":dropoff")):
            table.fault(row, f"place_id is {row['place_id']!r}, which is how a booking's stop is named; rename it")
    table.faults.check()
    if others := [place.place_id for place in places if place.place_id not in sites]:
        table.remarks.append(f"These places of {table.name} are no depot or charger, only addresses: {some(others)}.")
    return list(sites.values()), table.brief_notes


def _too_far(lat: float, lon: float, middle: Point | None) -> str | None:
    if middle is None:
        return None
    km, swapped_km = great_circle_km([lat, lon], [lon, lat], middle.lat, middle.lon)
    if not km > FAR_KM:
        return None
    advice = "latitude and longitude look swapped, here or in the file" if swapped_km < NEAR_KM else "check both"
    return f"[{lat:g},{lon:g}], {km:,.0f} km from the bookings around [{middle.lat:g},{middle.lon:g}]; {advice}"


def _names(table: Table, sites: Sequence[Place]) -> list[Point]:
    """Every name by which a travel-time table may call a point. A bus may already have gone for a cancelled booking."""
    points = [Point(site.lat, site.lon, site.place_id) for site in sites]
    unplanned = _ends([*table.aside, *table.broken])
    gone = {name: point for name, point in unplanned.items() if not _too_far(*point[:2], points[0])}
    for name, point in ((live := _ends(table.rows)) | gone | live).items():
        points += [point, point._replace(name=name)]
    return points
