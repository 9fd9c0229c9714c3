"""The lines of shapes.txt, and the part of one that a trip runs."""

from array import array
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from drtopt.model.travel import great_circle_km
from drtopt.readers.table import Column, body
from drtopt.sphere import Points

from .feed import Feed, id_in

_COLUMNS = [Column(f"shape_{name}", required=True) for name in ("id", "pt_sequence", "pt_lat", "pt_lon")]
_NEAR_KM = 0.4


def read_shapes(feed: Feed, wanted: Collection[str | None]) -> dict[str | None, Points]:
    """Rows of (lat, lon) by shape id. There may be millions, so the table reader's parsers are not used."""
    if not any(wanted) or "shapes.txt" not in feed:
        return {}
    layout = feed.layout("shapes.txt", _COLUMNS)
    id_at, *positions = (found.position for found in layout.found.values())
    values: dict[str, array] = defaultdict(lambda: array("d"))
    for number, row in body(layout):
        if (shape_id := id_in(row[id_at])) in wanted:
            try:
                sequence, lat, lon = [float(row[position].replace(",", ".")) for position in positions]
            except ValueError:
                sequence = lat = lon = np.nan
            if sequence >= 0 and -90 <= lat <= 90 and -180 <= lon <= 180:
                values[shape_id].extend((sequence, lat, lon))
            else:
                shown = ", ".join(repr(row[position][:30]) for position in positions)
                feed.fault("shapes.txt", number, f"{shown} are no sequence, latitude and longitude; correct them")
    tables = {shape_id: np.array(flat).reshape(-1, 3) for shape_id, flat in values.items()}
    return {shape_id: table[table[:, 0].argsort(kind="stable"), 1:] for shape_id, table in tables.items()}


def between(shape: Points, first: Points, last: Points) -> Points:
    """The part of a shape that a trip runs: a short working often has the shape of the whole route."""

    def from_stop(points: Points, stop: Points) -> Points:
        km = great_circle_km(*points.T, *stop)
        near = np.flatnonzero(km < _NEAR_KM)
        if not len(near) or near[0] == 0:
            return points
        first_pass = near[near - near[0] == np.arange(len(near))]
        return points[first_pass[km[first_pass].argmin()] :]

    return from_stop(from_stop(shape, first)[::-1], last)[::-1]


def steps_km(points: Points) -> Points:
    """The distance from each point to the next."""
    return great_circle_km(*points[:-1].T, *points[1:].T)
