"""The riders and places that a dispatcher can pick in a call: those of the days around the one that is booked."""

import datetime
from contextlib import closing
from pathlib import Path

from pydantic import BaseModel

from drtopt.model.legs import time_asked
from drtopt.service.log import Log
from drtopt.service.month import day_of
from drtopt.service.stored_dispatcher import read_day

from .rides import End, Party, end_of, party_of

NEAREST_DAYS = 14


class KnownRider(BaseModel):
    """`home` is where their first ride of a day began."""

    party: Party
    home: End


class Directory(BaseModel):
    riders: list[KnownRider]
    places: list[End]


def directory_of(store: Path, date: datetime.date) -> Directory:
    riders, places = dict[object, KnownRider](), dict[object, End]()
    with closing(Log(store)) as log:
        dates = sorted(filter(log.last_number, log.dates()), key=lambda other: abs(other - date))
        for day in (day_of(read_day(log, other)[0]) for other in dates[:NEAREST_DAYS]):
            for booking in sorted(day.as_booked.values(), key=time_asked):
                rider = booking.rider
                origin = end_of(booking.pickup.point, rider.pickup_address)
                if rider.name or booking.rider_id:
                    known = KnownRider(party=party_of(booking), home=origin)
                    riders.setdefault(booking.rider_id or (rider.name, rider.phone), known)
                for end in (origin, end_of(booking.dropoff.point, rider.dropoff_address)):
                    places.setdefault((end.address, end.lat, end.lon), end)
    return Directory(riders=list(riders.values()), places=[end for end in places.values() if end.address])
