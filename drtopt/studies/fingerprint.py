"""A run's fingerprint stands for all that decides its result, so a study knows which runs it need not make again."""

import hashlib
import json
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drtopt.dispatch.standing_day import folder_of
from drtopt.model.demand import Demand
from drtopt.model.duties import DriverWork
from drtopt.model.instance import Instance
from drtopt.readers.day_json import FILE as DAY_FILE
from drtopt.version import __version__

WITHOUT_BEARING = ("tracking", "workers", "today")  # these settings change no plan and no cost


def fingerprint(settings: dict[str, Any], given: Instance | Demand | DriverWork) -> str:
    """Changes with the settings, the input, the earlier plan, drtopt's version and the user's own modules."""
    settings = {key: value for key, value in settings.items() if key not in WITHOUT_BEARING}
    modules = [
        sys.modules.get(name.rpartition(".")[0]) for name in _targets(settings) if not name.startswith("drtopt.")
    ]
    paths = [Path(file) for module in modules if (file := getattr(module, "__file__", None))]
    if start := settings["solver"].get("warm_start"):
        paths += [Path(start), Path(start, "schedule.json")]
    if timed_drives := settings["traffic"]["path"]:
        paths.append(Path(timed_drives).expanduser())
    if (run := settings["replan"]["run"]) is not None:
        paths.append(folder_of(run) / DAY_FILE)
    files = [path.read_bytes() for path in paths if path.is_file()]
    return digest(__version__, json.dumps(settings, sort_keys=True), content_digest(given), *files)


def digest(*parts: str | bytes) -> str:
    return hashlib.sha256(b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)).hexdigest()


def content_digest(given: Instance | Demand | DriverWork) -> str:
    """Changes with whatever in an input can change a run's result."""
    if isinstance(given, DriverWork):
        places = sorted({place for piece in given.pieces for place in (piece.origin, piece.destination)})
        return digest(repr((given.pieces, [given.transfer_minutes(a, b) for a in places for b in places])))
    if isinstance(given, Demand):
        service = given.seats, given.opens, given.closes, given.two_steps, given.benchmark
        day = given.vehicles, given.cancelled, given.no_shows, given.date, *given.skipped
        return digest(repr((given.bookings, given.places, service, day)), pickle.dumps(given.travel))
    matrix = b"" if given.arc_costs is None else given.arc_costs.tobytes()
    links = [repr((trip.trip_id, trip.next_trip)) for trip in given.trips if trip.next_trip is not None]
    left_out = given.demand.skipped if given.demand else (*given.unrouted, *given.left_out.items())
    network = repr((given.trips, given.places, list(given.deadheads.items())))
    return digest(network, matrix, *links, *map(repr, left_out))


def _targets(node: Any) -> Iterator[str]:
    if isinstance(node, dict):
        for key, value in node.items():
            yield from [str(value)] if key == "_target_" else _targets(value)
