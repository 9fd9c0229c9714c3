"""Writes a copy of a GTFS feed with a schedule's blocks in it."""

import csv
import io
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain, count, pairwise, product
from pathlib import Path

from drtopt.problems.errors import InputError, some
from drtopt.problems.schedule import Schedule
from drtopt.readers.gtfs.day import LINKED, FeedDay
from drtopt.readers.gtfs.feed import Feed, id_in, open_feed
from drtopt.readers.headers import Column, Layout
from drtopt.readers.sheets import reading
from drtopt.readers.table import body
from drtopt.readers.times import Timeline, clock_seconds
from drtopt.result import Result

from .atomic import atomic

Record = dict[str, str]
Edit = Callable[[Record], Iterable[Record]]

_TIMES = ("arrival_time", "departure_time")


def write_gtfs(result: Result, path: str | Path) -> Path:
    """Write a zip of the feed that ``read_gtfs`` read, with each planned trip's bus as its ``block_id``.

    The new ids, such as ``20250331-7`` for bus 7, differ from all that stay, so no block on another date gains a trip.
    Planned trips from frequencies.txt become explicit trips. Files that need no change are copied byte for byte.
    """
    day, path = result.model.instance, Path(path).expanduser()
    if not isinstance(day, FeedDay):
        raise InputError(f"{day.name} was not read from a GTFS feed, so there is no feed to copy.")
    if path.resolve() == day.feed or path.is_dir():
        raise InputError(f"{path} is a folder or the feed itself. Name a new zip file.")
    with open_feed(day.feed, day.encoding) as feed, atomic(path) as draft:
        edits = _Edits(feed, day, result.schedule).by_file
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            for name, member in feed.files.items():
                large = member.size > 2**30 or (name == "stop_times.txt" and name in edits and member.size > 2**24)
                if name in edits and name in feed:
                    _rewrite(archive, feed.layout(name, edits[name][0]), *edits[name], large)
                    continue
                with archive.open(name, "w", force_zip64=large) as copy, reading(name), member.open() as source:
                    shutil.copyfileobj(source, copy)
    return path


def _rewrite(archive: zipfile.ZipFile, layout: Layout, columns: list[Column], edit: Edit, large: bool) -> None:
    """Copy a table with each row replaced by what ``edit`` makes of it. A table with no row left is left out."""
    headers, at = layout.headers, {name: found.position for name, found in layout.found.items()}
    if layout.sheet.name == "trips.txt" and "block_id" not in at:
        headers, at = [*headers, "block_id"], at | {"block_id": len(headers)}

    def rows() -> Iterator[list[str]]:
        for _, row in body(layout):
            cells = [*row[: len(layout.headers)], *[""] * (len(headers) - len(layout.headers))]
            record = dict.fromkeys((column.name for column in columns), "") | {n: cells[p] for n, p in at.items()}
            for changes in edit(record) if any(cells) else ():
                changed = {at[name]: value for name, value in changes.items() if name in at}
                yield [changed.get(p, cell) for p, cell in enumerate(cells)] if changed else cells

    edited = rows()
    if (first := next(edited, None)) is not None:
        part = archive.open(layout.sheet.name, "w", force_zip64=large)
        with io.TextIOWrapper(part, layout.sheet.encoding, newline="") as file:
            csv.writer(file, delimiter=layout.sheet.separator).writerows(chain([headers, first], edited))


