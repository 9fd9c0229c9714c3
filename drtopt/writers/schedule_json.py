"""schedule.json: a schedule at full precision, for programs."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from drtopt.escaping import escape
from drtopt.model.model import Model
from drtopt.model.records import Violation
from drtopt.model.result import Change, Result
from drtopt.model.schedule import Activity, Pause, Schedule, Vehicle
from drtopt.readers.plan import FORMAT_VERSION
from drtopt.validator.driving import driven
from drtopt.version import __version__

from .atomic import write_text
from .tables import all_notes, taxi_prices, will_call_ids


def write_json(result: Result, path: str | Path) -> Path:
    """Ids of trips and places are spelt as in the case's CSV files, so that the two can be joined as they are."""
    model, schedule, instance = result.model, result.schedule, result.model.instance
    names = (*instance.trip, *instance.place, *(wait.place for trip in instance.trips for _, wait in trip.waits))
    document: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "total_cost": schedule.total_cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "bound_relaxes": result.bound_relaxes,
        "search_seconds": result.search_seconds,
        "setup_seconds": result.setup_seconds,
        "instance": instance.name,
        "solver": result.solver,
        "seed": result.seed,
        "interrupted": result.interrupted,
        "drtopt_version": __version__,
        "notes": all_notes(result),
        "currency": model.costs.currency,
        "costs": schedule.costs.parts,
        "co2_kg": schedule.co2_kg,
        "plugs": {_id(place): plugs for place, plugs in schedule.plugs.items()},
        "violations": schedule.violations,
        "reliability": {"days": on_street.days, **on_street.shares} if (on_street := driven(result)) else None,
        "unserved": [_unserved(result, booking, reason) for booking, reason in result.unserved.items()],
        "left_out": [{"trip_id": name, "reason": why} for name, why in instance.left_out.items()],
        "by_taxi": [{"booking_id": booking, "price": price} for booking, price in taxi_prices(model).items()],
        "will_calls": will_call_ids(model),
        "now": result.model.now if math.isfinite(result.model.now) else None,
        "overruns": [_overrun(overrun) for overrun in model.outcome.overruns],
        "promised": dict(result.promised),
        "original_ids": {escape(name): name for name in map(str, names) if escape(name) != name},
        "vehicles": [_vehicle(model, vehicle) for vehicle in schedule.vehicles],
        "site_loads": _site_loads(schedule),
    }
    if replan := result.replan:
        document |= {"now": replan.now, "changes": list(map(_change, replan.changes)), "drivers": replan.drivers}
        document["on_reserve"] = [overrun.bus for overrun in model.outcome.overruns if overrun.rule == "reserve"]
    return write_text(path, json.dumps(document, indent=1, default=lambda number: number.item()) + "\n")


def _id(name: object) -> str:
    return escape(str(name))


def _unserved(result: Result, booking_id: str, reason: str) -> dict[str, Any]:
    offer = result.nearest.get(booking_id)
    return {
        "booking_id": booking_id,
        "reason": reason,
        "nearest_pickup": offer.pickup if offer else None,
        "nearest_dropoff": offer.dropoff if offer else None,
    } | ({"not_sought": True} if booking_id in result.not_sought else {})


def _overrun(overrun: Violation) -> dict[str, Any]:
    fields = ("rule", "bus", "booking", "place", "minute", "amount")
    return {"message": str(overrun)} | {name: getattr(overrun, name) for name in fields}


def _change(change: Change) -> dict[str, Any]:
    return {
        "booking_id": change.booking.booking_id,
        "kind": change.kind,
        "needs_call": change.needs_call,
        "before": change.before._asdict() if change.before else None,
        "after": change.after._asdict() if change.after else None,
        "promised": change.promised,
    }


def _site_loads(schedule: Schedule) -> dict[str, list[dict[str, float]]]:
    return {_id(place): [load._asdict() for load in loads] for place, loads in schedule.loads.items()}


def _vehicle(model: Model, vehicle: Vehicle) -> dict[str, Any]:
    return {
        "vehicle_id": vehicle.vehicle_id,
        "type": vehicle.vehicle_type,
        "depot": _id(vehicle.depot),
        "early_pull_outs": vehicle.block.early_pull_outs,
        "readings": [{"minute": minute, "kwh": kwh} for minute, kwh in vehicle.block.readings],
        "breaks_down": vehicle.block.breaks_down,
        "total_cost": vehicle.costs.total,
        "costs": vehicle.costs.parts,
        "distance_km": vehicle.distance_km,
        "energy_kwh": vehicle.energy_kwh,
        "fuel_litres": vehicle.fuel_litres,
        "co2_kg": vehicle.co2_kg,
        "battery_left_kwh": vehicle.battery_left_kwh,
        "activities": [_activity(model, activity) for activity in vehicle.activities],
    }


def _activity(model: Model, activity: Activity) -> dict[str, Any]:
    entry: dict[str, Any] = {"kind": activity.kind}
    if activity.trip_id is not None:
        entry["trip_id"] = _id(activity.trip_id)
    entry |= {"start": activity.start, "end": activity.end}
    if activity.kind.endswith("charge"):
        entry |= {"place": _id(activity.origin), "profile": [draw._asdict() for draw in activity.profile]}
    elif activity.kind in ("break", "wait", "parked"):
        place = model.instance.place[activity.origin]
        entry |= {"place": _id(activity.origin), "lat": place.lat, "lon": place.lon}
    else:
        entry |= {"from": _id(activity.origin), "to": _id(activity.destination), "distance_km": activity.distance_km}
    if activity.battery_kwh is not None:
        entry |= {"kwh": activity.kwh, "battery_kwh": activity.battery_kwh}
    if activity.trip_id is not None:
        trip = model.instance.trip[activity.trip_id]
        extras = {
            "passengers": trip.passengers,
            "peak_load": trip.peak_load,
            "stops": list(map(asdict, trip.stops)) or None,
            "waits": [_wait(position, wait) for position, wait in trip.waits] or None,
        }
        entry |= {name: value for name, value in extras.items() if value is not None}
    return entry


def _wait(after_stops: int, wait: Pause) -> dict[str, Any]:
    assert wait.point is not None
    where = {"place": _id(wait.place), "lat": wait.point.lat, "lon": wait.point.lon}
    return {"after_stops": after_stops, **where, "start": wait.start, "end": wait.end}
