"""The files of a GTFS feed, in a zip or a folder. They are streamed, and never unpacked to disk."""

import warnings
import zipfile
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple, cast

from drtopt.model.errors import DataWarning, InputError, some
from drtopt.readers import cells
from drtopt.readers.headers import Layout, MissingColumnError, find_layout
from drtopt.readers.sheets import MB, Opener, reading, require_bytes, text_sheets
from drtopt.readers.table import Column, Row, Table, body, read_table

MAX_ZIP_BYTES = 2_000 * MB
MAX_UNPACKED_BYTES = 8_000 * MB
MAX_PACKING_RATIO = 200  # real feeds shrink to between a fifth and a thirtieth
_REQUIRED = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_OPTIONAL = (
    *("calendar.txt", "calendar_dates.txt", "frequencies.txt", "shapes.txt"),
    *("agency.txt", "transfers.txt", "attributions.txt", "translations.txt"),
)
ON_DEMAND_ADVICE = (
    "runs on demand (GTFS-Flex), so it has no trips to schedule. Plan a day of its bookings with instance=bookings."
)

id_in = lru_cache(maxsize=2**17)(cells.text)  # the same ids come back over millions of rows


def unused(name: str, taken: Container[str]) -> str:
    """A new id that is as near to ``name`` as can be."""
    while name in taken:
        name += "_"
    return name


class Member(NamedTuple):
    size: int
    open: Opener


class Feed:
    """``files`` are by their name within the feed.

    ``faults`` gathers those that ``bad_rows=skip`` gets past, each as (file, row, message) by its whole sentence. Any
    other is raised where it is found. ``left_out`` has the reason for each trip that cannot be planned.
    """

    def __init__(self, name: str, files: dict[str, Member], encoding: str | None) -> None:
        self.name, self.files, self._encoding = name, files, encoding
        self.faults: dict[str, tuple[str, int, str]] = {}
        self.left_out: dict[str, str] = {}
        self.notes: list[str] = []
        if "stops.txt" not in self and "locations.geojson" in self:
            raise InputError(f"{name} has zones and no stops: its service {ON_DEMAND_ADVICE}")
        lacking = [file for file in _REQUIRED if file not in self]
        if "calendar.txt" not in self and "calendar_dates.txt" not in self:
            lacking.append("calendar.txt or calendar_dates.txt")
        if lacking:
            raise InputError(f"{name} is no complete GTFS feed. Add what is missing or empty: {', '.join(lacking)}.")

    def __contains__(self, file: str) -> bool:
        """Whether the file is there, with more in it than a byte-order mark and a line break."""
        return file in self.files and self.files[file].size > 6

    def aside(self) -> "Feed":
        """The same feed, for a look at trips whose faults and notes do not concern the plan."""
        return Feed(self.name, self.files, self._encoding)

    def warn(self, message: str) -> None:
        """Warn now, and keep the words for every summary."""
        self.notes.append(message)
        warnings.warn(message, DataWarning, stacklevel=3)

    def fault(self, file: str, row: int, message: str) -> str:
        """Note a fault, and return its sentence."""
        self.faults[sentence := f"{file}, row {row}: {message}"] = (file, row, message)
        return sentence

    def leave_out(self, trip_id: str, file: str, row: int, message: str) -> None:
        self.left_out.setdefault(trip_id, self.fault(file, row, message))

    def faulty_rows(self, table: Table) -> list[tuple[Row, str]]:
        """Take over a table's faults, and return each of their rows with its sentence."""
        found = table.faults.of(table.name)
        rows = [row for row in (*table.rows, *table.broken) if row.number in found]
        return [(row, self.fault(table.name, row.number, "; ".join(found[row.number]))) for row in rows]

    def has_columns(self, file: str, *names: str) -> bool:
        return file in self and len(self.layout(file, list(map(Column, names))).found) == len(names)

    def layout(self, file: str, columns: Sequence[Column]) -> Layout:
        try:
            layout = find_layout(text_sheets(self.files[file].open, file, self._encoding), columns)
        except MissingColumnError as error:
            raise InputError(f"{error.fact} GTFS requires it.") from None
        self.notes += layout.sheet.notes
        return layout

    def table(self, file: str, columns: Sequence[Column], only: tuple[str, Container[str]] | None = None) -> Table:
        """Typed rows; with ``only``, those that have one of the ids in that column."""
        table = read_table([self.layout(file, columns).sheet], columns, only=only)
        if any(row.is_slipped for row in table.broken):  # it is not known which trips such a row is about
            table.faults.check()
        self.notes += table.remarks
        return table

    def scan(self, file: str, *names: str) -> Iterator[tuple[int, list[str]]]:
        """(row number, the text of these columns) for a file that may be too long to hold."""
        layout = self.layout(file, [Column(name, required=True) for name in names])
        positions = [layout.found[name].position for name in names]
        for number, row in body(layout):
            if any(values := [id_in(row[position]) for position in positions]):
                yield number, values


