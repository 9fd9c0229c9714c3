"""Rewrites the settings that an earlier release saved with a run, so that they plan and price the day as they did.

Each step recognises the old form by itself, and leaves today's form alone.
"""

import copy
from typing import Any

from drtopt.model.demand import USUAL_SEATS

from .copert import with_explicit_curve
from .prices import with_known_currencies

Settings = dict[str, Any]


def is_saved_by_a_run(settings: Settings) -> bool:
    """A run saves every key. A config that lacks those of the run itself was written by a user."""
    return {"bound", "workers", "tracking"} <= settings.keys()


def upgraded(saved: Settings) -> Settings:
    """A run's saved settings in today's form."""
    no_traffic = {"hourly": None, "spread": 0.0, "day_spread": 0.0, "energy_spread": 0.0, "path": None}
    settings: Settings = {"traffic": no_traffic, "reliability": {}} | copy.deepcopy(saved)
    settings.pop("driver", None)  # limits that only the report read
    match settings:
        case {"costs": {"emissions": {"_target_": "drtopt.Copert"} as curve}}:
            settings["costs"]["emissions"] = with_explicit_curve(curve)
    if isinstance(settings.get("instance"), dict):
        _read_without_routing(settings["instance"])
        if settings["instance"].get("_target_") == "drtopt.read_demand":
            settings["instance"].setdefault("max_early_minutes", None)
    match settings:
        case {"solver": {"_target_": "drtopt.Joint"}}:
            settings = without_keys_that_joint_ignored(settings)
    return with_known_currencies(settings)


def without_keys_that_joint_ignored(settings: Settings) -> Settings:
    """The joint solver refuses the keys of routing first, but the runs that it saved may have any values for them."""
    settings = copy.deepcopy(settings)
    if isinstance(instance := settings.get("instance"), dict) and "max_trip_minutes" in instance:
        for key in ("max_trip_minutes", "iterations", "seed"):
            instance.pop(key, None)
    if isinstance(rules := settings.get("rules"), dict):
        for key in ("detour", "deadhead_kmh"):
            rules.pop(key, None)
    return settings


def _read_without_routing(instance: Settings) -> None:
    """Name the reader that does not route as it reads. The saved solver then routes the same bookings by itself."""
    if instance.get("_target_") == "drtopt.read_sartori":
        instance["_target_"] = "drtopt.read_sartori_demand"
    if instance.get("_target_") == "drtopt.read_bookings":
        instance["_target_"] = "drtopt.read_demand"
        instance["seats"] = instance.get("seats") or USUAL_SEATS  # read_bookings does not see the fleet
