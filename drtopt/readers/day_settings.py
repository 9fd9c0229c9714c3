"""The settings that a day.json stands for. A folder that a Python program wrote has no settings.yaml."""

from dataclasses import fields, is_dataclass
from typing import Any

from drtopt.model.travel import StraightLine
from drtopt.roads.stored import keys_of
from drtopt.roads.travel import Roads

from .day_json import StoredDay

Settings = dict[str, Any]
BOOKINGS_READER = "drtopt.read_demand"
STRAIGHT = {"_target_": "drtopt.roads.straight"}


def settings_of_day(day: StoredDay, path: str) -> Settings:
    """``path`` is the file that holds the day, which then stands for its table of bookings."""
    plan, terms, _ = day.read()
    instance: Settings = {"_target_": BOOKINGS_READER, "path": path}
    instance["max_early_minutes"] = None  # unless the day's own settings have it
    of_rides = ("max_ride_minutes", "max_extra_ride_minutes", "max_ride_factor", "will_call_minutes")
    for key in ("seats", *of_rides, "units", "timezone"):
        instance[key] = getattr(plan.demand, key)
    if plan.demand.date:
        instance["date"] = plan.demand.date.isoformat()
    roads = plan.demand.travel if isinstance(plan.demand.travel, Roads) else None
    if isinstance(travel := roads.own if roads else plan.demand.travel, StraightLine):
        instance |= {"detour": travel.detour, "speed_kmh": travel.speed_kmh}
    costs = _keys(terms.costs)
    costs["emissions"]["_target_"] = f"drtopt.{type(terms.costs.emissions).__name__}"
    settings = {"instance": instance, "travel": keys_of(roads) if roads else STRAIGHT, "costs": costs}
    settings |= {
        "fleet": _keys(dict(terms.fleet)),
        "rules": _keys(terms.rules),
        "traffic": _keys(plan.demand.traffic),
        "reliability": _keys(plan.demand.reliability),
        "places": {},
        "replan": {},
        "tracking": {},
    }
    for key, value in plan.demand.settings.items():  # such as instance.window_minutes
        group, name = key.split(".", 1)
        settings[group][name] = _keys(value)
    return settings


def _keys(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _keys(getattr(value, field.name)) for field in fields(value) if field.init}
    if isinstance(value, dict):
        return {key: _keys(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_keys(item) for item in value]
    return float(value) if isinstance(value, float) else value  # OmegaConf takes no subclass, such as Price
