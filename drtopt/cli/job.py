"""One run's settings, checked and built into the objects that ``drtopt.solve`` takes."""

import dataclasses
import json
from dataclasses import dataclass, field
from typing import Any, TypeVar

from omegaconf import OmegaConf

from drtopt.dispatch.replanning import checked_solver
from drtopt.model.candidates import Candidates
from drtopt.model.costs import Costs
from drtopt.model.currency import BUS_PRICES, require_one_currency
from drtopt.model.demand import Demand
from drtopt.model.duties import Terms
from drtopt.model.errors import InputError, require_number, some
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import CHARGER_COSTS, Instance, Place
from drtopt.model.prices import in_currency, with_price_objects
from drtopt.model.result import DriverLimits
from drtopt.model.rules import Rules
from drtopt.operators.bookings.base import Ruin
from drtopt.readers.gtfs import FeedDay
from drtopt.roads.applying import with_roads
from drtopt.solvers.joint.run import demand_of
from drtopt.solvers.joint.solver import Joint
from drtopt.solvers.search.solver import Solver
from drtopt.solvers.two_steps.trips import as_instance, trip_seats
from drtopt.studies.electrification import Electrification
from drtopt.studies.live_day import LiveDay
from drtopt.tracking import Tracking, without_passwords
from drtopt.validator.checking.today import diesel_types

from .formats import file_formats, reads_no_file
from .messages import either, suggest
from .misplaced import HOMES, no_setting
from .replan import Replanning, standing_day
from .schema import Settings, build, convert, fields, prepare, returns, with_defaults
from .travel import roads_from
from .unused import unused_by_joint

Input = TypeVar("Input", bound=Instance | Demand)


@dataclass(frozen=True, kw_only=True)
class Export:
    """What to write besides the schedule's own files. ``gtfs`` None means: when the instance is a feed.

    With ``personal_data``, the report has riders' names, addresses, phones and notes.
    """

    report: bool = True
    gtfs: bool | None = None
    graphml: bool = False
    personal_data: bool = False


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keys outside the model's groups. ``check`` is a plan's file, or True for the instance's own blocks."""

    seed: int = 0
    bound: bool = False
    check: bool | str = False
    check_columns: dict[str, str] | None = None
    workers: int | None = None
    replan: Replanning = field(default_factory=Replanning)
    live_day: LiveDay = field(default_factory=LiveDay)
    driver: DriverLimits = field(default_factory=DriverLimits)
    candidates: Candidates = field(default_factory=Candidates)
    electrification: Electrification = field(default_factory=Electrification)
    export: Export = field(default_factory=Export)
    tracking: Tracking = field(default_factory=Tracking)

    def __post_init__(self) -> None:
        require_number("seed", self.seed, whole=True)
        if self.workers is not None:
            require_number("workers", self.workers, 1, whole=True)
        if self.check_columns and not isinstance(self.check, str):
            raise InputError("check_columns maps the columns of a plan's table. Name that table, as check=FILE.")
        if self.live_day.share_ahead is None and self.live_day != LiveDay():
            raise InputError("The keys of live_day need experiment=live_day, or live_day.share_ahead.")
        if self.live_day.share_ahead is not None and self.replan.run is not None:
            raise InputError("A live day starts from no earlier run. Leave out replan.run.")


_MODEL_KEYS = ("instance", "travel", "places", "fleet", "today", "costs", "rules", "solver")
SCHEMAS = {
    "replan": Replanning,
    "live_day": LiveDay,
    "driver": DriverLimits,
    "candidates": Candidates,
    "electrification": Electrification,
    "export": Export,
    "tracking": Tracking,
    "costs": Costs,
    "rules": Rules,
}


