"""What a field means when a stored day.json lacks it.

Format 1 left out every value that equalled the default of its time. Format 2 writes every value, so it lacks only the
fields that a class has gained since. The classes' own defaults are never used for a stored day, and are free to change.
When a class gains a field, add it here with the value under which earlier days were planned. Never change an entry.
"""

from math import inf
from typing import Any

from drtopt.model.demand import Rider
from drtopt.model.traffic import Reliability, Traffic

from .copert import with_explicit_curve
from .notes import with_topic

WHEN_ABSENT: dict[str, dict[str, Any]] = {
    "DayPlan": {
        "unserved": (),
        "by_taxi": (),
        "now": -inf,
        "capacity_share": None,
        "events": (),
        "by_phone": (),
        "called": (),
        "denied": (),
        "stranded": {},
        "planned_when_told": {},
    },
    "Duty": {"overnight": (), "early_pull_outs": (), "readings": (), "breaks_down": False},
    "DutyStep": {"trip_id": "", "planned": None, "is_reported": False},
    "Event": {
        "booking_id": "",
        "minutes": None,
        "point": None,
        "battery_kwh": None,
        "is_withdrawn": False,
        "source": "",
    },
    "Shift": {"driver": "", "break_start": None, "break_end": None},
    "Charge": {"profile": ()},
    "Pause": {"point": None, "weather_minute": None},
    "Demand": {
        "traffic": Traffic(hourly=None, spread=0, day_spread=0, energy_spread=0),
        "reliability": Reliability(let_down=0.05),
        "seats": 16,
        "max_ride_minutes": None,
        "max_extra_ride_minutes": 20,  # for bookings that are added; each stored booking has its own limit
        "max_ride_factor": None,
        "will_call_minutes": 30,
        "units": "km",
        "withdrawn": (),
        "will_calls": (),
        "progress": {},
        "opens": 0,
        "closes": 4320,
        "benchmark": None,
        "name": "demand",
        "notes": (),
        "vehicles": (),
        "cancelled": (),
        "no_shows": (),
        "date": None,
        "timezone": None,
        "in_utc": False,
        "wheelchairs_take_seats": False,
        "skipped": (),
        "skipped_riders": (),
        "settings": {},
    },
    "Booking": {
        "passengers": 1,
        "max_ride_minutes": inf,
        "wheelchairs": 0,
        "companions": 0,
        "vehicle_types": (),
        "priority": 0,
        "taxi_price": None,
        "booked_at": None,
        "rider_id": "",
        "vehicle_id": "",
        "is_standing": False,
        "usual_pickup": None,
        "usual_vehicle": "",
        "rider": Rider("", "", "", "", ""),
        "extras": (),
    },
    "Visit": {"earliest": -inf, "latest": inf, "service_minutes": 0.0},
    "Point": {"name": ""},
    "Rider": {"name": "", "phone": "", "pickup_address": "", "dropoff_address": "", "notes": ""},
    "Place": {
        "depot": False,
        "charger": False,
        "charger_kw": None,
        "plugs": None,
        "site_kw": None,
        "capacity": None,
        "plug_daily_cost": None,
        "site_daily_cost": None,
        "name": None,
    },
    "Bus": {
        "seats": None,
        "wheelchairs": None,
        "seats_per_wheelchair": None,
        "shift_start": 0.0,
        "shift_end": inf,
        "shifts": (),
        "end_depot": None,
        "battery_kwh_at_start": None,
        "in_service": True,
        "source": "",
    },
    "Traffic": {"hourly": None, "spread": 0.0, "day_spread": 0.0, "energy_spread": 0.0},
    "Reliability": {"let_down": 0.05, "late_trips": None, "flat": None},
    "TwoSteps": {"max_trip_minutes": 102, "iterations": None, "seed": 0},
    "VehicleType": {
        "hourly_cost": 0.0,
        "max_vehicles": None,
        "seats": None,
        "litres_per_km": None,
        "tank_litres": None,
        "battery_kwh": None,
        "kwh_per_km": None,
        "charge_kw": None,
        "reserve": 0.1,
        "charge_curve": (),
        "charge_efficiency": 1.0,
        "reference_battery_kwh": 110.0,
        "battery_cost_per_kwh": 0.0,
        "battery_drag_per_kwh": 0.0,
        "wheelchairs": None,
        "seats_per_wheelchair": 0,
        "life_years": 14.0,
    },
    "Costs": {
        "electricity_per_kwh": 0.45,
        "fuel_per_litre": 6.82,
        "carbon_per_tonne": 57.0,
        "grid_kg_per_kwh": 0.57,
        "tariff": (),
        "peak_per_kw": 0.0,
        "currency": "CNY",
        "taxi_per_booking": None,
        "taxi_per_km": None,
        "ride_per_minute": 0.0,
        "terms": {},
    },
    "Copert": {"scale": None, "by_consumption": None},
    "FuelBurn": {"kg_per_litre": 2.67},
    "Rules": {
        "layover_minutes": 0.0,
        "detour": 1.3,
        "deadhead_kmh": 25.0,
        "max_block_minutes": None,
        "plug_in_minutes": 0.0,
        "min_charge_minutes": 0.0,
        "temperature_c": None,
        "temperature_table": (
            (-20.0, 0.75, 1.8),
            (-10.0, 0.83, 1.55),
            (0.0, 0.9, 1.3),
            (10.0, 0.96, 1.1),
            (20.0, 1.0, 1.0),
            (30.0, 1.0, 1.12),
            (40.0, 0.98, 1.3),
        ),
        "break_minutes": None,
        "break_after_minutes": None,
        "constraints": {},
    },
}


def upgraded_class(name: str, stored: dict[str, Any]) -> str:
    """Format 1 called the steps of a duty events."""
    return "DutyStep" if name == "Event" and "item" in stored else name


def upgraded_fields(name: str, stored: dict[str, Any]) -> dict[str, Any]:
    """The arguments with which today's class of this name means what the stored object did."""
    fields = WHEN_ABSENT.get(name, {}) | stored
    if name == "DayPlan":
        fields.pop("on_reserve", None)  # a day works its overruns out when it is opened
    if name == "Duty" and "events" in fields:
        fields["steps"] = fields.pop("events")
    if name == "Demand":
        fields["notes"] = tuple(map(with_topic, fields["notes"]))
    return with_explicit_curve(fields) if name == "Copert" else fields


def wheelchairs_took_seats(document: dict[str, Any]) -> bool:
    """In format 1 they did so wherever no places were stated. A day that had none is not held to that."""
    demand = document["plan"]["demand"]
    if document.get("drtopt_day") == 1:
        return any(booking.get("wheelchairs") for booking in demand["bookings"])
    return bool(demand.get("wheelchairs_take_seats"))
