"""A day as the parts that the log keeps. Put together, they are the document that a run's day.json holds.

A part's key is its path in that document, as JSON. Each field of the plan and of its demand is a part, but the large
lists and tables have a part for each item, so that a command stores little more than it has changed.
"""

import json
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields
from operator import attrgetter
from typing import Any

from drtopt.dispatch.day import Day
from drtopt.readers.day_json import FORMAT_VERSION
from drtopt.writers.day_json import as_json, plain

Key = tuple[str, ...]
# The lists that have a part for each item, with what identifies an item. Their own part has those ids in order.
_LISTS: dict[Key, Callable[[Any], Hashable]] = {
    ("demand", "bookings"): attrgetter("booking_id"),
    ("demand", "withdrawn"): attrgetter("booking_id"),
    ("plan", "duties"): attrgetter("vehicle_id"),
}
_EVENTS, _WHEN_TOLD, _PROMISED = ("plan", "events"), ("plan", "planned_when_told"), ("day", "promised")
SETTINGS = as_json(["day", "settings"])  # the part that has the settings of the command line, if that has run


def parts_of(day: Day) -> dict[Key, Any]:
    parts: dict[Key, Any] = {("day", "promise_minutes"): day.promise_minutes}
    parts |= {("day", name): value for name, value in day.terms._asdict().items()}
    parts |= {("demand", field.name): getattr(day.demand, field.name) for field in fields(day.demand)}
    parts |= {("plan", field.name): getattr(day.plan, field.name) for field in fields(day.plan)}
    del parts["plan", "demand"]
    for key, identify in _LISTS.items():
        items = {identify(item): item for item in parts[key]}
        parts |= {(*key, str(name)): item for name, item in items.items()} | {key: list(items)}
    parts |= {(*_EVENTS, f"{e.time} {e.event} {e.vehicle_id} {e.booking_id}"): e for e in parts.pop(_EVENTS)}
    parts |= {(*_WHEN_TOLD, name): minute for name, minute in parts.pop(_WHEN_TOLD).items()}
    return parts | {(*_PROMISED, name): minute for name, minute in day.promised.items()}


def changed_parts(before: Mapping[Key, Any], after: Mapping[Key, Any]) -> dict[str, str | None]:
    """The JSON of the parts that differ, and None for those that have gone."""
    absent = object()
    changed = {key: new for key, new in after.items() if (old := before.get(key, absent)) is not new and old != new}
    texts = {as_json(key): as_json(plain(value)) for key, value in changed.items()}
    return texts | dict.fromkeys(map(as_json, before.keys() - after.keys()))


def document_of(texts: Mapping[str, str]) -> dict[str, Any]:
    """The document of these parts. It also has the day's ``promise_minutes``, and any ``settings``."""
    owners: dict[str, dict[str, Any]] = {"day": {}, "plan": {"class": "DayPlan"}, "demand": {"class": "Demand"}}
    items: dict[Key, dict[str, Any]] = {key: {} for key in (*_LISTS, _EVENTS, _WHEN_TOLD, _PROMISED)}
    for path, text in texts.items():
        owner, field, *item = json.loads(path)
        if item:
            items[owner, field][item[0]] = json.loads(text)
        else:
            owners[owner][field] = json.loads(text)
    for owner, field in _LISTS:
        owners[owner][field] = [items[owner, field][name] for name in owners[owner][field]]
    when_told = {"class": "dict", "items": [list(pair) for pair in items[_WHEN_TOLD].items()]}
    plan = {"demand": owners["demand"], "events": list(items[_EVENTS].values()), "planned_when_told": when_told}
    return owners["day"] | {"drtopt_day": FORMAT_VERSION, "plan": owners["plan"] | plan, "promised": items[_PROMISED]}
