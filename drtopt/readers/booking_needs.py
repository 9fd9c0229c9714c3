"""What a row of bookings says besides its journey: its rider's needs, and the words that may state them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from drtopt.model.demand import TAXI, Booking, Rider

from .booking_columns import TIMES
from .cells import plain
from .table import Row, Table
from .unread import ANY_TIME, WHEELCHAIR, Topic

# Patterns that are searched for in any text, in lower case.
_CHAIR = rf"(?<!no )(?<!non)(?<!non-)(?<!non )(?<!not a )({WHEELCHAIR}|power ?chair|\bw/c\b|scooter|non.?ambula)"
_NEEDS_PLACE = (
    rf"{_CHAIR}|^(wc|wch|wav|lift|ramp)$|(?<!no )\b(lift|ramp|wc) (is )?(needed|required|user)"
    r"|(needs|requires|uses) (a |the )?(lift|ramp)"
)
_COMES_ALONG = r"(?<!no )\bpca\b|(^|with (an? |h[ei][rs] )?|\+ ?1? ?)(attendant|escort|carer|companion)s?($|[.,;])"
_NOT_ON_FOOT = r"^(?!(amb\w*|walk\w*|standard)$)"
_LIES_DOWN = "stretcher|gurney"
_NO_RECORD = r"^(?!.*\b(actual|act|est|estimated|eta|address|addr|street|zip|postcode|phone|id|no|lat|lon|date)\b)"
_ONLY_A_TIME = rf"^(\S+ )?({ANY_TIME})[\d:. apm–-]*$"
# What a cell of mobility or space_type may list.
_IN_CHAIR = re.compile(rf".*{_CHAIR}.*|((?!no )\w+ )?\w?wc|(wch?|wav|wh|wi|w|sc|xw|lift|ramp|manual|power|electric)s?")
_ON_FOOT = re.compile(r"(a|am|amb|ambulatory|ambulant|walk(s|ing)?|standard|regular|seat|0|no|none|no wheelchair)?")
_AID = re.compile(
    r"walker|rollator|(white )?cane|crutch(es)?|(walking )?(stick|frame)|oxygen|blind"
    r"|(service|guide|assistance) (animal|dog)"
)


def _has_place(row: Row) -> bool:
    return needs_of(row).wheelchairs > 0


TOPICS = (
    Topic("a stretcher", "Remove that row, as no bus of a plan takes one", _LIES_DOWN, cell=_LIES_DOWN),
    Topic(
        "a rider's mobility",
        "wheelchairs",
        header=rf"{WHEELCHAIR}|\b(w ?c|wch|chair|pmr|lift|ramp|scooter)\b",
        value=_NOT_ON_FOOT,
        is_read=_has_place,
    ),
    Topic(
        "a rider's mobility",
        "mobility",
        header=r"\b(aids?|needs?)\b|mobility|accessib|disab|assistance|equipment",
        value=_NOT_ON_FOOT,
        cell=_NEEDS_PLACE,
        is_read=_has_place,
    ),
    Topic(
        "someone who comes along",
        "companions",
        header=r"\bpca|attendant|escort|companion|carer|caregiver|guest|acc?ompa|陪同|begleit"
        "|(additional|extra) (riders|passengers)",
        value=r"^(?!\+?[\d ()-]{6,}$)",  # a carer's phone number says nothing of a seat
        cell=_COMES_ALONG,
        is_read=lambda row: needs_of(row).companions > 0,
    ),
    Topic(
        "the size of a party",
        "Give the whole party under passengers",
        header=r"\b(passengers|pax|riders|people|persons|party|group size|seats|adults?|child|children|kids)\b",
        value=r"^\d\d?(\.0)?$",
        is_read=lambda row: row["passengers"] is not None,
    ),
    Topic("a ride back", "Give each ride a row", r"\breturn\b|round ?trip", rf"{_ONLY_A_TIME}|^(y|yes|true|x|1)$"),
    Topic("a ride back", "Give each ride a row", "(trip|ride|journey) ?type", "round ?trip|two.way"),
    Topic("a cancellation", "Write cancelled or no-show under status", r"^(is )?(cancel\w*|no ?show)( reason)?$"),
    Topic("a cancellation", "Write cancelled under status", "^(is )?(active|valid|booked)$", by_no=True),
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
    Topic("a rider's mobility", "mobility", r"\b(mode|mob|los|level|type)\b", "^(w|wh|wi|sc)$", is_read=_has_place),
)


class Needs(NamedTuple):
    """``aids`` take no place of their own, and are for the driver. ``unknown`` are columns that list something else."""

    wheelchairs: int
    companions: int
    aids: list[str]
    unknown: list[str]


def needs_of(row: Row) -> Needs:
    """What all the row's columns say together. One who needs the lift or cannot walk gets a wheelchair's place."""
    chairs = [row["lift"] or 0, int(row["ambulatory"] == 0) if row["wheelchairs"] is None else row["wheelchairs"]]
    attendants, aids, unknown = [row["attendants"] or 0], [], []
    for column in [name for name in ("mobility", "space_type") if row[name]]:
        chairs.append(0)
        for word, count in _items(row[column]):
            if _IN_CHAIR.fullmatch(word):
                chairs[-1] += count
            elif word in ("pca", "attendant", "escort", "carer"):
                attendants.append(count)
            elif _AID.fullmatch(word):
                aids.append(word)
            elif not _ON_FOOT.fullmatch(word) or count > (row["passengers"] or 1):
                unknown.append(column)
    return Needs(max(chairs), (row["companions"] or 0) + max(attendants), aids, unknown)


def _items(cell: str) -> Iterator[tuple[str, int]]:
    """(word, count) for each item of a list such as ``2 wheelchairs, walker`` or ``WC1 + PCA``."""
    for item in re.split(r"[,;|+&/]| and | with ", plain(cell)[:200].replace("w/c", "wc")):
        match = re.fullmatch(r"(?:(\d\d?) ?x? ?(?=[a-z]))?(.*?)(?:(?<=[a-z])[ :x]*(\d\d?))?", item.strip())
        assert match
        yield match[2], int(match[1] or match[3] or 1)


def with_needs(booking: Booking, table: Table, row: Row) -> Booking:
    """The booking with its party, its rider and the rest of its row. Companions are added to its passengers."""
    wheelchairs, companions, aids, unknown = needs_of(row)
    for column in dict.fromkeys(unknown):
        table.cell_fault(row, column, "write wheelchair, scooter, ambulatory, walker or the like")
    passengers = row["passengers"] or max(1, wheelchairs + (row["ambulatory"] or 0))
    if wheelchairs > passengers:
        counts = f"wheelchairs is {wheelchairs}, and passengers {passengers}"
        table.fault(row, f"{counts}; count those in a wheelchair among the passengers")
    notes = plain(row["notes"]) + "".join(re.findall(r"\(.*\)", plain(row["name"])))
    if re.search(f"{_NEEDS_PLACE}|{_LIES_DOWN}", notes) and not wheelchairs and row["wheelchairs"] is None:
        table.fault(row, "its notes speak of a need for a place or a lift; write 1 or 0 in a column headed wheelchairs")
    if re.search(_COMES_ALONG, notes) and not companions and row["companions"] is row["attendants"] is None:
        table.fault(row, "its notes speak of someone who comes along; write 1 or 0 in a column headed companions")
    rider = rider_of(row)
    return replace(
        booking,
        passengers=passengers + companions,
        wheelchairs=wheelchairs,
        companions=companions,
        vehicle_types=_vehicle_types(row["vehicle_types"] or ""),
        priority=row["priority"] or 0,
        taxi_price=row["taxi_price"],
        booked_at=row["booked_at"] if isinstance(row["booked_at"], int | float) else None,
        rider_id=row["rider_id"] or "",
        is_standing=bool(row["days"]),
        rider=rider._replace(notes=f"{', '.join(aids).capitalize()}. {rider.notes}".strip()) if aids else rider,
    )


def rider_of(row: Row) -> Rider:
    return Rider(*(row[name] or "" for name in Rider._fields))


def _vehicle_types(cell: str) -> tuple[str, ...]:
    names = () if plain(cell) in ("any", "all") else map(str.strip, re.split(r"[|;,/\n，；、]| or ", cell))
    return tuple(dict.fromkeys(TAXI if plain(name) == TAXI else name for name in names if name))
