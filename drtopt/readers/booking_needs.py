"""What a row of bookings says besides its journey: its status, its needs and its rider."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from drtopt.problems.demand import TAXI, Booking, Rider
from drtopt.problems.errors import some

from .bad_rows import garbled_cells
from .booking_columns import STATUS, TIMES, way_on
from .cells import is_placeholder, plain
from .headers import key
from .mobility import COMES_ALONG, LIES_DOWN, NEEDS_PLACE, needs_of
from .table import Row, Table
from .unread import ANY_TIME, Topic

_NO_RECORD = r"^(?!.*\b(actual|act|est|estimated|eta|address|addr|street|zip|postcode|phone|id|no|lat|lon|date)\b)"
_ONLY_A_TIME = rf"^(\S+ )?({ANY_TIME})[\d:. apm–-]*$"
TOPICS = (
    Topic("a stretcher", "Remove that row, as no bus of a plan takes one", LIES_DOWN, cell=LIES_DOWN),
    Topic(
        "a rider's mobility",
        "mobility",
        header=r"wheel ?chair|\b(w ?c|wch|lift|ramp|aids?|scooter|needs?)\b|mobility|accessib|disab|assistance"
        "|equipment|轮椅|rollstuhl",
        value=r"^(?!(amb\w*|walk\w*|standard)$)",
        cell=NEEDS_PLACE,
        is_read=lambda row: needs_of(row).wheelchairs > 0,
    ),
    Topic(
        "someone who comes along",
        "companions",
        header=r"\bpca|attendant|escort|companion|carer|caregiver|guest|accompan|陪同|begleit",
        value=r"^(?!\+?[\d ()-]{6,}$)",  # a carer's phone number says nothing of a seat
        cell=COMES_ALONG,
        is_read=lambda row: needs_of(row).companions > 0,
    ),
    Topic(
        "the size of a party",
        "passengers",
        header=r"\b(passengers|pax|riders|people|persons|party|group size|seats|adults?|child|children|kids)\b",
        value=r"^\d\d?(\.0)?$",
        is_read=lambda row: row["passengers"] is not None,
    ),
    Topic("a ride back", "Give each ride a row", r"\breturn\b|round ?trip", rf"{_ONLY_A_TIME}|^(y|yes|true|x|1)$"),
    Topic(
        "a pickup time",
        "pickup_time",
        header=rf"{_NO_RECORD}.*\b(pick ?up|p ?u|depart\w*|ready)\b",
        value=_ONLY_A_TIME,
        is_read=lambda row: any(row[name] for name in TIMES if name.startswith("pickup")),
    ),
    Topic(
        "a time to arrive",
        "dropoff_time",
        header=rf"{_NO_RECORD}.*\b(drop ?off|arriv\w*|app(ointmen)?t|due)\b",
        value=_ONLY_A_TIME,
        is_read=lambda row: any(row[name] for name in TIMES if name.startswith("dropoff")),
    ),
    Topic("the half of the day", "Write AM or PM beside each time", r"^am pm$|meridiem", "^p"),
)


def is_gone(table: Table, cells: Sequence[object]) -> bool:
    """Whether a raw row's booking is cancelled or a no-show."""
    return "status" in table and STATUS.get(key(cells[table.layout.found["status"].position]), "booked") != "booked"


