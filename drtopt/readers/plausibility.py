"""Checks that the readers of timetables share: what no bus can do, and what is merely odd."""

import warnings
from collections.abc import Sequence

import numpy as np

from drtopt.model.clock import DAY, clock
from drtopt.model.errors import DataWarning, some
from drtopt.model.instance import Place, Trip
from drtopt.model.travel import great_circle_km

from .table import Table

MAX_SPEED_KMH = 150.0
_FARTHEST_KM = 2000


def run_fault(what: str, start: float, end: float, km: float, max_speed_kmh: float) -> str | None:
    """Why a run cannot be driven, if it cannot. Times are often rounded, so it gets a minute's grace."""
    if end < start:
        advice = (
            f"if it ends after midnight, write {clock(end + DAY)}" if start - end > DAY / 2 else "correct one of them"
        )
        return f"{what} ends at {clock(end)}, before its start at {clock(start)}; {advice}"
    if km / (end - start + 1) * 60 > max_speed_kmh:
        return (
            f"{what} covers {km:g} km in {end - start:g} min, faster than {max_speed_kmh:g} km/h; "
            "check the times and the unit of distance, or raise max_speed_kmh"
        )
    return None


def drive_fault(minutes: float, km: float, apart_km: float, max_speed_kmh: float, grace: float = 1) -> str | None:
    """Why a listed drive cannot be true, with ``grace`` minutes for rounding. Routers may write 0 for no route."""
    if 0 in (minutes, km) and apart_km > max_speed_kmh * grace / 60:
        claim = "takes no time" if minutes == 0 else "has no length"
        return f"the drive {claim}, and its ends are {apart_km:.1f} km apart; correct it, or write no route"
    if km > max_speed_kmh * (minutes + grace) / 60:
        return f"{round(km, 1):g} km in {minutes:g} min is over {max_speed_kmh:g} km/h; check the units"
    return None


def stray_places(places: Sequence[Place]) -> dict[str, str]:
    """A fault by place id, for those far from all the rest: swapped coordinates, a lost sign or a blank read as 0."""
    if not places:
        return {}
    lat, lon = np.array([(place.lat, place.lon) for place in places]).T
    sample = slice(None, None, len(places) // 50 + 1)
    apart = great_circle_km(lat[sample, None], lon[sample, None], lat, lon)
    centre = int(apart.sum(axis=1).argmin())
    return {
        place.place_id: f"{place.place_id} at {place.lat:g}, {place.lon:g} is {km:,.0f} km from "
        f"{places[sample][centre].place_id}; check the signs and the order of latitude and longitude"
        for place, km in zip(places, apart[centre], strict=True)
        if km > _FARTHEST_KM
    }


def fault_strays(table: Table, id_column: str, places: Sequence[Place]) -> None:
    """Note a fault in the row of each of these places that is far from the rest."""
    strays = stray_places(places)
    for row in table.rows:
        if row[id_column] in strays:
            table.fault(row, strays[row[id_column]])


def warn_of_odd_trips(trips: Sequence[Trip]) -> None:
    """Warn of trips that are scheduled as given, but are probably mistakes."""
    if instant := [trip.trip_id for trip in trips if trip.start == trip.end and not trip.stops]:
        warnings.warn(f"These trips last zero minutes: {some(instant)}.", DataWarning, stacklevel=4)
    if late := [trip.trip_id for trip in trips if trip.end > 1.5 * DAY]:
        message = f"These trips end after 36:00, yet all are planned as one service day: {some(late)}."
        warnings.warn(message, DataWarning, stacklevel=4)
