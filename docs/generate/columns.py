"""columns.md. The docstring of a module with columns has a section for each table, with a line for each column."""

import re
from collections.abc import Iterator, Sequence
from types import ModuleType

from drtopt.readers import (
    addresses,
    best_known,
    booking_columns,
    case_columns,
    events,
    plan,
    timed_drives,
    travel_times,
    vehicle_columns,
)
from drtopt.readers.headers import Column

from .markdown import code, from_docstring, table

INTRODUCTION = """# Columns

These are the columns of the input tables, with the required ones in bold. Letter case and punctuation do not count in a
header, and many common synonyms are recognised, Chinese ones among them. Each run says which columns it used.
[File formats](formats.md#input) explains how to map other headers, and how times are read."""

TABLES: dict[str, tuple[ModuleType, Sequence[Column]]] = {
    "Trips": (case_columns, case_columns.TABLES["trips"]),
    "Places": (case_columns, case_columns.TABLES["places"]),
    "Deadheads": (case_columns, case_columns.TABLES["deadheads"]),
    "Segments": (case_columns, case_columns.TABLES["segments"]),
    "Bookings": (booking_columns, booking_columns.COLUMNS),
    "Vehicles": (vehicle_columns, vehicle_columns.COLUMNS),
    "Addresses": (addresses, addresses.COLUMNS),
    "Events": (events, events.COLUMNS),
    "Travel times": (travel_times, travel_times.COLUMNS),
    "Timed drives": (timed_drives, timed_drives.COLUMNS),
    "Best-known values": (best_known, best_known.COLUMNS),
    "Plans": (plan, plan._COLUMNS),
}


def paragraphs() -> Iterator[str]:
    yield INTRODUCTION
    for title, (module, columns) in TABLES.items():
        section = (module.__doc__ or "").partition(f"\n{title}:\n")[2].partition("\n\n")[0]
        about, *entries = map(from_docstring, re.split(r"\n(?= {4}\w)", section))
        meanings = {tuple(names.split(", ")): text for names, text in (entry.split(": ", 1) for entry in entries)}
        required = {column.name: column.required for column in columns}
        if differing := required.keys() ^ {name for names in meanings for name in names}:
            raise ValueError(f"The docstring of {module.__name__} and its columns differ in {sorted(differing)}.")
        rows = [
            (", ".join(f"**{code(name)}**" if required[name] else code(name) for name in names), meaning)
            for names, meaning in meanings.items()
        ]
        yield from (f"## {title}", about, table(["column", "meaning"], rows))
