"""From a file to rows of raw cells: size limits, encodings, separators and workbooks."""

import csv
import io
import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import chardet

from drtopt.model.errors import InputError, some

from .workbook import Workbook

MB = 1_000_000
MAX_FILE_BYTES = 200 * MB
MAX_WORKBOOK_BYTES = 500 * MB  # unpacked
MAX_LINE_CHARACTERS = MB
SEPARATORS = ",;\t|"
# What spreadsheets save text in: Unicode, the code pages of Windows, and that of an old Mac.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(f"cp{page}" for page in (874, 932, 949, *range(1250, 1259))),
    *("gb18030", "big5", "mac-roman"),
)
_ASCII_CELL = re.compile(rb"(?<![^,;\t\r\n])[^\0,;\t\r\n\x80-\xff]*(?:[,;\t\r\n]|\Z)")

RawRow = tuple[int, Sequence[Any]]
Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as (row number, cells): a workbook's sheet, or text split at one separator.

    ``notes`` are for the summary, and complete once the rows have been asked for. ``may_have_errors`` says that a
    spreadsheet may have saved it, so that text such as #REF! is no value.
    """

    name: str
    rows: Callable[[], Iterable[RawRow]]
    title: str = ""
    separator: str = ""
    encoding: str = "utf-8"
    notes: Sequence[str] = ()
    may_have_errors: bool = False


def require_bytes(what: object, size: int, limit: int) -> None:
    """Refuse a file past its size limit."""
    if size > limit:
        raise InputError(
            f"{what} holds {size / MB:,.0f} MB; the limit is {limit / MB:,.0f} MB. Keep only what you need."
        )


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Turn the ways in which a file fails to open or unpack into one message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{name} cannot be unpacked: {error}. Save or download it again.") from error


def read_bytes(path: str | Path) -> bytes:
    """A whole file, within the size limit."""
    path = Path(path).expanduser()
    with reading(path), path.open("rb") as file:
        require_bytes(path, path.stat().st_size, MAX_FILE_BYTES)
        return file.read(MAX_FILE_BYTES)


def read_text(path: str | Path) -> str:
    """A whole text file, in whichever encoding it was saved."""
    data = read_bytes(path)
    return data.decode(_encoding_of(partial(io.BytesIO, data)), errors="replace")


def read_json(path: str | Path) -> dict[str, Any]:
    """A file that holds one JSON object."""
    text = read_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} must hold a JSON object, in braces.")
    return document


def open_sheets(path: str | Path, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a CSV or xlsx file. Its content decides which it is."""
    data, name = read_bytes(path), Path(path).name
    if data.startswith(b"PK\x03\x04"):
        return _workbook_sheets(data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls workbook or has a password. Save it as plain .xlsx or CSV.")
    return [replace(sheet, may_have_errors=True) for sheet in text_sheets(partial(io.BytesIO, data), name, encoding)]


def text_sheets(opener: Opener, name: str, encoding: str | None = None) -> list[Sheet]:
    """A text file, split at each of the separators: its headers tell which is right. It may be large."""
    notes = []
    if encoding is None:
        with reading(name):
            encoding = _encoding_of(opener)
        if not encoding.lower().startswith("utf"):
            notes.append(f"{name} is not Unicode, and was read as {encoding}. The setting encoding overrules that.")
    try:
        "".encode(encoding)
    except LookupError:
        raise InputError(f"encoding is {encoding!r}; name one such as utf-8, gbk or cp1251.") from None
    return [
        Sheet(name, partial(_text_rows, opener, name, encoding, separator), "", separator, encoding, notes)
        for separator in SEPARATORS
    ]


def _encoding_of(opener: Opener) -> str:
    """chardet is shown only the cells that are not ASCII, since a table's numbers would drown its few names."""
    with opener() as file:
        chunks = iter(lambda: file.read(MB) + file.readline(MB), b"")
        sample = _ASCII_CELL.sub(b"", next((chunk for chunk in chunks if not chunk.isascii() or 0 in chunk), b""))
    return chardet.detect(sample, include_encodings=_ENCODINGS, prefer_superset=True)["encoding"] or "utf-8"


def _text_rows(opener: Opener, name: str, encoding: str, separator: str) -> Iterator[RawRow]:
    row_lines: list[str] = []

    def lines(file: IO[str]) -> Iterator[str]:
        for line in iter(partial(file.readline, MAX_LINE_CHARACTERS), ""):
            if len(line) == MAX_LINE_CHARACTERS or "\0" in line:
                cause = "a NUL character" if "\0" in line else f"over {MAX_LINE_CHARACTERS:,} characters"
                raise InputError(f"{name} is not a text table: row {number} has {cause}. Save it as CSV or xlsx.")
            row_lines.append(line)
            yield line
        row_lines.append("")  # a row that takes this in has run into the end of the file

    number = 1
    with reading(name), io.TextIOWrapper(opener(), encoding, newline="") as file:
        reader = csv.reader(lines(file), delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                if len(row_lines) > 1 and not _is_well_quoted(row_lines, separator):
                    raise InputError(f"{name}, row {number}: a quotation mark is never closed. Close or remove it.")
                row_lines.clear()
                yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            remedy = "Shorten it" if reader.line_num == number else "Shorten it, or close its quotation mark"
            raise InputError(
                f"{name}, row {number}: a cell has over {csv.field_size_limit():,} characters, the limit. {remedy}."
            ) from None
        except UnicodeError:
            raise InputError(f"{name} is not valid {encoding} text. Set encoding, or save it as CSV or xlsx.") from None


def _is_well_quoted(lines: list[str], separator: str) -> bool:
    """A stray quotation mark would swallow all rows up to the next one, so a row of several lines is read strictly."""
    try:
        return bool(list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)))
    except csv.Error:
        return False


def _workbook_sheets(data: bytes, name: str) -> list[Sheet]:
    with reading(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    if any(part.filename.endswith("stop_times.txt") for part in parts):
        raise InputError(f"{name} is a GTFS feed. Read it with instance=gtfs.")
    require_bytes(f"{name}, unpacked,", sum(part.file_size for part in parts), MAX_WORKBOOK_BYTES)
    book = Workbook(data, name)
    return [_worksheet(book, title, f"{name}, sheet {title}") for title in book.titles]


def _worksheet(book: Workbook, title: str, name: str) -> Sheet:
    notes = []

    @cache
    def rows() -> Sequence[RawRow]:
        filled, hidden = book.read(title, name)
        if hidden:
            word = "rows" if len(hidden) > 1 else "row"
            notes.append(f"{name} was read whole, with {len(hidden):,} hidden {word} ({word} {some(hidden)}).")
        return filled

    return Sheet(name, rows, title, notes=notes, may_have_errors=True)
