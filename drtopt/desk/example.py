"""The synthetic service that the desk shows when it has no store. Its riders, places and phone numbers are made up."""

import datetime
import random
from base64 import b64encode
from pathlib import Path

from drtopt.model.clock import clock

from .clock import Clock
from .office import Office
from .setup import Role, ServiceRules, Setup, Upload

BEGINS, RIDERS = datetime.time(7, 30), 28
PLACES = {
    "Dialysis centre": "44.034,-91.622",
    "Hospital": "44.028,-91.648",
    "Senior centre": "44.051,-91.637",
    "Day programme": "44.058,-91.688",
    "Grocery": "44.044,-91.672",
}
VEHICLES = [
    "vehicle_id,type,seats,wheelchairs,driver,shift_start,shift_end,break_start,break_end",
    "B1,fuel,8,2,Driver 1,06:30,15:30,11:00,11:30",
    "B2,fuel,8,2,Driver 2,07:00,17:00,11:45,12:15",
    "B3,electric,8,1,Driver 3,07:00,17:00,12:30,13:00",
    "B4,fuel,12,2,Driver 4,08:00,19:00,13:15,13:45",
    "B5,fuel,8,2,Driver 5,08:00,19:00,,",
]


def example_office(folder: Path, search_seconds: float = 3) -> Office:
    """Its clock is set to this morning, and today is being planned."""
    now = datetime.datetime.now()
    office = Office(folder / "example.db", Clock(datetime.datetime.combine(now, BEGINS) - now), is_example=True)
    rules = ServiceRules(window_before_minutes=5, window_minutes=10, units="miles", search_seconds=search_seconds)
    files = {role: b64encode("\n".join(rows).encode()) for role, rows in example_tables().items()}
    tables = {role: Upload(name=f"{role}.csv", content=content) for role, content in files.items()}
    office.set_up(Setup(tables=tables, rules=rules), "the example")
    office.plan(office.today, "the example")
    return office


def example_tables() -> dict[Role, list[str]]:
    """Each rider has a standing round trip on every day."""
    rng = random.Random(1)
    addresses = ["place,rider_id,lat,lon,address", *(f"{name},,{point}," for name, point in PLACES.items())]
    bookings = ["booking_id,rider_id,name,phone,days,from,to,pickup_time,dropoff_time,wheelchairs,Funding"]
    for number in range(1, RIDERS + 1):
        home = f"{rng.uniform(44.02, 44.07):.4f},{rng.uniform(-91.71, -91.60):.4f}"
        addresses.append(f"home,R{number},{home},{number} Example Street")
        place, due = rng.choice(list(PLACES)), 15 * rng.randrange(33, 54)
        back = "will call" if number % 9 == 0 else clock(due + 15 * rng.randrange(6, 15))
        who, needs = f"R{number},Rider {number},555-01{number:02},daily", f"{int(number % 4 == 0)},"
        needs += ("ADA", "Medicaid", "County")[number % 3]
        bookings.append(f"S{number}A,{who},home,{place},,{clock(due)},{needs}")
        bookings.append(f"S{number}B,{who},{place},home,{back},,{needs}")
    places = ["place_id,lat,lon", "Garage,44.046,-91.655"]
    return {"bookings": bookings, "vehicles": VEHICLES, "places": places, "addresses": addresses}
