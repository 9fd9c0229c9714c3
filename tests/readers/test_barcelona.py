import json
import subprocess
import sys
from pathlib import Path

from drtopt import barcelona
from drtopt.data import make_barcelona
from drtopt.readers.barcelona import FILE, TIGHT_FILE
from drtopt.validator.stops import stop_faults


def test_it_has_the_outline_of_the_papers_trips_and_says_what_it_is():
    instance = barcelona()
    assert len(instance.trips) == 50
    assert all(trip.start >= 420 and trip.end <= 1260 and 33 <= trip.end - trip.start <= 102 for trip in instance.trips)
    assert "synthetic reconstruction" in instance.notes[0]


def test_the_shipped_trips_serve_the_bookings_of_their_seed():
    demand = barcelona().demand
    assert list(demand.bookings) == make_barcelona.draw_bookings(json.loads(FILE.read_text())["seed"])
    assert stop_faults(barcelona().trips, demand) == []


def test_loading_needs_no_router():
    code = "import sys, drtopt; drtopt.barcelona(); sys.exit('pyvrp' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0


def test_the_tight_day_has_the_outline_too_and_at_most_the_papers_seven_trips_at_once():
    tight = barcelona(tight=True)
    assert make_barcelona.has_the_papers_outline(tight)
    assert (make_barcelona.most_at_once(tight), make_barcelona.most_at_once(barcelona())) == (7, 10)
    seed = json.loads(TIGHT_FILE.read_text())["seed"]
    assert list(tight.demand.bookings) == make_barcelona.draw_bookings(seed, make_barcelona.TIGHT_BOOKINGS, spaced=True)
    assert stop_faults(tight.trips, tight.demand) == []
    assert tight.notes[0].startswith("barcelona_tight is a synthetic reconstruction")
