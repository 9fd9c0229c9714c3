"""The streets under the desk's map."""

import numpy as np
from pydantic import BaseModel

from drtopt.dispatch.day import Day
from drtopt.reports.map import encoded_lines, streets_around
from drtopt.roads.travel import Roads


class Streets(BaseModel):
    """Lines by rank. Each has its first metres east and south of the centre, and then the step to each next point."""

    lat: float
    lon: float
    ranks: list[list[list[int]]] = []
    attribution: str = ""


def streets_of(day: Day) -> Streets:
    depot, roads = day.demand.first_depot, day.demand.travel
    if not isinstance(roads, Roads):
        return Streets(lat=depot.lat, lon=depot.lon)
    centre = depot.lat, depot.lon
    ends = [visit.point[:2] for booking in day.as_booked.values() for visit in (booking.pickup, booking.dropoff)]
    ranks, _ = streets_around(day.plan.blocks(day.terms)[0], np.array([centre, *ends]))
    lines = [encoded_lines(of_rank, centre) for of_rank in ranks]
    return Streets(lat=depot.lat, lon=depot.lon, ranks=lines, attribution=roads.attribution)
