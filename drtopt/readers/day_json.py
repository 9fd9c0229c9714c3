"""Reads a run's day.json, which ``writers/day_json.py`` describes. Only the classes listed here are ever built."""

import datetime
import hashlib
import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from drtopt.migrations.day_json import upgraded_class, upgraded_fields, wheelchairs_took_seats
from drtopt.model.costs import Costs
from drtopt.model.currency import priced_in, require_one_currency
from drtopt.model.day_plan import DayPlan, Duty, DutyStep, Terms
from drtopt.model.demand import Booking, Demand, Rider, TwoSteps, Visit
from drtopt.model.emissions import Copert, FuelBurn
from drtopt.model.errors import InputError
from drtopt.model.events import Event
from drtopt.model.fleet import Bus, VehicleType
from drtopt.model.instance import Place, Stop
from drtopt.model.records import Note
from drtopt.model.rules import Rules
from drtopt.model.schedule import Charge, Draw, Pause
from drtopt.model.shifts import Shift
from drtopt.model.traffic import Reliability, Traffic
from drtopt.model.travel import NO_ROUTE, Point, StraightLine, Travel
from drtopt.output_folder import finish_move
from drtopt.roads.stored import KINDS, restored
from drtopt.roads.travel import Roads

from .sheets import read_json

FILE, FORMAT_VERSION = "day.json", 2
CLASSES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(DayPlan, Duty, DutyStep, Event, Stop, Charge, Draw, Pause),
        *(Demand, Booking, Visit, Point, Rider, Place, Bus, Shift, TwoSteps, Note, Traffic, Reliability),
        *(VehicleType, Costs, Copert, FuelBurn, Rules),
    )
}


class _OwnClass(Exception):
    pass


class StoredDay(NamedTuple):
    """The JSON of a day, from a run's day.json or from a service's store. ``source`` names it in messages."""

    document: dict[str, Any]
    source: str

    def read(
        self,
        fleet: Mapping[str, VehicleType] | None = None,
        costs: Costs | None = None,
        rules: Rules | None = None,
        travel: Travel | None = None,
    ) -> tuple[DayPlan, Terms, dict[str, float]]:
        """(the plan, its terms, its promises). What is given replaces what is stored."""
        document, own = self.document, dict[str, Any](fleet=fleet, costs=costs, rules=rules)
        with _faults_named(self.source):
            terms = Terms(*(_built(document[key]) if value is None else value for key, value in own.items()))
            if fleet is None and costs is not None and (currency := _stored_currency(document)):
                terms = terms._replace(fleet=priced_in(terms.fleet, currency))
            demand = document["plan"]["demand"] | ({} if travel is None else {"travel": travel})
            plan = _built(document["plan"] | {"demand": demand})
            if wheelchairs_took_seats(document):
                plan = replace(plan, demand=replace(plan.demand, wheelchairs_take_seats=True))
            promised = {name: float(minute) for name, minute in document["promised"].items()}
        if isinstance(terms.fleet, Mapping) and isinstance(terms.costs, Costs):
            require_one_currency(terms.fleet, terms.costs)  # which would not be the file's fault
        with _faults_named(self.source):
            _require_whole(plan, terms)
        return plan, terms, promised

    def own_terms(self, instead: Terms) -> Terms:
        """The terms that the day was planned under. One with a class of the user's own is taken from ``instead``."""
        for key in Terms._fields:
            with _faults_named(self.source), suppress(_OwnClass):
                instead = instead._replace(**{key: _built(self.document[key])})
        return instead


def read_day_json(
    run: str | os.PathLike,
    fleet: Mapping[str, VehicleType] | None = None,
    costs: Costs | None = None,
    rules: Rules | None = None,
    travel: Travel | None = None,
) -> tuple[DayPlan, Terms, dict[str, float]]:
    return stored_day(run).read(fleet, costs, rules, travel)


def fingerprint(run: str | os.PathLike) -> str:
    """The same for two runs only if they have the same day.json."""
    return hashlib.sha256(_file_of(run).read_bytes()).hexdigest()[:16]


def stored_day(run: str | os.PathLike) -> StoredDay:
    document = read_json(path := _file_of(run))
    version = document.get("drtopt_day") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path} is of format {version}, from a newer drtopt. Upgrade to read it.")
    return StoredDay(document, str(path))


def _file_of(run: str | os.PathLike) -> Path:
    finish_move(run)
    given = Path(run).expanduser()
    path = (given.parent if given.is_file() else given) / FILE
    if not given.exists():
        raise InputError(f"There is no run {given}. Name the folder that the earlier run printed after 'Files:'.")
    if not path.is_file():
        raise InputError(f"{path.parent} has no {FILE}. Name the folder of a run of solver=joint on bookings.")
    return path


def with_stored_wheelchair_rule(demand: Demand, folder: Path) -> Demand:
    """The demand under the rule for wheelchairs that the day in this folder, if there is one, was planned with."""
    if not ((path := folder / FILE).is_file() and any(booking.wheelchairs for booking in demand.bookings)):
        return demand
    document = read_json(path)
    with _faults_named(path):
        return replace(demand, wheelchairs_take_seats=True) if wheelchairs_took_seats(document) else demand


@contextmanager
def _faults_named(path: Path | str) -> Iterator[None]:
    try:
        yield
    except _OwnClass as error:
        raise InputError(f"{path} was planned with your own {error}. Pass its costs, rules or travel again.") from None
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({type(error).__name__}: {error}). Name another run of the day.") from None


def _stored_currency(document: dict[str, Any]) -> str | None:
    """None for costs of the user's own class, of which only the name is stored."""
    return upgraded_fields(document["costs"]["class"], document["costs"]).get("currency")


def _require_whole(plan: DayPlan, terms: Terms) -> None:
    """Raises if its trips cannot be built, or do not account for every booking."""
    if isinstance(plan.demand.travel, Roads):  # the file is read without the map
        plan = replace(plan, demand=replace(plan.demand, travel=StraightLine()))
    model = plan.blocks(terms)[0]
    calls = Counter((stop.booking_id, stop.kind) for trip in model.instance.trips for stop in trip.stops)
    served = plan.demand.booking.keys() - {*dict(plan.unserved), *plan.by_taxi}
    if math.isnan(plan.now) or calls != Counter(product(served, ("pickup", "dropoff"))):
        raise ValueError("its stops do not match its bookings")


def _built(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_built, value))
    if not isinstance(value, dict):
        return value
    name, fields = value["class"], {key: _built(item) for key, item in value.items() if key != "class"}
    if name == "own":
        raise _OwnClass(fields["name"])
    if name == "dict":
        return dict(fields["items"])
    if name == "float":
        return float(fields["text"])
    if name == "date":
        return datetime.date.fromisoformat(fields["iso"])
    if name == "StraightLine":
        listed: dict = {}
        for row in fields.pop("listed"):
            listed.setdefault(row[:2], {})[row[2:4]] = row[4:] or NO_ROUTE
        return StraightLine(**fields, listed=listed)
    name = upgraded_class(name, fields)
    return restored(name, fields) if name in KINDS else CLASSES[name](**upgraded_fields(name, fields))
