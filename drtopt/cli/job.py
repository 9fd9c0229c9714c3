"""Builds a run's settings into the objects of a ``Job``."""

from functools import partial
from typing import Any

from omegaconf import MISSING

from drtopt.dispatch.standing_day import Replanning
from drtopt.model.costs import Costs
from drtopt.model.currency import BUS_PRICES
from drtopt.model.errors import InputError
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Place
from drtopt.model.labour import LabourRules
from drtopt.model.prices import with_price_objects
from drtopt.roads.server import LOGIN, OsrmRoads
from drtopt.roads.travel import Roads
from drtopt.runs.job import SECTIONS, Job
from drtopt.runs.options import Options
from drtopt.solvers.search.solver import Solver
from drtopt.validator.checking.today import diesel_types

from .build import build, checked, no_setting
from .messages import suggest
from .schema import Settings, parameters
from .stored_run import stored_settings


def job_of(settings: Settings) -> Job:
    keys = with_price_objects(settings)
    checked(keys.get("instance"), "instance")
    sections = {name: build(keys[name], name, kind) for name, kind in SECTIONS.items()}
    solver, fleet = build(keys.get("solver"), "solver"), _fleet(_named(keys, "fleet"))
    for key, built, base in (("costs", sections["costs"], Costs), ("solver", solver, Solver)):
        if not isinstance(built, base):
            raise InputError(f"{key}._target_ gives a {type(built).__name__}. Derive it from drtopt.{base.__name__}.")
    replan, date = sections["replan"], keys["instance"].get("date")
    is_replan = replan.run is not None or (replan.now and keys["store"])
    earlier = stored_settings(replan.run, keys["store"], date)["replan"] if is_replan else {}
    return Job(
        settings=settings,
        reader=partial(build, key="instance"),
        roads=_roads(keys.get("travel")),
        duties=_labour_rules(keys.get("duties")),
        places={name: _place_changes(name, node) for name, node in _named(keys, "places").items()},
        fleet=fleet,
        today=_todays_fleet(keys["today"], keys["fleet"], fleet),
        solver=solver,
        options=build({key: keys[key] for key in parameters(Options)}, "", Options),
        was_out_of_service=build(earlier, "replan", Replanning).out_of_service,
        **sections,
    )


def _roads(node: Any) -> Roads | None:
    """The group ``travel``. None stands for straight lines."""
    if not isinstance(roads := build(node, "travel") if node else None, Roads | None):
        raise InputError("travel._target_ must be drtopt.OsmRoads or drtopt.OsrmRoads.")
    if isinstance(roads, OsrmRoads) and "@" in roads.url:
        raise InputError(f"travel.url holds a login, which the run's files would keep. Set {LOGIN}=USER:PASSWORD.")
    return roads


def _labour_rules(node: Any) -> LabourRules | None:
    """The group ``duties``. Its keys without an option would start from no rules at all, which is seldom meant."""
    if isinstance(node, dict) and node and "_target_" not in node:
        raise InputError(f"duties.{next(iter(node))} needs a set of rules. Add duties=european or duties=american.")
    if not isinstance(rules := build(node, "duties") if node else None, LabourRules | None):
        raise InputError("duties._target_ must be drtopt.LabourRules.")
    return rules


def _named(settings: Settings, group: str) -> dict[str, Settings]:
    """The vehicle types or places that are not null. Refuses a key with no name in it, such as fleet.seats."""
    for name, node in settings[group].items():
        if not isinstance(node, dict | None):
            is_key = name in parameters(VehicleType) | parameters(Place)
            raise InputError(no_setting(f"{group}.{name}", []) if is_key else f"Write {group}.{name}.KEY=VALUE.")
    return {name: node for name, node in settings[group].items() if node is not None}


def _place_changes(name: str, keys: Settings) -> Settings:
    place = build({"place_id": name, "lat": 0, "lon": 0} | keys, f"places.{name}", Place)  # which checks the values
    return {key: getattr(place, key) for key in keys}


def _fleet(types: dict[str, Settings]) -> dict[str, VehicleType]:
    if not types:
        raise InputError("fleet has no vehicle type left.")
    for name, keys in types.items():
        if keys.get("daily_cost", MISSING) == MISSING and "_target_" not in keys:
            if name.rpartition(".")[2] in BUS_PRICES:
                raise InputError(f"Set fleet.{name} itself, to a number in costs.currency.")
            others = suggest(name, [other for other in types if other != name])
            raise InputError(f"fleet has no type {name}. {others} To add one, set fleet.{name}.daily_cost too.")
    return {name: build(keys, f"fleet.{name}", VehicleType) for name, keys in types.items()}


def _todays_fleet(changes: Settings, planned: Settings, fleet: dict[str, VehicleType]) -> dict[str, VehicleType]:
    """The fleet's diesel types, and those under ``today``. These start from the fleet's type of the same name."""
    types = diesel_types(fleet)
    for name, keys in changes.items():
        if keys is None and (name in types or name in planned):
            types.pop(name, None)
        elif isinstance(keys, dict) and (planned.get(name) or keys.keys() & {"litres_per_km", "battery_kwh"}):
            unlimited = (planned.get(name) or {}) | {"max_vehicles": None}
            types[name] = build(unlimited | keys, f"today.{name}", VehicleType)
        else:
            raise InputError(
                f"today.{name} is no type of the fleet. {suggest(name, list(fleet))} Or give all its keys."
            )
    return types
