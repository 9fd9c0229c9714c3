"""``instance=generated_bookings``: a synthetic day of a small service with buses of its own."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.demand import NO_OWN_LIMIT, Booking, Demand, Visit
from drtopt.model.fleet import Bus
from drtopt.model.instance import MAX_TRIPS
from drtopt.model.settings import Between, Count, checked
from drtopt.model.traffic import NO_TRAFFIC

from .make_barcelona import DEPOT, draw_bookings

WINDOW_MINUTES, SERVICE_MINUTES = 15, 1


@checked
def generate_bookings(
    *,
    bookings: Annotated[int, Between(1, MAX_TRIPS), "The number of bookings."] = 120,
    buses: Annotated[int, Between(1, 1_000), "The number of named buses."] = 4,
    seed: Annotated[Count, "The seed from which the day is drawn."] = 0,
) -> Demand:
    """Parties of one to three over Barcelona's districts, booked the day before. Every other bus is electric."""
    made = np.random.default_rng([seed, 1]).integers(-DAY, 0, bookings).tolist()
    day = list(map(_on_usual_terms, draw_bookings(seed, bookings, (1, 3)), made))
    vehicles = [Bus(f"V{n + 1}", ("fuel", "electric")[n % 2], DEPOT.place_id) for n in range(buses)]
    note = "These bookings are synthetic, and record no real journey."
    return Demand(day, [DEPOT], vehicles=vehicles, name="generated_bookings", notes=(note,), traffic=NO_TRAFFIC)


def _on_usual_terms(booking: Booking, booked_at: int) -> Booking:
    """With the window, stay and ride limit that a table of bookings has by default."""
    here, there, wanted = booking.pickup.point, booking.dropoff.point, booking.pickup.earliest
    return replace(
        booking,
        pickup=Visit(here, wanted, wanted + WINDOW_MINUTES, SERVICE_MINUTES),
        dropoff=Visit(there, service_minutes=SERVICE_MINUTES),
        max_ride_minutes=NO_OWN_LIMIT,
        booked_at=booked_at,
    )
