"""A caller's request as the API takes it, and the booking that it stands for."""

import math
from typing import Annotated

from pydantic import BaseModel, Field

from drtopt.dispatch.callers import wanted_at
from drtopt.model.demand import Booking, Demand, Rider, Visit
from drtopt.model.errors import InputError
from drtopt.model.travel import Point, great_circle_km
from drtopt.readers.booking_rows import FAR_KM

Name = Annotated[str, Field(min_length=1, max_length=200)]
Words = Annotated[str, Field(max_length=500)]
People = Annotated[int, Field(ge=0, le=100)]


class Strict(BaseModel, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True):
    """A misspelt field is refused, and not passed over."""


class End(Strict):
    lat: Annotated[float, Field(ge=-90, le=90)]
    lon: Annotated[float, Field(ge=-180, le=180)]
    address: Words = ""
    stop: Annotated[Words, Field(description="Its name in the table of travel times, if it has one.")] = ""


class Party(Strict):
    """A rider, and those who come along. `passengers` counts them all."""

    rider_id: Annotated[Words, Field(description="Rides with the same id are one rider's legs.")] = ""
    name: Words = ""
    phone: Words = ""
    notes: Words = ""
    passengers: Annotated[People, Field(ge=1)] = 1
    wheelchairs: People = 0
    companions: People = 0
    extras: Annotated[dict[Name, Words], Field(description="Your own columns, such as a funding source.")] = {}


class Ride(Strict):
    booking_id: Annotated[Name, Field(description="A new one for each ride. A request that repeats it books once.")]
    party: Party
    origin: End
    destination: End
    time: Annotated[
        str | None, Field(pattern=r"^([0-2]?[0-9]|3[0-5]):[0-5][0-9]$", description="As 14:30. Null is a will-call.")
    ]
    is_appointment: Annotated[bool, Field(description="The time is that of the arrival, and not the pickup.")] = False

    def booking(self, demand: Demand) -> Booking:
        party, ends, depot = self.party, (self.origin, self.destination), demand.first_depot
        if any(great_circle_km(end.lat, end.lon, depot.lat, depot.lon) > FAR_KM for end in ends):
            raise InputError(f"An end of the ride is over {FAR_KM} km from the depot. Check its lat and lon.")
        if (self.origin.lat, self.origin.lon) == (self.destination.lat, self.destination.lon):
            raise InputError("The ride ends where it begins. Choose another place.")
        pickup, dropoff = (Visit(Point(end.lat, end.lon, end.stop)) for end in ends)
        booking = Booking(
            self.booking_id,
            pickup,
            dropoff,
            party.passengers,
            wheelchairs=party.wheelchairs,
            companions=party.companions,
            rider_id=party.rider_id,
            rider=Rider(party.name, party.phone, self.origin.address, self.destination.address, party.notes),
            extras=tuple(party.extras.items()),
        )
        return wanted_at(demand, booking, self._minute(demand), is_appointment=self.is_appointment and bool(self.time))

    def _minute(self, demand: Demand) -> float:
        if self.time is None:
            return math.inf
        hours, minutes = map(int, self.time.split(":"))
        if not (found := demand.local_clock.minutes_at(60 * hours + minutes)):
            raise InputError(f"The clocks skip {self.time} that night. Give another time.")
        return found[0]


def party_of(booking: Booking) -> Party:
    """It is not checked, as a table may hold longer texts than the API takes."""
    rider = booking.rider
    return Party.model_construct(
        rider_id=booking.rider_id,
        name=rider.name,
        phone=rider.phone,
        notes=rider.notes,
        passengers=booking.passengers,
        wheelchairs=booking.wheelchairs,
        companions=booking.companions,
        extras=dict(booking.extras),
    )


def end_of(point: Point, address: str) -> End:
    return End.model_construct(lat=point.lat, lon=point.lon, address=address, stop=point.name)
