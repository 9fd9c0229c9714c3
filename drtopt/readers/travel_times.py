"""The optional table of drives between the points of bookings.

Travel times:
    This is ``instance.travel_times``. A row is a drive in one direction. Those that are not listed are estimated.
    from, to: A place's id, ``depot``, a stop's name, or a booking's end such as ``B1:pickup`` or ``B1:dropoff``.
    from_lat, from_lon, to_lat, to_lon: Coordinates in place of those names, matched to five decimals.
    minutes: Blank, ``-1`` or ``no route`` says that the drive does not exist.
    km: Estimated where it is missing.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import inf
from pathlib import Path

from drtopt.model.errors import InputError, some
from drtopt.model.travel import NO_ROUTE, Point, Spot, StraightLine, great_circle_km, spot

from .case_columns import LAT, LON, TABLES
from .column_map import ColumnMap
from .headers import spelt
from .no_route import no_route_notes
from .plausibility import MAX_SPEED_KMH, drive_fault
from .table import Column, Faults, Row, Table, read_table


def coordinate_columns(end: str, words: str, *, required: bool = False) -> Iterator[Column]:
    """The columns ``END_lat`` and ``END_lon``, whose headers may have any of ``words`` for ``end``."""
    for axis in (LAT, LON):
        patterns = ",".join(f"{{}} {name},{name} {{}}" for name in (axis.name, *axis.synonyms))
        yield replace(axis, name=f"{end}_{axis.name}", synonyms=spelt(patterns, words), required=required)


_ENDS = {"from": "from,origin,起点", "to": "to,destination,终点"}
COLUMNS = [
    *(replace(column, required=column.name == "minutes") for column in TABLES["deadheads"]),
    *(column for end, words in _ENDS.items() for column in coordinate_columns(end, words)),
]


def read_travel_times(
    path: str | Path,
    points: Sequence[Point],
    estimate: StraightLine,
    mapping: ColumnMap,
    encoding: str | None,
    faults: Faults,
) -> tuple[StraightLine, list[str]]:
    """Travel by the table where it lists a drive, else by ``estimate``; and notes on how much of it was used.

    A row gives each end by a name among ``points`` or by coordinates, and holds in its own direction only.
    """
    table = read_table(path, COLUMNS, mapping=mapping, encoding=encoding, faults=faults)
    for end in _ENDS:
        table.require_any(end, f"{end}_lat")
    table.require_unique("from", "to")
    table.require_unique("from_lat", "from_lon", "to_lat", "to_lon")
    spots: dict[str | Spot, set[Spot]] = defaultdict(set)
    for point in points:
        for name in (point.name, spot(*point[:2])):
            spots[name].add(spot(*point[:2]))

    drives: dict[Spot, dict[Spot, tuple[float, float | None]]] = defaultdict(dict)
    strangers, used, lacking = dict[str, None](), 0, list[int]()
    for row in table.rows:
        ends, minutes, km = [_end(table, row, end, spots) for end in _ENDS], row["minutes"], row["km"]
        if unknown := [str(end) for end in ends if end not in spots]:
            strangers |= dict.fromkeys(unknown)
            continue
        used, pairs = used + 1, list(product(spots[ends[0]], spots[ends[1]]))
        if inf not in (minutes, km):
            apart = max(float(great_circle_km(*here, *there)) for here, there in pairs)
            if fault := drive_fault(minutes, 0 if km == 0 else max(apart, km or 0), apart, MAX_SPEED_KMH, grace=0.5):
                table.fault(row, fault)
        elif spots[ends[0]] == spots[ends[1]]:  # a matrix's diagonal is often blank
            continue
        else:
            lacking.append(row.number)
        for here, there in pairs:
            drives[here][there] = NO_ROUTE if inf in (minutes, km) else (minutes, km)
    faults.check()
    if not used:
        raise InputError(
            f"{table.name} lists no drive between the points of the bookings. Call a point 'depot', 'ID:pickup', "
            "'ID:dropoff' or by its pickup_stop or dropoff_stop, or give from_lat, from_lon, to_lat and to_lon."
        )

    travel = replace(estimate, listed=dict(drives))
    rest = f"; the others name points of no booking: {some(list(strangers), 5)}" if strangers else ""
    share = f"{used:,} of the {len(table.rows):,} drives in {table.name} apply{rest}."
    return travel, [*table.notes, share, *no_route_notes(table.name, lacking)]


def _end(table: Table, row: Row, end: str, spots: dict[str | Spot, set[Spot]]) -> str | Spot:
    lat, lon = row[f"{end}_lat"], row[f"{end}_lon"]
    if row[end] not in spots and lat is not None and lon is not None:
        return spot(lat, lon)
    if row[end] is None:
        table.fault(row, f"it has no {end}; give a name, or {end}_lat and {end}_lon")
    return row[end]
