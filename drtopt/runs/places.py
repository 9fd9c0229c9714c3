"""Applies the settings under ``places`` and ``candidates`` to the places of any input."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from drtopt.model.candidates import Candidates
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError, some
from drtopt.model.instance import CHARGER_COSTS, Instance, Place

Day = TypeVar("Day", bound=Instance | Demand)
# The role that a place must have for each key to mean anything.
_ROLES = dict.fromkeys(("plugs", "charger_kw", "site_kw", *CHARGER_COSTS), "charger") | {"capacity": "depot"}


def with_changed_places(day: Day, changes: Mapping[str, Mapping[str, Any]], candidates: Candidates) -> Day:
    """``changes`` has new values for the fields of a ``Place``, by the place's id."""
    if candidates != Candidates():
        # Roles come first, so that a charger that `changes` adds is priced too.
        places = dict(day.place)
        for name in changes.keys() & places.keys():
            roles = {key: value for key, value in changes[name].items() if key in _ROLES.values()}
            places[name] = replace(places[name], **roles)
        day = candidates.added_to(_placed(day, places))
    if not changes:
        return day
    places = dict(day.place)
    for name, keys in changes.items():
        if name not in places:
            sites = [place.place_id for place in day.places if place.depot or place.charger]
            raise InputError(f"places.{name}: there is no such place. The depots and chargers are: {some(sites)}.")
        place = places[name] = replace(places[name], **keys)
        for key, role in _ROLES.items():
            if keys.get(key) is not None and not getattr(place, role) and role not in keys:
                raise InputError(f"places.{name}.{key} is set, but it is no {role}. Add places.{name}.{role}=true.")
    return _placed(day, places)


def _placed(day: Day, places: dict[str, Place]) -> Day:
    changed: dict[str, Any] = {"places": list(places.values())}
    if isinstance(day, Instance) and (demand := day.demand):
        changed["demand"] = replace(demand, places=[places[name] for name in demand.place])
    return replace(day, **changed)
