"""The tables of a result, for people. The CSV files and the workbook both show these."""

from collections import Counter, defaultdict
from dataclasses import fields
from typing import Any

from drtopt.model.model import Model
from drtopt.model.result import Progress, Result
from drtopt.model.schedule import Activity, Vehicle
from drtopt.readers.times import clock_seconds
from drtopt.validator.indicators import rides, span, working_day

Records = list[dict[str, Any]]


class Time(float):
    """Minutes that are shown as a clock time, to the second."""

    def __str__(self) -> str:
        return clock_seconds(self)


def _rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def _in_own_units(model: Model, records: Records) -> Records:
    """A benchmark's table has plain minutes, its own unit in place of km, and no energy, CO2 or money."""
    if (unit := model.units.distance) == "km":
        return records
    names = {"distance_km": unit, "deadhead_km": f"deadhead_{unit}"}
    return [
        {
            names.get(name, name): _rounded(value) if isinstance(value, Time) else value
            for name, value in record.items()
            if not name.endswith(("kwh", "litres", "kg", "cost", "charge", "charges"))
        }
        for record in records
    ]


def all_notes(result: Result) -> list[str]:
    return list(dict.fromkeys([*result.model.instance.notes, *result.notes, *_wheelchair_notes(result.model)]))


def _wheelchair_notes(model: Model) -> list[str]:
    """For a stored day that was planned without places for its wheelchairs."""
    demand = model.demand
    if demand is None or model.limits_wheelchairs or not any(booking.wheelchairs for booking in demand.bookings):
        return []
    return [
        "Wheelchair places were not checked, as no bus states them. Set fleet.TYPE.wheelchairs or instance.vehicles."
    ]


def taxi_prices(model: Model) -> dict[str, float | None]:
    """Each booking that goes by taxi, with its price where the demand is known."""
    known = model.demand.booking if model.demand else {}
    return {name: model.taxi_price(known[name]) if name in known else None for name in model.outcome.by_taxi}


def will_call_ids(model: Model) -> list[str]:
    """Those that wait for their riders to be ready."""
    return [booking.booking_id for booking in model.demand.waiting_will_calls] if model.demand else []


# The headers of a plan that has no bus.
SCHEDULE_COLUMNS = ("vehicle", "type", "depot", "activity", "trip_id", "start", "end", "from", "to")
VEHICLE_COLUMNS = ("vehicle", "type", "depot", "trips", "pull_out", "pull_in", "distance_km", "total_cost")


def schedule_table(result: Result) -> Records:
    """Each bus's day. This is the table that ``read_plan`` reads back."""
    records = [
        {
            "vehicle": vehicle.vehicle_id,
            "type": vehicle.vehicle_type,
            "depot": vehicle.depot,
            "activity": activity.kind,
            "trip_id": activity.trip_id,
            "start": Time(activity.start),
            "end": Time(activity.end),
            "from": activity.origin,
            "to": activity.destination,
            "distance_km": _rounded(activity.distance_km),
            "kwh": None if activity.battery_kwh is None else _rounded(activity.kwh),
            "battery_kwh": _rounded(activity.battery_kwh),
            "exact_charge": _exact(activity),
        }
        for vehicle in result.schedule.vehicles
        for activity in vehicle.activities
    ]
    return _in_own_units(result.model, records)


def _exact(activity: Activity) -> str | None:
    """A charge without rounding: "start end kWh" of the whole, then of each part of its profile."""
    if not activity.kind.endswith("charge"):
        return None
    whole = (activity.start, activity.end, activity.kwh)
    parts = [whole] if activity.profile == (whole,) else [whole, *activity.profile]
    return " / ".join(" ".join(f"{value:.15g}" for value in part) for part in parts)


def vehicle_table(result: Result) -> Records:
    """One row a bus, like the paper's Table 3."""
    return _in_own_units(result.model, [_vehicle(result, vehicle) for vehicle in result.schedule.vehicles])