class Job:
    """Refuses bad settings when it is made. The instance is only read on request, as that can be slow."""

    def __init__(self, settings: Settings) -> None:
        self.settings = complete(settings)
        settings = with_price_objects(in_currency(settings))
        self.options: Options = build({k: v for k, v in settings.items() if k not in _MODEL_KEYS}, "", Options)
        _require_reader(settings.get("instance"))
        prepare(settings.get("instance"), "instance")
        self._instance = settings["instance"]
        self._roads = roads_from(settings.get("travel"))
        self._places = _place_changes(settings.get("places") or {})
        self.costs: Costs = build(settings.get("costs", {}), "costs", Costs)
        self.fleet = _fleet(settings.get("fleet"))
        self.today = _todays_fleet(settings.get("today") or {}, settings["fleet"], self.fleet)
        self._require_one_currency()
        self.rules: Rules = build(settings.get("rules", {}), "rules", Rules)
        self.solver: Solver = build(settings.get("solver"), "solver")
        if not isinstance(self.solver, Solver):
            target = settings["solver"]["_target_"]
            raise InputError(f"solver._target_ is {target}, which is no solver. Derive it from drtopt.Solver.")
        if isinstance(self.solver, Joint) and (unused := unused_by_joint(settings)):
            raise InputError(
                f"solver=joint does not use {some(unused)}: leave out each that is named, or name solver=memetic, "
                "which first routes trips from and to the depot. The joint search is seeded by seed=N, and drives "
                "empty runs like any other, by instance.detour and instance.speed_kmh."
            )
        self.options.electrification.require_fleet(self.fleet)
        if self.options.electrification.limited and self.solver.routes_bookings:
            raise InputError(
                "electrification limits the buses for given trips. Use solver=memetic, which routes first."
            )
        if self.options.export.gtfs and not self.reads_feed:
            raise InputError("export.gtfs needs a feed to copy. Use it with instance=gtfs.")
        if self.options.replan.run is not None and not self.options.check:
            self.options.replan.require_now()
            checked_solver(self.solver)  # type: ignore[arg-type]
        if self.is_live and not (isinstance(self.solver, Joint) and isinstance(self.solver.mutation, Ruin)):
            raise InputError("A live day needs solver=joint, with a ruin as its mutation. Add solver=joint.")

    def _require_one_currency(self) -> None:
        if not isinstance(self.costs, Costs):
            raise InputError(f"costs._target_ gives a {type(self.costs).__name__}. Derive it from drtopt.Costs.")
        sites = {f"places.{name}": keys for name, keys in self._places.items()}
        sites["candidates"] = vars(self.options.candidates)
        chargers = {f"{site}.{key}": keys.get(key) for site, keys in sites.items() for key in CHARGER_COSTS}
        require_one_currency(self.fleet, self.costs, chargers)

    @property
    def is_live(self) -> bool:
        return self.options.live_day.share_ahead is not None

    @property
    def reads_feed(self) -> bool:
        return returns(self.settings["instance"], "instance", FeedDay)

    @property
    def instance_key(self) -> str:
        """The same for jobs whose solvers are given the same input."""
        is_routed_first = not self.solver.routes_bookings and returns(self._instance, "instance", Demand)
        kind = self.solver.routes_bookings, self.is_live, is_routed_first and trip_seats(self.fleet)
        roads = self._roads and [self.settings["travel"], self._places, self.settings["candidates"]]
        return json.dumps([self.settings["instance"], self.settings["replan"], kind, roads], sort_keys=True)

    def read_instance(self) -> Instance | Demand:
        """What the solver is given, with the ``places`` settings applied."""
        given = self.read_input()
        self.with_places(given)  # refuses a wrong place before the time is spent on routing
        return self.with_places(self.for_solver(given))

    def for_solver(self, given: Instance | Demand) -> Instance | Demand:
        """Bookings are routed first, unless the solver routes them itself."""
        if not self.solver.routes_bookings:
            return as_instance(given, self.fleet)
        return _bookings_of(given) if self.is_live else given

    def read_input(self) -> Instance | Demand:
        """What the reader returns, on the roads if there are any: bookings are not yet routed."""
        given = self._as_read()
        return with_roads(self.with_places(given), self._roads) if self._roads else given

    def _as_read(self) -> Instance | Demand:
        if self.options.replan.run is None:
            return self._read(self._instance)
        terms = Terms(self.fleet, self.costs, self.rules)
        return standing_day(self.options.replan, self.settings["instance"], terms, self._read)

    def _read(self, keys: Settings) -> Instance | Demand:
        read = prepare(keys, "instance")
        try:
            instance = read()
        except InputError as error:  # a reader names its argument, which is a key of instance here
            first = str(error).split(" ")[0]
            if (first in keys and first not in keys.values()) or str(error).startswith(f"{first} must be set"):
                raise InputError(f"instance.{error}") from error
            raise
        if not isinstance(instance, Instance | Demand):
            kind = type(instance).__name__
            raise InputError(f"instance._target_ returned {kind}; it must return a drtopt.Instance or drtopt.Demand.")
        return instance.with_types_of(self.fleet) if isinstance(instance, Demand) else instance

    def with_places(self, instance: Input) -> Input:
        """The instance or demand with the ``places`` and ``candidates`` settings applied."""
        if (candidates := self.options.candidates) != Candidates():
            # Roles come first, so that a charger that `places` adds is priced too.
            by_id = dict(instance.place)
            for name in self._places.keys() & by_id.keys():
                roles = {key: value for key, value in self._places[name].items() if key in _NEEDS.values()}
                by_id[name] = dataclasses.replace(by_id[name], **roles)
            instance = candidates.added_to(_placed(instance, by_id))
        if not self._places:
            return instance
        places = dict(instance.place)
        for name, changes in self._places.items():
            if name not in places:
                sites = [place.place_id for place in instance.places if place.depot or place.charger]
                raise InputError(f"places.{name}: there is no such place. The depots and chargers are: {some(sites)}.")
            place = places[name] = dataclasses.replace(places[name], **changes)
            for key, role in _NEEDS.items():
                if changes.get(key) is not None and not getattr(place, role) and role not in changes:
                    raise InputError(f"places.{name}.{key} is set, but it is no {role}. Add places.{name}.{role}=true.")
        return _placed(instance, places)

    def fleet_for(self, instance: Instance | Demand) -> dict[str, VehicleType]:
        """The fleet, with the limit that ``electrification`` works out from the day."""
        return (
            self.options.electrification.fleet(self.fleet, instance) if isinstance(instance, Instance) else self.fleet
        )


