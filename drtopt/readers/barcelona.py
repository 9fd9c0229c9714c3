"""The shipped reconstruction of the paper's Barcelona trips."""

import json
from pathlib import Path

from drtopt.problems.instance import Instance, Place, Stop, Trip

FILE = Path(__file__).parent.parent / "data" / "barcelona.json"
NOTE = (
    "barcelona is a synthetic reconstruction: the paper's trips were not published. "
    "It follows the outline of the paper's inputs, so its cost is not comparable with the paper's."
)


def barcelona() -> Instance:
    """Fifty trips from one depot, routed from synthetic bookings over Barcelona's districts."""
    stored = json.loads(FILE.read_text(encoding="utf-8"))
    for trip in stored["trips"]:
        trip["segments"] = tuple(map(tuple, trip["segments"]))
        trip["stops"] = tuple(Stop(*stop) for stop in trip["stops"])
    depot = Place(*stored["depot"], depot=True, charger=True)
    return Instance([Trip(**trip) for trip in stored["trips"]], [depot], name="barcelona", notes=(NOTE,))
