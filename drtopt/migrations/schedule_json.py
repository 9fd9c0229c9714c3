"""What a replanned schedule.json means if it lists no overruns."""

from collections.abc import Mapping
from typing import Any

from drtopt.model.records import Rule, Violation

_OF_COMING_HOME: tuple[Rule, ...] = ("shift", "depot_hours", "longest_block")


def overruns_of_format_1(document: Mapping[str, Any]) -> tuple[Violation, ...]:
    """A bus that picked nobody else up might come home late, and one that was listed might use its reserve."""
    if "overruns" in document or not isinstance(now := document.get("now"), int | float):
        return ()
    overruns = [Violation("", "reserve", bus=str(bus)) for bus in document.get("on_reserve") or ()]
    for bus in document["vehicles"]:
        stops = (stop for activity in bus["activities"] for stop in activity.get("stops") or ())
        if not any(stop["kind"] == "pickup" and stop["minute"] >= now for stop in stops):
            overruns += [Violation("", rule, bus=str(bus.get("vehicle_id"))) for rule in _OF_COMING_HOME]
    return tuple(overruns)
