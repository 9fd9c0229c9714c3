"""How the rows of a feed change with its trips."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from itertools import pairwise, product
from typing import NamedTuple

from drtopt.model.errors import InputError
from drtopt.model.schedule import Schedule
from drtopt.readers.gtfs.day import FeedDay
from drtopt.readers.gtfs.feed import Feed, id_in, unused
from drtopt.readers.gtfs.links import LINKED
from drtopt.readers.headers import Column
from drtopt.readers.times import clock_minutes, clock_seconds

from .dwells import trimmed_dwells
from .services import Record
from .trips import NewTrips, Version

_TIMES = ("arrival_time", "departure_time", "start_pickup_drop_off_window", "end_pickup_drop_off_window")


class Edit(NamedTuple):
    """``change`` takes a row's ``columns``, and gives the changed cells of each row that replaces it.

    So ``[{}]`` keeps the row as it is, and ``[]`` drops it. ``added`` are new rows for the end of the file.
    """

    columns: Sequence[str]
    change: Callable[[Record], list[Record]] = lambda row: [{}]
    added: Sequence[Record] = ()


class Edits:
    def __init__(self, feed: Feed, day: FeedDay, schedule: Schedule, trips: NewTrips) -> None:
        self._feed, self._links, self._trips = feed, day.links, trips
        self._in_a_row = {pair for vehicle in schedule.vehicles for pair in pairwise(vehicle.trip_ids)}
        self._trims = trimmed_dwells(day, self._in_a_row)

    def by_file(self) -> dict[str, Edit]:
        """The edit of each file that may have to change. calendar_dates.txt may be a new one."""
        edits = {"trips.txt": Edit(("trip_id", "service_id", "block_id"), self._trip)}
        if self._trips.replaced or self._links.rows:
            edits["transfers.txt"] = Edit(("from_trip_id", "to_trip_id", "transfer_type"), self._transfer)
        if self._trips.replaced or self._trims:
            edits["stop_times.txt"] = Edit(("trip_id", *_TIMES), self._stop_time)
        if self._trips.replaced:
            edits |= {
                "frequencies.txt": Edit(("trip_id",), partial(self._frequency, "trip_id")),
                "attributions.txt": Edit(("trip_id", "attribution_id", "organization_name"), self._attribution),
                "translations.txt": Edit(("table_name", "record_id", "translation"), self._translation),
            }
            for file in self._feed.files.keys() - edits.keys():
                if names := self._trip_columns(file):
                    edits[file] = Edit((*names, *_TIMES), partial(self._any_row, names))
        edits = {file: edit for file, edit in edits.items() if file in self._feed}
        return edits | {file: Edit(list(rows[0]), added=rows) for file, rows in self._trips.services.rows().items()}

    def _trip_columns(self, file: str) -> list[str]:
        """The columns that name trips in a file beyond the reference. Such a file may well be no table."""
        with suppress(InputError):
            if file.lower().endswith(".txt") and file in self._feed:
                headers = self._feed.layout(file, [Column("trip_id")]).headers
                return [header for header in headers if header == "trip_id" or header.endswith("_trip_id")]
        return []

    def _replacing(self, cell: str) -> list[Version]:
        return self._trips.replaced.get(id_in(cell), [])

    def _trip(self, row: Record) -> list[Record]:
        name, changes = id_in(row["trip_id"]), []
        for trip_id, service_id, block_id, _ in self._trips.versions.get(name, ()):
            changes.append({"trip_id": trip_id, "service_id": service_id} if name in self._trips.replaced else {})
            if block_id is not None:
                changes[-1]["block_id"] = block_id
        return changes or [{}]

    def _any_row(self, columns: Sequence[str], row: Record) -> list[Record]:
        """A row for each version of the trips that it names, at the times of its ``trip_id``."""
        changes: list[Record] = [{}]
        for column in columns:
            if versions := self._replacing(row[column]):
                changes = [
                    {**change, column: trip.trip_id, **(_times(row, trip) if column == "trip_id" else {})}
                    for change, trip in product(changes, versions)
                ]
        return changes

    def _stop_time(self, row: Record) -> list[Record]:
        changes = self._any_row(["trip_id"], row)
        for change in changes:
            for column, (old, new) in self._trims.get(change.get("trip_id") or id_in(row["trip_id"]), {}).items():
                with suppress(InputError):  # a blank time, at a stop on the way
                    if round(60 * _minutes(change.get(column, row[column]))) == old:
                        change[column] = clock_seconds(new / 60)
        return changes

    def _frequency(self, column: str, row: Record) -> list[Record]:
        """Departures have become explicit trips, so only a twin for other dates keeps its headways."""
        versions = self._replacing(row[column])
        return [{column: trip.trip_id} for trip in versions if trip.shift_seconds is None] if versions else [{}]

    def _transfer(self, row: Record) -> list[Record]:
        """A rule for riders holds for every version. A link holds where the trips meet, unless the plan parts them."""
        ends = (id_in(row["from_trip_id"]), id_in(row["to_trip_id"]))
        if id_in(row["transfer_type"]) not in LINKED or ends not in self._links.rows:
            return self._any_row(["from_trip_id", "to_trip_id"], row)
        overnight, services = ends in self._links.overnight, self._trips.services
        firsts, seconds = map(self._trips.of, ends)
        if not services.meet(self._trips.service_id(ends[0]), self._trips.service_id(ends[1]), overnight):
            pairs = [(firsts[-1], seconds[-1])]  # it applies on no date
        elif overnight:
            outermost = product(_outermost(firsts, -1), _outermost(seconds, 0))
            pairs = [(a, b) for a, b in outermost if services.meet(a.service_id, b.service_id, True)]
        else:
            pairs = [(a, b) for a, b in product(firsts, seconds) if self._stay_linked(a, b)]
        return [{"from_trip_id": a.trip_id, "to_trip_id": b.trip_id} for a, b in pairs]

    def _stay_linked(self, first: Version, second: Version) -> bool:
        if first.block_id is None and second.block_id is None:
            return self._trips.services.meet(first.service_id, second.service_id, False)
        pair = (first.trip_id, second.trip_id)
        return pair in self._links.pairs and pair in self._in_a_row

    @cached_property
    def _attribution_ids(self) -> dict[str, list[str]]:
        """For each attribution of a trip that is replaced, its id for each version."""
        names = ("attribution_id", "trip_id")
        has_ids = self._feed.has_columns("attributions.txt", *names)
        rows = [row for _, row in self._feed.scan("attributions.txt", *names)] if has_ids else []
        taken, ids = {own for own, _ in rows}, dict[str, list[str]]()
        for own, trip_id in rows:
            for trip in self._replacing(trip_id) if own else ():
                name = own if trip.trip_id == trip_id else unused(f"{own}_{trip.trip_id}", taken)
                ids.setdefault(own, []).append(name)
                taken.add(name)
        return ids

    def _attribution(self, row: Record) -> list[Record]:
        changes = self._any_row(["trip_id"], row)
        ids = self._attribution_ids.get(id_in(row["attribution_id"]), ()) if changes != [{}] else ()
        for change, name in zip(changes, ids, strict=False):
            change["attribution_id"] = name
        return changes

    def _translation(self, row: Record) -> list[Record]:
        table = id_in(row["table_name"])
        if table == "attributions":
            return [{"record_id": name} for name in self._attribution_ids.get(id_in(row["record_id"]), ())] or [{}]
        if table == "frequencies":
            return self._frequency("record_id", row)
        return self._any_row(["record_id"], row) if table in ("trips", "stop_times") else [{}]


def _outermost(versions: Sequence[Version], end: int) -> list[Version]:
    """The versions, but of departures only the first (0) or the last (-1)."""
    departures = [trip for trip in versions if trip.shift_seconds is not None]
    return [trip for trip in versions if trip.shift_seconds is None or trip is departures[end]]


def _times(row: Record, trip: Version) -> Record:
    if (seconds := trip.shift_seconds) is None:
        return {}
    times = {name: row[name] for name in _TIMES if row.get(name, "").strip()}
    return {name: clock_seconds(max(_minutes(time) + seconds / 60, 0)) for name, time in times.items()}


@lru_cache(maxsize=2**16)
def _minutes(time: str) -> float:
    try:
        return clock_minutes(time)
    except ValueError as error:
        raise InputError(f"A trip of frequencies.txt has the time {time[:60]!r}; {error}.") from None