def with_needs(booking: Booking, table: Table, row: Row) -> Booking:
    """The booking with the rest of its row. Companions are added to its passengers."""
    wheelchairs, companions, aids, unknown = needs_of(row)
    for column in dict.fromkeys(unknown):
        table.cell_fault(row, column, f"write wheelchair, scooter, ambulatory, walker or the like, {way_on(column)}")
    if wheelchairs > booking.passengers and row["passengers"] is not None:
        counts = f"wheelchairs is {wheelchairs}, and passengers {booking.passengers}"
        table.fault(row, f"{counts}; count those in a wheelchair among the passengers")
    notes = plain(row["notes"])
    if re.search(f"{NEEDS_PLACE}|{LIES_DOWN}", notes) and not wheelchairs and row["wheelchairs"] is None:
        table.fault(row, "its notes speak of a need for a place or a lift; write 1 or 0 in a column headed wheelchairs")
    if re.search(COMES_ALONG, notes) and not companions and row["companions"] is row["attendants"] is None:
        table.fault(row, "its notes speak of someone who comes along; write 1 or 0 in a column headed companions")
    rider = _rider(row)
    return replace(
        booking,
        passengers=max(booking.passengers, wheelchairs) + companions,
        wheelchairs=wheelchairs,
        companions=companions,
        vehicle_types=_vehicle_types(row["vehicle_types"] or ""),
        priority=row["priority"] or 0,
        taxi_price=row["taxi_price"],
        booked_at=row["booked_at"],
        rider=rider._replace(notes=f"{', '.join(aids).capitalize()}. {rider.notes}".strip()) if aids else rider,
    )


def _rider(row: Row) -> Rider:
    return Rider(*(row[name] or "" for name in Rider._fields))


def skipped_riders(table: Table, skipped: Mapping[int, tuple[str, str]]) -> tuple[tuple[str, Rider], ...]:
    """(id, rider) for the rows that ``settle`` skipped, unless their cells may have slipped."""
    rows = [row for row in table.broken if row.number in skipped and garbled_cells(table, row) < 2]
    return tuple((skipped[row.number][0], _rider(row)) for row in rows if any(_rider(row)))


def _vehicle_types(cell: str) -> tuple[str, ...]:
    if is_placeholder(cell) or plain(cell) in ("any", "all"):
        return ()
    names = filter(None, map(str.strip, re.split(r"[|;,/\n，；、]| or ", cell)))
    return tuple(dict.fromkeys(TAXI if plain(name) == TAXI else name for name in names))


def check_statuses(table: Table, each_row: bool) -> None:
    """An unknown status is a fault of ``each_row`` that has it, or only of the first."""
    unknown = defaultdict(list)
    for row in sorted([*table.rows, *table.broken], key=lambda row: row.number):
        word = row["status"] or ""
        if not is_placeholder(word) and (key(word) not in STATUS or (word and not key(word))):
            unknown[word].append(row)
    for word, (first, *others) in unknown.items():
        also = f", as in {len(others):,} more" if others and not each_row else ""
        remedy = f"write booked, confirmed, aboard, done, cancelled or no-show, {way_on('status')}"
        for row in [first, *others] if each_row else [first]:
            table.fault(row, f"status is {word[:60]!r}{also}; {remedy}", f"its status is unknown; {remedy}")
    for row in table.aside:
        if row["booking_id"] is None:
            table.fault(row, f"it is {row['status']!r}, and has no booking_id; give it, or remove the row")


def gone_ids(table: Table) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The ids of the cancelled bookings, and of the no-shows."""
    ids: dict[str, list[str]] = {"cancelled": [], "no_show": []}
    for row in table.aside:
        if row["booking_id"] is not None:
            ids[STATUS[key(row["status"])]].append(row["booking_id"])
    return tuple(ids["cancelled"]), tuple(ids["no_show"])


def needs_notes(table: Table, cancelled: tuple[str, ...], no_shows: tuple[str, ...]) -> list[str]:
    """How these columns were understood. Notes go to reports, so they hold no personal value."""
    gone = (("Cancelled", cancelled), ("No-shows", no_shows))
    notes = [f"{what}, and not planned: {some(ids)}." for what, ids in gone if ids]
    if companions := sum(needs_of(row).companions for row in table.rows):
        notes.append(f"Companions travel in addition to a row's passengers, and count as passengers: {companions:,}.")
    if any(row["priority"] for row in table.rows):
        notes.append("A booking with a higher number as its priority is served first.")
    if cut := [str(row.number) for row in table.rows if re.fullmatch(r"\d[.,]\d+E\+\d+", row["phone"] or "")]:
        advice = "Type them again, in cells formatted as text."
        notes.append(f"A spreadsheet has rounded the phone numbers in {table.name}, row {some(cut)}. {advice}")
    return notes