@contextmanager
def open_feed(path: Path, encoding: str | None = None) -> Iterator[Feed]:
    """The feed in a zip or folder, at its top or in a folder of its own."""
    if path.is_dir():
        with reading(path):
            paths = [*path.iterdir(), *([] if (path / "stop_times.txt").exists() else path.glob("*/*"))]
            members = {
                file.relative_to(path).as_posix(): Member(file.stat().st_size, cast(Opener, partial(file.open, "rb")))
                for file in paths
                if file.is_file()
            }
        yield Feed(path.name, _feed_files(path, members), encoding)
        return
    with reading(path):
        packed = path.stat().st_size
        require_bytes(path, packed, MAX_ZIP_BYTES)
        if not zipfile.is_zipfile(path):
            raise InputError(f"{path} is no zip file, or only part of one. Name a GTFS feed's zip or its folder.")
        archive = zipfile.ZipFile(path)
    with archive:
        parts = [part for part in archive.infolist() if not part.is_dir()]
        if any(part.flag_bits & 1 for part in parts):
            raise InputError(f"{path} has a password. Unpack it and name the folder.")
        unpacked = sum(part.file_size for part in parts)
        if unpacked > max(MAX_PACKING_RATIO * packed, 100 * MB):
            raise InputError(
                f"{path} unpacks to {unpacked / MB:,.0f} MB, {unpacked // packed:,} times its size; "
                f"the limit is {MAX_PACKING_RATIO} times. If you trust it, unpack it and name the folder."
            )
        members = {part.filename: Member(part.file_size, partial(archive.open, part)) for part in parts}
        yield Feed(path.name, _feed_files(path, members), encoding)


def _feed_files(path: Path, members: dict[str, Member]) -> dict[str, Member]:
    """The files beside stop_times.txt. Hidden files and archives are no part of a feed."""
    names = {PurePosixPath(name.replace("\\", "/")): member for name, member in members.items()}
    names = {name: member for name, member in names.items() if not name.name.startswith(".")}
    homes = sorted({name.parent for name in names if name.name.lower() == "stop_times.txt"})
    if len(homes) > 1 and PurePosixPath() not in homes:
        raise InputError(f"{path} holds several feeds: {some(list(map(str, homes)))}. Name the folder of one.")
    if not homes and (inner := [str(name) for name in names if name.suffix.lower() == ".zip"]):
        raise InputError(f"{path} has no stop_times.txt, but holds {some(inner)}. Name the feed's own zip.")
    home = homes[0] if len(homes) == 1 else PurePosixPath()
    files = {
        name.name.lower() if name.name.lower() in (*_REQUIRED, *_OPTIONAL) else name.name: member
        for name, member in names.items()
        if name.parent == home and name.suffix.lower() != ".zip"
    }
    require_bytes(f"{path}, unpacked,", sum(member.size for member in files.values()), MAX_UNPACKED_BYTES)
    return files
