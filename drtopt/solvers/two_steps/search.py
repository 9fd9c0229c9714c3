"""Routes that keep every limit, ride times included.

PyVRP has no limit on ride time, but narrow enough windows imply one. So the search runs in rounds. A booking whose
ride came out too long leaves its route, and has its windows narrowed for the next round. In the last round every
booking's are, around times that are known to work.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from tqdm import tqdm

from drtopt.model.demand import Booking, Route, alone

from .service import Effort, Service
from .timing import rides, time_route
from .vrp import METRES_PER_SECOND, METRES_PER_TRIP, Windows, improve

BATCH = 500  # bookings searched at once, so that time and memory grow in proportion to their number
ROUNDS = 5
ITERATIONS_PER_BOOKING, MOST_ITERATIONS = 20, 2000  # the default for a batch


def find_routes(bookings: Sequence[Booking], service: Service, effort: Effort) -> list[Route]:
    """Route bookings that can each be served alone. A search that takes a while shows a bar on a terminal."""
    by_time = sorted(bookings, key=lambda booking: _middle(booking, service))
    size = math.ceil(len(by_time) / math.ceil(len(by_time) / BATCH))
    batches = [by_time[first : first + size] for first in range(0, len(by_time), size)]
    iterations = effort.iterations or min(ITERATIONS_PER_BOOKING * size, MOST_ITERATIONS)
    rounds = ROUNDS if any(math.isfinite(booking.max_ride_minutes) for booking in bookings) else 1
    steps = math.ceil(iterations / rounds)
    effort, total = replace(effort, iterations=steps), steps * rounds * len(batches)
    layout = "Routing {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=total, bar_format=layout, disable=None, leave=False, delay=1) as bar:
        return [route for batch in batches for route in _search(batch, service, rounds, effort, bar.update)]


def _middle(booking: Booking, service: Service) -> float:
    early, late, _, _ = _open_windows(booking, service)
    return (early + late) / 2


def _search(
    bookings: Sequence[Booking], service: Service, rounds: int, effort: Effort, on_step: Callable[[], object]
) -> list[Route]:
    windows = {booking.booking_id: _open_windows(booking, service) for booking in bookings}
    best = routes = [alone(booking) for booking in bookings]
    for number in range(1, rounds + 1):
        if effort.stop.is_set():
            break
        if number == rounds > 1:
            routes = best
            for route in routes:
                windows |= _safe_windows(route, service)
        found = improve(routes, windows, service, effort, on_step)
        routes = [kept for route in found for kept in _without_long_rides(route, windows, service)]
        best = min(best, routes, key=lambda candidate: sum(_cost(route, service) for route in candidate))
    return best


def _open_windows(booking: Booking, service: Service) -> Windows:
    """The booking's windows, less what its own limit on ride time rules out."""
    pickup, dropoff = booking.pickup, booking.dropoff
    longest = min(booking.max_ride_minutes, service.max_trip_minutes)
    early = max(pickup.earliest, dropoff.earliest - longest, service.opens)
    late = min(dropoff.latest, pickup.latest + longest, service.closes)
    return early, min(pickup.latest, late), max(dropoff.earliest, early), late


def _safe_windows(route: Route, service: Service) -> dict[str, Windows]:
    """Windows around a valid route's times, within which no ride can be too long."""
    times = time_route(route, service) or []
    return {b.booking_id: _around(b, times[up], times[down], service) for b, up, down in rides(route)}


def _around(booking: Booking, boards: float, alights: float, service: Service) -> Windows:
    first, last_pickup, first_dropoff, last = _open_windows(booking, service)
    longest = booking.max_ride_minutes
    spare = max(longest - (alights - boards), 0.0)
    early = max(first, min(boards - spare / 2, last - longest))
    late = min(last, max(early + longest, alights))
    return early, min(last_pickup, late), max(first_dropoff, early), late


def _without_long_rides(route: Route, windows: dict[str, Windows], service: Service) -> list[Route]:
    """Split off bookings, the longest over its limit first, until the rest can be timed; narrow their ``windows``."""
    routes = []
    while route and not time_route(route, service):
        times = time_route(route, service, limit_rides=False) or [0.0] * (len(route) + 2)
        booking, _, _ = max(rides(route), key=lambda r: times[r[2]] - times[r[1]] - r[0].max_ride_minutes)
        route = [call for call in route if call.booking is not booking]
        routes.append(alone(booking))
        windows |= _safe_windows(alone(booking), service)
    return [*routes, route] if route else routes


def _cost(route: Route, service: Service) -> float:
    times = time_route(route, service) or [0.0, math.inf]
    metres = 1000 * sum(km for _, km in service.legs(route))
    return METRES_PER_TRIP + metres + METRES_PER_SECOND * 60 * (times[-1] - times[0])
