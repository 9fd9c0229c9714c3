"""A table of depots, chargers and other places, for a case or for bookings."""

from dataclasses import replace
from pathlib import Path

from drtopt.model.instance import CHARGER_COSTS, Place

from .case_columns import PLACE_LIMITS, TABLES
from .cells import YES_OR_NO, word
from .column_map import ColumnMap
from .headers import find_layout
from .sheets import open_sheets
from .table import Faults, Table, body, read_table

_GARAGE = ("garage", "garage id", "garage name", "depot", "depot id", "depot name", "车场", "场站")


def read_sites(path: str | Path, mapping: ColumnMap, encoding: str | None, faults: Faults) -> Table:
    """A service's table of places. The ids may be headed Garage or Depot; without a depot column, all are depots."""
    sheets, (place_id, *others) = open_sheets(path, encoding), TABLES["places"]
    layout = find_layout(sheets, [replace(place_id, required=False), *others], mapping)
    depot = None if "depot" in mapping else layout.found.get("depot")
    marks = [mark for _, row in body(layout) if (mark := word(row[depot.position]))] if depot else []
    holds_names = len(set(marks)) == len(marks) and set(marks) - YES_OR_NO.keys()
    if holds_names or "place_id" not in layout.found:
        place_id = replace(place_id, synonyms=[*_GARAGE, *place_id.synonyms])
        others = [replace(c, synonyms=[*c.synonyms, "name"]) if c.label else c for c in others if c.name != "depot"]
    table = read_table(sheets, [place_id, *others], mapping=mapping, faults=faults)
    if "depot" not in table:
        table.remarks.append(f"{table.name} has no column that says which places are depots, so all are.")
    return table


def listed_places(table: Table) -> dict[str, Place]:
    """The places by id. Faults are left in the table."""
    table.require_unique("place_id")
    if "charger" not in table:
        table.remarks.append(f"{table.name} has no charger column: depots and places with plugs or power have one.")
    places = {}
    for row in table.rows:
        depot = "depot" not in table or bool(row["depot"])
        implied = depot and "charger" not in table
        equipped = row["plugs"] or row["charger_kw"] or any(row[key] is not None for key in CHARGER_COSTS)
        charger = bool(implied or equipped) if row["charger"] is None else row["charger"]
        values = {column.name: row[column.name] for column in PLACE_LIMITS} | {"name": row["place_name"]}
        point = (row["lat"], row["lon"]) if "lat" in table else (0.0, 0.0)
        places[row["place_id"]] = Place(row["place_id"], *point, depot=depot, charger=charger, **values)
    if not table.broken and not any(place.depot for place in places.values()):
        table.faults.add(table.name, table.layout.header_row, "no place is a depot; put 1 under depot for one")
    return places
