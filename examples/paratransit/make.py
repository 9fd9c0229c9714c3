"""Writes the synthetic paratransit service in this folder: ``python examples/paratransit/make.py [FOLDER]``.

No rider or driver is real. The events are made by planning each day as the dispatcher's guide does, and then reporting
each stop up to a few minutes after it was expected, with Monday's mishaps.
"""

import csv
import datetime
import random
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import drtopt
from drtopt.model.clock import clock

MONDAY, RIDERS = datetime.date(2027, 3, 1), 30
WEEK = [MONDAY + datetime.timedelta(days) for days in range(5)]
PLACES = {
    "Dialysis centre": (44.034, -91.622),
    "Hospital": (44.031, -91.625),
    "Senior centre": (44.051, -91.637),
    "Day programme": (44.058, -91.688),
    "Grocery": (44.046, -91.672),
}
GARAGES = "place_id,lat,lon\nEast,44.040,-91.610\nWest,44.062,-91.700\n"
VEHICLES = """\
Vehicle,Type,Garage,End Garage,Seats,Wheelchairs,Driver,Shift Start,Shift End,Lunch Start,Lunch End
B1,fuel,East,,8,2,Driver 1,05:30,12:30,,
B1,fuel,East,,8,2,Driver 2,12:30,19:00,,
B2,fuel,East,West,8,2,Driver 3,07:00,16:00,11:30,12:00
B3,fuel,West,,12,2,Driver 4,06:30,10:30,,
B3,fuel,West,,12,2,Driver 4,14:00,18:00,,
B4,fuel,West,,8,1,Driver 5,08:00,17:00,12:15,12:45
"""
TRIP_HEADER = "Trip ID,Rider ID,Name,Date,Days,From,To,Pickup Time,Appointment,Wheelchair,PCA,Status,Funding"
EVENT_HEADER = "date,time,vehicle_id,event,booking_id,minutes"
REPLANS_ON_MONDAY, EVENING = (8 * 60 + 10, 10 * 60 + 5, 13 * 60 + 20), 20 * 60

Row = Sequence[object]