class _Edits:
    """An edit takes a row and gives the changed cells of each row that replaces it: ``[{}]`` keeps it as it is."""

    def __init__(self, feed: Feed, day: FeedDay, schedule: Schedule) -> None:
        self.departures = day.departures
        self.of_pattern = defaultdict(list)
        for trip_id, departure in day.departures.items():
            self.of_pattern[departure.pattern].append(trip_id)
        self.links = {pair for vehicle in schedule.vehicles for pair in pairwise(vehicle.trip_ids)}
        self.blocks = self._block_ids(feed, day, schedule)

    def _block_ids(self, feed: Feed, day: FeedDay, schedule: Schedule) -> dict[str, str]:
        planned = (day.trip.keys() - day.departures.keys()) | self.of_pattern.keys()
        trips = [values for _, values in feed.scan("trips.txt", "trip_id")]
        if lost := sorted(planned - {trip_id for (trip_id,) in trips}):
            raise InputError(f"{day.feed} has changed since it was read, and lacks trips {some(lost)}. Plan it again.")
        has_blocks = feed.layout("trips.txt", [Column("trip_id"), Column("block_id")]).found.get("block_id")
        rows = feed.scan("trips.txt", "trip_id", "block_id") if has_blocks else ()
        kept = {block_id for _, (trip_id, block_id) in rows if trip_id not in planned}
        prefixes = (f"{day.date:%Y%m%d}{f'v{version}' if version > 1 else ''}-" for version in count(1))
        prefix = next(prefix for prefix in prefixes if not any(block_id.startswith(prefix) for block_id in kept))
        return {trip_id: prefix + vehicle.vehicle_id for vehicle in schedule.vehicles for trip_id in vehicle.trip_ids}

    @property
    def by_file(self) -> dict[str, tuple[list[Column], Edit]]:
        edits: dict[str, tuple[tuple[str, ...], Edit]] = {"trips.txt": (("trip_id", "block_id"), self._trip)}
        if self.departures:
            edits |= {
                "stop_times.txt": (("trip_id", *_TIMES), self._stop_time),
                "frequencies.txt": (("trip_id",), lambda row: [] if id_in(row["trip_id"]) in self.of_pattern else [{}]),
                "transfers.txt": (("from_trip_id", "to_trip_id", "transfer_type"), self._transfer),
                "attributions.txt": (("trip_id", "attribution_id", "organization_name"), self._attribution),
                "translations.txt": (("table_name", "record_id", "translation"), self._translation),
            }
        return {file: (list(map(Column, names)), edit) for file, (names, edit) in edits.items()}

    def _trip(self, row: Record) -> list[Record]:
        trip_id = id_in(row["trip_id"])
        if trip_id in self.of_pattern:
            return [{"trip_id": name, "block_id": self.blocks.get(name, "")} for name in self.of_pattern[trip_id]]
        return [{"block_id": self.blocks[trip_id]} if trip_id in self.blocks else {}]

    def _stop_time(self, row: Record) -> list[Record]:
        return [
            {"trip_id": name, **{time: _later(row[time], self.departures[name].shift_seconds) for time in _TIMES}}
            for name in self.of_pattern.get(id_in(row["trip_id"]), ())
        ] or [{}]

    def _transfer(self, row: Record) -> list[Record]:
        """A rule for a pattern holds for each departure; a link between trips, for those that the plan links."""
        ends = [row["from_trip_id"], row["to_trip_id"]]
        if not any(id_in(end) in self.of_pattern for end in ends):
            return [{}]
        pairs = product(*(self.of_pattern.get(id_in(end), [id_in(end)]) for end in ends))
        linked = id_in(row["transfer_type"]) in LINKED
        return [{"from_trip_id": a, "to_trip_id": b} for a, b in pairs if not linked or (a, b) in self.links]

    def _attribution(self, row: Record) -> list[Record]:
        own = row["attribution_id"]
        names = self.of_pattern.get(id_in(row["trip_id"]), ())
        return [{"trip_id": name, "attribution_id": own and f"{own}_{name}"} for name in names] or [{}]

    def _translation(self, row: Record) -> list[Record]:
        of_trip = id_in(row["table_name"]) in ("trips", "stop_times")
        return [{"record_id": name} for name in self.of_pattern.get(id_in(row["record_id"]), ()) if of_trip] or [{}]


def _later(time: str, seconds: int) -> str:
    return clock_seconds(max(_minutes(time) + seconds / 60, 0)) if time.strip() else ""


@lru_cache(maxsize=2**16)
def _minutes(time: str) -> float:
    try:
        return Timeline([time], ".").minutes(time)
    except ValueError as error:
        raise InputError(f"stop_times.txt has the time {time[:60]!r}; {error}.") from None
