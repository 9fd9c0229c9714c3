"""Places that a booking may name in place of coordinates: a service's usual destinations, and its riders' homes.

Addresses:
    This is ``instance.addresses``. The places of ``instance.places`` can be named too.
    place: The name that bookings use, such as ``Dialysis centre``. For a rider's home, ``home`` or blank.
    rider_id: The rider whose own place it is, by the id or else the name that their bookings have. A booking that
        names only one of its ends has that rider's home as the other.
    lat, lon: Degrees.
    address: For the run sheets.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from drtopt.model.instance import Place

from .booking_columns import ENDS, RIDER_ID
from .case_columns import LAT, LON
from .cells import key
from .column_map import ColumnMap
from .headers import Column, spelt
from .table import Faults, Row, Table, read_table

HOME = "home"
COLUMNS = [
    Column("place", "words", spelt("place name,name,place id,location,location name,facility,site")),
    replace(RIDER_ID, synonyms=[*RIDER_ID.synonyms, *spelt("{},{} name", "rider,client,passenger,customer")]),
    LAT,
    LON,
    Column("address", "words", spelt("street,street address,home address"), personal=True),
]


class Address(NamedTuple):
    lat: float
    lon: float
    words: str  # for a driver


Addresses = Mapping[tuple[str, str], Address]  # by the keys of the rider, if it is one's own, and of the name


def of_places(places: Sequence[Place]) -> Addresses:
    names = ((place, name) for place in places for name in (place.name, place.place_id) if name)
    return {("", key(name)): Address(place.lat, place.lon, place.name or name) for place, name in names}


def read_addresses(path: str | Path, mapping: ColumnMap, encoding: str | None, faults: Faults) -> Addresses:
    table = read_table(path, COLUMNS, mapping=mapping, encoding=encoding, faults=faults)
    table.require_any("place", "rider_id")
    addresses, first_row = {}, dict[tuple[str, str], int]()
    for row in table.rows:
        name = key(row["rider_id"] or ""), key(row["place"] or HOME)
        if name == ("", HOME):
            table.fault(row, "it names no place and no rider; give one")
        elif first_row.setdefault(name, row.number) != row.number:
            table.fault(row, f"its place is already in row {first_row[name]}; give each a name of its own")
        words = [row["place"] if name[1] != HOME else None, row["address"]]
        addresses[name] = Address(row["lat"], row["lon"], ", ".join(filter(None, words)) or HOME.capitalize())
    faults.check()
    return addresses


def with_named_ends(columns: Sequence[Column]) -> list[Column]:
    """The columns of bookings where places have names: no coordinate is required, and From and To are addresses."""
    more = {"pickup_address": ["from", "pickup location"], "dropoff_address": ["to", "dropoff location"]}
    return [replace(c, required=False, synonyms=[*c.synonyms, *more.get(c.name, ())]) for c in columns]


def locate(table: Table, addresses: Addresses) -> None:
    """Give each end that lacks coordinates those of the place that it names. A row for which that fails is broken."""
    for row in (*table.rows, *table.aside):
        named = {end: row[f"{end}_stop"] or row[f"{end}_address"] for end in ENDS}
        lacking = [end for end in ENDS if None in (row[f"{end}_lat"], row[f"{end}_lon"])]
        for end in lacking:
            name = key(named[end] or HOME) if any(named.values()) or len(lacking) == 1 else ""
            riders = (key(rider) for rider in (row["rider_id"], row["name"]) if rider)
            found = next(filter(None, (addresses.get((rider, name)) for rider in (*riders, ""))), None)
            if found and row[f"{end}_lat"] is row[f"{end}_lon"] is None:
                row[f"{end}_lat"], row[f"{end}_lon"] = found[:2]
                row[f"{end}_address"] = (row[f"{end}_stop"] and row[f"{end}_address"]) or found.words
                row[f"{end}_stop"] = None if name == HOME else row[f"{end}_stop"]
            elif not any(row is other for other in table.aside):
                table.fault(row, _not_found(table, end, named[end], addresses))
    table.broken += [row for row in table.rows if not is_located(row)]
    table.rows = [row for row in table.rows if is_located(row)]


def is_located(row: Row) -> bool:
    return all(row[f"{end}_{axis}"] is not None for end in ENDS for axis in ("lat", "lon"))


def _not_found(table: Table, end: str, name: str | None, addresses: Addresses) -> str:
    if name is None or key(name) == HOME:
        return f"its {end} has no coordinates, and its rider no home among the addresses; give one of them"
    public = {place: address for (rider, place), address in addresses.items() if not rider}
    near = [f" Did you mean {public[place].words!r}?" for place in get_close_matches(key(name), public, 1)]
    return f"its {end} {table.quote(name)} is not among the addresses; add it, or give coordinates.{''.join(near)}"