def write(path: Path, header: str, rows: Sequence[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def addresses(rng: random.Random) -> Iterator[Row]:
    for number, (name, point) in enumerate(PLACES.items(), 1):
        yield name, "", *point, f"{number} Example Avenue"
    for number in range(1, RIDERS + 1):
        point = round(rng.uniform(44.02, 44.07), 4), round(rng.uniform(-91.71, -91.60), 4)
        yield "home", f"R{number}", *point, f"{number} Example Street"


def round_trip(name: str, rider: int, when: Row, place: str, due: int, back: str, status: str = "") -> Iterator[Row]:
    who, funding = (f"R{rider}", f"Rider {rider}"), ("ADA", "Medicaid", "County")[rider % 3]
    needs = "yes" if rider % 4 == 0 else "no", int(rider % 8 == 0), status, funding
    yield f"{name}A", *who, *when, "home", place, "", clock(due), *needs
    yield f"{name}B", *who, *when, place, "home", back, "", *needs


def trips(rng: random.Random) -> Iterator[Row]:
    for rider in range(1, 7):
        due, days = (7 * 60, 10 * 60 + 30)[rider % 2], "MWF" if rider <= 4 else "Tue,Thu"
        back = "will call" if rider == 2 else clock(due + 250)
        yield from round_trip(f"S{rider}", rider, ("", days), "Dialysis centre", due, back)
    for rider in range(7, 13):
        yield from round_trip(f"S{rider}", rider, ("", "Mon-Fri"), "Day programme", 8 * 60 + 45, "15:00")
    yield from round_trip("S7", 7, (WEEK[2], ""), "Day programme", 8 * 60 + 45, "15:00", "cancelled")
    for day, date in enumerate(WEEK):
        for number, rider in enumerate(rng.sample(range(13, RIDERS + 1), 12), 12 * day + 1):
            due, place = rng.randrange(8 * 60 + 30, 15 * 60, 15), rng.choice(["Hospital", "Senior centre", "Grocery"])
            yield from round_trip(f"T{number}", rider, (date, ""), place, due, clock(due + rng.choice([60, 90, 120])))


def stops_made(desk: drtopt.Dispatcher, since: float, until: float, rng: random.Random) -> Iterator[Row]:
    """(time, bus, event, booking) of the stops that are expected in that time, each bus's in order."""
    result = desk.result
    for bus in result.schedule.vehicles:
        for trip in map(result.model.instance.trip.__getitem__, bus.trip_ids):
            late = rng.choices([0, 1, 2, 6], [5, 3, 2, 1])[0]
            for stop in (stop for stop in trip.stops if since <= stop.minute < until):
                event = "picked_up" if stop.kind == "pickup" else "dropped_off"
                yield min(round(stop.minute) + late, until), bus.vehicle_id, event, stop.booking_id, ""


def with_mishap(desk: drtopt.Dispatcher, now: float, made: list[Row]) -> list[Row]:
    """Monday's stops before one of the guide's replans, with what goes wrong then."""
    result = desk.result
    if now == REPLANS_ON_MONDAY[0]:
        first = min(
            filter(None, map(desk.expected, result.promised)), key=lambda ride: (ride.pickup < now, ride.pickup)
        )
        return [*made, (now - 1, first.vehicle_id, "delayed", "", 20)]
    if now == REPLANS_ON_MONDAY[1]:
        name = next(row[3] for row in reversed(made) if str(row[3]).startswith("T") and str(row[3]).endswith("A"))
        pickup = next(row for row in made if row[3] == name)
        return [*(row for row in made if row[3] != name), (*pickup[:2], "no_show", name, "")]
    rides = filter(None, map(desk.expected, result.promised))
    bus = min(rides, key=lambda ride: (ride.dropoff < now, ride.pickup)).vehicle_id
    return [*made, (now, bus, "broken_down", "", "")]


def write_events(folder: Path, store: Path, rng: random.Random) -> None:
    service, rows = drtopt.Service(store), list[Row]()
    tables = {
        "places": folder / "garages.csv",
        "vehicles": folder / "vehicles.csv",
        "addresses": folder / "addresses.csv",
    }
    limits = {"window_before_minutes": 5, "window_minutes": 10, "max_ride_factor": 1.5}
    for date in WEEK:
        demand = drtopt.read_demand(folder / "trips.csv", date=date, **tables, **limits)  # type: ignore[arg-type]
        service.plan(demand, **drtopt.preset(fleet="minibus", costs="dollar"))
        since, ready = 0.0, [(11 * 60 + 20, "", "ready", "S2B", "")] * bool(demand.will_calls)
        for now in sorted([*(REPLANS_ON_MONDAY if date == MONDAY else ()), *(row[0] for row in ready), EVENING]):
            made = list(stops_made(desk := service.day(date), since, now, rng))
            made = with_mishap(desk, now, made) if date == MONDAY and now in REPLANS_ON_MONDAY else made
            made += [row for row in ready if row[0] == now]
            rows += [(date, clock(row[0]), *row[1:]) for row in sorted(made, key=lambda row: row[0])]  # type: ignore[arg-type,return-value]
            write(folder / "events.csv", EVENT_HEADER, rows)
            service.replan(demand, since := now, events=drtopt.read_events(folder / "events.csv", demand))
    service.close()


def main(folder: Path) -> None:
    rng = random.Random(1)
    (folder / "garages.csv").write_text(GARAGES, encoding="utf-8")
    (folder / "vehicles.csv").write_text(VEHICLES, encoding="utf-8")
    write(folder / "addresses.csv", "Place,Rider ID,Lat,Lon,Address", list(addresses(rng)))
    write(folder / "trips.csv", TRIP_HEADER, list(trips(rng)))
    with tempfile.TemporaryDirectory() as scratch:
        write_events(folder, Path(scratch, "service.db"), rng)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
