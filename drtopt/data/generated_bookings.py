"""``instance=generated_bookings``: a synthetic day of a small service with buses of its own."""

from dataclasses import replace

import numpy as np

from drtopt.model.clock import DAY
from drtopt.model.demand import NO_OWN_LIMIT, Booking, Demand, Visit
from drtopt.model.errors import require_number
from drtopt.model.fleet import Bus
from drtopt.model.instance import MAX_TRIPS

from .make_barcelona import DEPOT, draw_bookings

WINDOW_MINUTES, SERVICE_MINUTES = 15, 1


def generate_bookings(*, bookings: int = 120, buses: int = 4, seed: int = 0) -> Demand:
    """Parties of one to three over Barcelona's districts, booked the day before. Every other bus is electric."""
    require_number("bookings", bookings, 1, MAX_TRIPS, whole=True)
    require_number("buses", buses, 1, 1_000, whole=True)
    require_number("seed", seed, whole=True)
    made = np.random.default_rng([seed, 1]).integers(-DAY, 0, bookings).tolist()
    day = list(map(_on_usual_terms, draw_bookings(seed, bookings, (1, 3)), made))
    vehicles = [Bus(f"V{n + 1}", ("fuel", "electric")[n % 2], DEPOT.place_id) for n in range(buses)]
    note = "These bookings are synthetic, and record no real journey."
    return Demand(day, [DEPOT], vehicles=vehicles, name="generated_bookings", notes=(note,))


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