def _vehicle(result: Result, vehicle: Vehicle) -> dict[str, Any]:
    tank = result.model.fleet[vehicle.vehicle_type].tank_litres
    away, (start, end) = working_day(vehicle), span(vehicle)
    shared = ("peak", "taxi", "chargers", "drivers")
    costs = {part: cost for part, cost in vehicle.costs.parts.items() if part not in shared}
    charges = [activity for activity in away if activity.kind == "charge"]
    return {
        "vehicle": vehicle.vehicle_id,
        "type": vehicle.vehicle_type,
        "depot": vehicle.depot,
        "trips": len(vehicle.trip_ids),
        "pull_out": Time(start),
        "pull_in": Time(end),
        "distance_km": _rounded(vehicle.distance_km),
        "deadhead_km": _rounded(sum(activity.distance_km for activity in away if activity.kind != "trip")),
        "charges": len(charges),
        "charged_kwh": _rounded(sum(charge.kwh for charge in charges)),
        "energy_kwh": _rounded(vehicle.energy_kwh),
        "battery_left_kwh": _rounded(vehicle.battery_left_kwh),
        "fuel_litres": _rounded(vehicle.fuel_litres),
        "fuel_left_litres": None if tank is None else _rounded(tank - vehicle.fuel_litres),
        "co2_kg": _rounded(vehicle.co2_kg),
        **{f"{part}_cost": _rounded(cost, 4) for part, cost in costs.items()},
        "total_cost": _rounded(vehicle.costs.total, 4),
    }


def charger_table(result: Result) -> Records:
    """One row for each candidate site: the plugs to build there, the kWh that they deliver, and their cost."""
    schedule, kwh = result.schedule, defaultdict[str, float](float)
    for vehicle in schedule.vehicles:
        efficiency = result.model.fleet[vehicle.vehicle_type].charge_efficiency
        for activity in vehicle.activities:
            if activity.kind.endswith("charge"):
                kwh[activity.origin] += activity.kwh / efficiency
    return [
        {
            "place": place.place_id,
            "name": place.name,
            "plugs": schedule.plugs[place.place_id],
            "energy_kwh": _rounded(kwh[place.place_id]),
            "peak_kw": _rounded(max((load.kw for load in schedule.loads.get(place.place_id, ())), default=0.0)),
            "daily_cost": _rounded(place.daily_cost(schedule.plugs[place.place_id]), 4),
        }
        for place in result.model.candidates
    ]


def booking_table(result: Result) -> Records:
    """Each booking's bus and times, or why it has none. The unserved come first, then taxis and will-calls."""
    blank: dict[str, Any] = dict.fromkeys(["booking_id", "status", "vehicle", "trip_id", "pickup_time"])
    blank |= dict.fromkeys(["dropoff_time", "ride_minutes", "passengers", "reason", "wait_minutes", "detour_minutes"])
    served: Records = []
    for vehicle_id, trip_id, pickup, dropoff, wait, detour in rides(result.model, result.schedule):
        row = blank | {"booking_id": pickup.booking_id, "status": "served", "vehicle": vehicle_id, "trip_id": trip_id}
        row |= {"pickup_time": Time(pickup.minute), "passengers": pickup.passengers}
        if dropoff:
            row |= {"dropoff_time": Time(dropoff.minute), "ride_minutes": _rounded(dropoff.minute - pickup.minute, 2)}
        served.append(row | {"wait_minutes": _rounded(wait, 2), "detour_minutes": _rounded(detour, 2)})
    unserved = [
        blank | {"booking_id": name, "status": "unserved", "reason": why} for name, why in result.unserved.items()
    ]
    taxis = [blank | {"booking_id": name, "status": "taxi"} for name in result.by_taxi]
    waiting = [blank | {"booking_id": name, "status": "will_call"} for name in will_call_ids(result.model)]
    return _in_own_units(result.model, unserved + taxis + waiting + sorted(served, key=lambda row: row["pickup_time"]))


def left_out_table(result: Result) -> Records:
    """The trips of a timetable that are not planned."""
    return [{"trip_id": name, "why_left_out": why} for name, why in result.model.instance.left_out.items()]


CONVERGENCE_COLUMNS = [column.name for column in fields(Progress) if column.name != "done"]


def convergence_table(result: Result) -> Records:
    return [{name: getattr(step, name) for name in CONVERGENCE_COLUMNS} for step in result.history]


def front_table(result: Result) -> Records:
    """NSGA-II's schedules, cheapest first, with the price of each step towards less CO2."""
    rows = []
    for point, (before, schedule) in enumerate(zip((None, *result.front), result.front, strict=False), 1):
        tonnes = (before.co2_kg - schedule.co2_kg) / 1000 if before else 0
        price = (schedule.total_cost - before.total_cost) / tonnes if before and tonnes > 0 else None
        buses = Counter(vehicle.vehicle_type for vehicle in schedule.vehicles)
        rows.append(
            {
                "point": point,
                "total_cost": _rounded(schedule.total_cost, 4),
                "co2_kg": _rounded(schedule.co2_kg),
                "cost_per_tonne_avoided": _rounded(price, 2),
                **{f"{name}_buses": buses[name] for name in result.model.fleet},
                "file": f"front/{point:03d}.json",
            }
        )
    return rows
