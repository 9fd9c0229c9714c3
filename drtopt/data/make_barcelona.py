"""Rebuilds ``barcelona.json``, or with ``--tight`` ``barcelona_tight.json``: ``python -m drtopt.data.make_barcelona``.

The paper published only the outline of its trips: 50 of them between 07:00 and 21:00, of 33 to 102 minutes, and three
examples with 8 to 14 passengers over 13 to 28 km. Synthetic days of bookings are drawn and routed, seed after seed,
until one has that outline. The paper also serves its trips with 7 buses, so at most 7 run at once. A tight day has that
property too, and its bookings are spaced evenly to make that likely. No schedule or cost enters the choice.
"""

import argparse
import json
from dataclasses import astuple
from pathlib import Path
from statistics import median

import numpy as np

from drtopt.model.demand import Booking
from drtopt.model.instance import Instance, Place, Trip
from drtopt.model.travel import Point, great_circle_km
from drtopt.readers.barcelona import CLOSES, FILE, OPENS, TIGHT_FILE, booking, demand_of
from drtopt.solvers.two_steps.trips import route_first

# Rough centres, with a rough weight for population: the city's ten districts, then three towns that adjoin it.
DISTRICTS = {
    "Ciutat Vella": (41.383, 2.175, 11),
    "Eixample": (41.391, 2.163, 27),
    "Sants-Montjuïc": (41.368, 2.141, 18),
    "Les Corts": (41.386, 2.122, 8),
    "Sarrià-Sant Gervasi": (41.402, 2.132, 15),
    "Gràcia": (41.408, 2.155, 12),
    "Horta-Guinardó": (41.426, 2.160, 17),
    "Nou Barris": (41.443, 2.176, 17),
    "Sant Andreu": (41.434, 2.193, 15),
    "Sant Martí": (41.411, 2.196, 24),
    "L'Hospitalet": (41.364, 2.106, 13),
    "El Prat": (41.330, 2.090, 4),
    "Badalona": (41.450, 2.228, 10),
}
SOUTH_WEST, NORTH_EAST = (41.32, 2.05), (41.47, 2.24)  # the extent of Sartori and Buriol's Barcelona files
SPREAD_DEGREES = 0.007
SHORTEST_RIDE_KM = 2.0
DEPOT = Place("depot", 41.395, 2.160, depot=True, charger=True)
BOOKINGS, TIGHT_BOOKINGS = 100, 110  # each gives about 50 trips
PARTY = (3, 8)
PAPERS_BUSES = 7


def draw_bookings(
    seed: int, count: int = BOOKINGS, party: tuple[int, int] = PARTY, spaced: bool = False
) -> list[Booking]:
    """A synthetic day of bookings, in order of time. ``party`` is the fewest and the most passengers of one.

    If ``spaced``, the day is cut into ``count`` equal periods, and each gets one booking.
    """
    rng = np.random.default_rng(seed)
    districts = np.array(list(DISTRICTS.values()))
    bookings: list[Booking] = []
    first, last = OPENS + 15, CLOSES - 55
    periods = np.linspace(first, last, count + 1).astype(int)
    times = rng.integers(periods[:-1], periods[1:]) if spaced else np.sort(rng.integers(first, last, count))
    for wanted in times.tolist():
        while True:
            centres = rng.choice(districts, 2, p=districts[:, 2] / districts[:, 2].sum())[:, :2]
            here, there = np.clip(rng.normal(centres, SPREAD_DEGREES), SOUTH_WEST, NORTH_EAST).round(5).tolist()
            if great_circle_km(*here, *there) >= SHORTEST_RIDE_KM:
                break
        size = int(rng.integers(party[0], party[1] + 1))
        bookings.append(booking(f"B{len(bookings) + 1}", Point(*here), Point(*there), wanted, size))
    return bookings


def has_the_papers_outline(instance: Instance) -> bool:
    trips = instance.trips
    return (
        len(trips) == 50
        and not instance.unrouted
        and all(33 <= trip.end - trip.start <= 102 for trip in trips)
        and 8 <= median(trip.passengers or 0 for trip in trips) <= 14
        and 13 <= median(trip.distance_km for trip in trips) <= 28
    )


def most_at_once(instance: Instance) -> int:
    return max(sum(other.start <= trip.start < other.end for other in instance.trips) for trip in instance.trips)


def _as_json(trip: Trip) -> str:
    fields = {key: value for key, value in vars(trip).items() if value not in (None, ())}
    return json.dumps(fields, default=astuple, separators=(",", ":"))


def _as_row(made: Booking) -> str:
    row = [made.booking_id, *made.pickup.point[:2], *made.dropoff.point[:2], made.pickup.earliest, made.passengers]
    return json.dumps(row, separators=(",", ":"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="where to write (default: the shipped file)")
    parser.add_argument("--tight", action="store_true", help=f"at most {PAPERS_BUSES} trips at once")
    options = parser.parse_args()
    out = options.out or (TIGHT_FILE if options.tight else FILE)
    for seed in range(1000):
        bookings = draw_bookings(seed, TIGHT_BOOKINGS, spaced=True) if options.tight else draw_bookings(seed)
        instance = route_first(demand_of(bookings, DEPOT), late_acceptance=True)
        print(f"Seed {seed}: {len(instance.trips)} trips, {most_at_once(instance)} at once", flush=True)
        if has_the_papers_outline(instance) and not (options.tight and most_at_once(instance) > PAPERS_BUSES):
            trips = ",\n".join(_as_json(trip) for trip in instance.trips)
            rows = ",\n".join(map(_as_row, bookings))
            head = f'"seed": {seed}, "depot": {json.dumps([DEPOT.place_id, DEPOT.lat, DEPOT.lon])}'
            out.write_text(f'{{{head}, "trips": [\n{trips}\n], "bookings": [\n{rows}\n]}}\n', encoding="utf-8")
            print(f"Wrote {out}")
            return
    raise SystemExit("No seed gave the paper's outline.")


if __name__ == "__main__":
    main()