def _placed(instance: Input, places: dict[str, Place]) -> Input:
    changed: dict[str, Any] = {"places": list(places.values())}
    if isinstance(instance, Instance) and (demand := instance.demand):
        changed["demand"] = dataclasses.replace(demand, places=[places[name] for name in demand.place])
    return dataclasses.replace(instance, **changed)


_NEEDS = dict.fromkeys(("plugs", "charger_kw", "site_kw", *CHARGER_COSTS), "charger") | {"capacity": "depot"}


def complete(settings: Settings) -> Settings:
    """The settings with every default spelt out."""
    known = [*_MODEL_KEYS, *fields(Options)[0]]
    for key in settings:
        if key not in known:
            raise InputError(no_setting(key, [*known, "experiment"]))
    for group in ("fleet", "today", "places"):
        for name, keys in settings[group].items() if isinstance(settings.get(group), dict) else ():
            if name in HOMES and not isinstance(keys, dict | None):
                raise InputError(no_setting(f"{group}.{name}", []))
    full = with_defaults(settings, "", Options)
    for key, target in SCHEMAS.items():
        full[key] = with_defaults(settings.get(key, {}), key, target)
    if isinstance(full.get("fleet"), dict):
        full["fleet"] = {name: with_defaults(v, f"fleet.{name}", VehicleType) for name, v in full["fleet"].items()}
    return in_currency({key: full[key] for key in known if key in full})


def to_yaml(settings: Settings) -> str:
    return without_passwords(OmegaConf.to_yaml(settings))


def _bookings_of(given: Instance | Demand) -> Demand:
    if (isinstance(given, Instance) and given.demand is None) or demand_of(given).benchmark:
        raise InputError(f"A live day needs a service's bookings, and {given.name} has none. Use instance=bookings.")
    return demand_of(given)


def _require_reader(node: Any) -> None:
    if isinstance(node, dict) and "path" in node and reads_no_file(str(node.get("_target_"))):
        raise InputError(f"instance.path needs the kind of input: add instance={either(file_formats())}.")


def _fleet(node: Any) -> dict[str, VehicleType]:
    types = {name: keys for name, keys in convert(node, dict, "fleet").items() if keys is not None}
    if not types:
        raise InputError("fleet has no vehicle type left.")
    for name, keys in types.items():
        if isinstance(keys, dict) and not keys.keys() & {"daily_cost", "_target_"}:
            if name.rpartition(".")[2] in BUS_PRICES:
                raise InputError(f"Set fleet.{name} itself, to a number in costs.currency.")
            others = suggest(name, [other for other in types if other != name])
            raise InputError(f"fleet has no type {name}. {others} To add one, set fleet.{name}.daily_cost too.")
    return {name: build(keys, f"fleet.{name}", VehicleType) for name, keys in types.items()}


def _todays_fleet(node: Any, planned: Settings, fleet: dict[str, VehicleType]) -> dict[str, VehicleType]:
    """The fleet's diesel types, and those under ``today``. These start from the fleet's type of the same name."""
    types = diesel_types(fleet)
    for name, keys in convert(node, dict[str, dict | None], "today").items():
        if not planned.get(name) and keys is not None and not keys.keys() & {"litres_per_km", "battery_kwh"}:
            raise InputError(
                f"today.{name} is no type of the fleet. {suggest(name, list(fleet))} Or give all its keys."
            )
        if keys is not None:
            unlimited = {key: value for key, value in (planned.get(name) or {}).items() if key != "max_vehicles"}
            types[name] = build(unlimited | keys, f"today.{name}", VehicleType)
        elif types.pop(name, None) is None and name not in planned:
            raise InputError(f"today has no type {name} to remove. {suggest(name, list(planned))}")
    return types


def _place_changes(node: Any) -> dict[str, Settings]:
    changes = {}
    for name, keys in convert(node, dict[str, dict], "places").items():
        place = build({"place_id": name, "lat": 0, "lon": 0} | keys, f"places.{name}", Place)
        changes[name] = {key: getattr(place, key) for key in keys}
    return changes
