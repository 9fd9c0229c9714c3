"""Streams a feed's files into a new zip, with their edits."""

import csv
import io
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from pathlib import Path

from drtopt.model.result import Result
from drtopt.readers.column_map import ColumnMap
from drtopt.readers.gtfs.day import FeedDay
from drtopt.readers.gtfs.feed import open_feed
from drtopt.readers.headers import Column, Layout
from drtopt.readers.sheets import Sheet, reading
from drtopt.readers.table import body
from drtopt.writers.atomic import atomic

from .edits import Edit, Edits
from .tods import with_tods
from .trips import NewTrips


def write_gtfs(result: Result, path: Path) -> Path:
    """Write a zip of the feed that ``read_gtfs`` read, with each planned trip's bus as its ``block_id``.

    The new blocks, such as ``20250331-7`` for bus 7, hold on every date with the same trips. All other dates keep
    their blocks: a trip that runs on both kinds of date becomes two. Planned trips from frequencies.txt become
    explicit trips. Files that name no trip or service that changes are copied byte for byte.
    """
    day = result.model.instance
    assert isinstance(day, FeedDay)
    with open_feed(day.feed, day.encoding) as feed, atomic(path) as draft:
        trips = NewTrips(feed, day, result.schedule)
        edits = with_tods(Edits(feed, day, result.schedule, trips).by_file(), feed, result, trips)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
            for name in dict.fromkeys([*feed.files, *edits]):
                edit, size = edits.get(name), feed.files[name].size if name in feed.files else 0
                if edit is None:
                    copy = archive.open(name, "w", force_zip64=size > 2**30)
                    with copy, reading(name), feed.files[name].open() as source:
                        shutil.copyfileobj(source, copy)
                else:
                    layout = feed.layout(name, list(map(Column, edit.columns))) if name in feed else _new(name, edit)
                    _rewrite(archive, layout, edit, large=size > 2**24)
    return path


def _new(name: str, edit: Edit) -> Layout:
    return Layout(Sheet(name, lambda: iter(()), separator=","), 1, list(edit.columns), found={}, mapping=ColumnMap())


def _rewrite(archive: zipfile.ZipFile, layout: Layout, edit: Edit, large: bool) -> None:
    """Copy a table with each row replaced by what the edit makes of it. A table with no row left is left out."""
    headers, at = layout.headers, {name: found.position for name, found in layout.found.items()}
    at = at or {name: position for position, name in enumerate(headers) if name in edit.columns}
    needed = ["block_id"] if layout.sheet.name == "trips.txt" else edit.added[0] if edit.added else ()
    for name in (name for name in needed if name not in at):
        headers, at = [*headers, name], at | {name: len(headers)}

    def changed(cells: list[str], changes: dict[str, str]) -> list[str]:
        cells = cells.copy()
        for name in changes.keys() & at.keys():
            cells[at[name]] = changes[name]
        return cells

    def edited(rows: Iterable[Sequence[str]]) -> Iterator[list[str]]:
        for row in rows:
            cells = [*row[: len(layout.headers)], *[""] * (len(headers) - len(layout.headers))]
            record = {name: cells[at[name]] if name in at else "" for name in edit.columns}
            yield from (changed(cells, changes) for changes in (edit.change(record) if any(cells) else ()))

    def trip_by_trip(rows: Iterable[Sequence[str]]) -> Iterator[list[str]]:
        """Keep each new trip's stop times together, as many programs expect."""
        for _, own in groupby(rows, lambda row: row[at["trip_id"]]):
            by_trip = defaultdict(list)
            for cells in edited(own):
                by_trip[cells[at["trip_id"]]].append(cells)
            yield from chain(*by_trip.values())

    order = trip_by_trip if layout.sheet.name == "stop_times.txt" else edited
    rows = chain(order(row for _, row in body(layout)), (changed([""] * len(headers), row) for row in edit.added))
    if (first := next(rows, None)) is not None:
        part = archive.open(layout.sheet.name, "w", force_zip64=large)
        with io.TextIOWrapper(part, layout.sheet.encoding, newline="") as file:
            csv.writer(file, delimiter=layout.sheet.separator).writerows(chain([headers, first], rows))
