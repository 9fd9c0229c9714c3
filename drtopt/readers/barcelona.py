"""The shipped reconstructions of the paper's Barcelona trips."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import numpy as np

from drtopt.model.demand import Booking, Demand, TwoSteps, Visit
from drtopt.model.instance import Instance, Place, Stop, Trip
from drtopt.model.settings import checked
from drtopt.model.traffic import NO_TRAFFIC
from drtopt.model.travel import DETOUR, Matrix, Point, road_km

FILE = Path(__file__).parent.parent / "data" / "barcelona.json"
TIGHT_FILE = FILE.with_name("barcelona_tight.json")
NOTE = (
    "{name} is a synthetic reconstruction: the paper's trips were not published. "
    "It follows the outline of the paper's inputs, so its cost is not comparable with the paper's."
)
DRIVES = f"4.2 min + 1.4 a great-circle km; km are great circle x {DETOUR:g}"
OPENS, CLOSES = 420, 1260
WINDOW_MINUTES = 5
EXTRA_RIDE_MINUTES = 5
SERVICE_MINUTES = 5  # as in bar-n100-1


@checked
def barcelona(
    *, tight: Annotated[bool, "The day on which at most seven trips run at once, as in the paper, and not ten."] = False
) -> Instance:
    """Fifty trips from one depot, routed from synthetic bookings over Barcelona's districts: its ``demand``."""
    path = TIGHT_FILE if tight else FILE
    stored = json.loads(path.read_text(encoding="utf-8"))
    for trip in stored["trips"]:
        trip["segments"] = tuple(map(tuple, trip["segments"]))
        trip["stops"] = tuple(Stop(*stop) for stop in trip["stops"])
    bookings = [booking(row[0], Point(*row[1:3]), Point(*row[3:5]), *row[5:]) for row in stored["bookings"]]
    demand = demand_of(bookings, Place(*stored["depot"], depot=True, charger=True), path.stem)
    trips = [Trip(**trip) for trip in stored["trips"]]
    return Instance(trips, demand.places, name=demand.name, notes=demand.notes, demand=demand)


def travel(points: Sequence[Point]) -> tuple[Matrix, Matrix]:
    """Whole minutes by the line that fits Sartori and Buriol's three Barcelona files: 4.2 + 1.4 x great-circle km."""
    straight = road_km(points, 1.0)
    return np.where(straight > 0, np.round(4.2 + 1.4 * straight), 0), straight * DETOUR


def booking(name: str, here: Point, there: Point, wanted: int, passengers: int) -> Booking:
    """A booking with the service's window and ride limit."""
    pickup = Visit(here, wanted, wanted + WINDOW_MINUTES, SERVICE_MINUTES)
    direct = SERVICE_MINUTES + float(travel([here, there])[0][0, 1])
    return Booking(name, pickup, Visit(there, service_minutes=SERVICE_MINUTES), passengers, direct + EXTRA_RIDE_MINUTES)


def demand_of(bookings: Sequence[Booking], depot: Place, name: str = "barcelona") -> Demand:
    """The bookings, with the service that carries them."""
    return Demand(
        bookings,
        [depot],
        travel=travel,
        seats=19,
        opens=OPENS,
        closes=CLOSES,
        two_steps=TwoSteps(max_trip_minutes=102, iterations=1000),
        name=name,
        notes=(NOTE.format(name=name),),
        traffic=NO_TRAFFIC,
    )
