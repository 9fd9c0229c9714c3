"""The benchmark cases. Synthetic ones are made here; the others are built from public files in a folder.

docs/benchmarks.md names the source of each file, under Data.
"""

import math
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import openpyxl

import drtopt

DATA = os.environ.get("DRTOPT_DATA")
CAIRNS, T275 = "data/gtfs/cairns.zip", "data/timetables/T275_Ave.xlsx"


def has_file(data: Path, pattern: str) -> bool:
    """Whether the folder of outside data has the file. Says so if it has not."""
    if not (found := any(data.glob(pattern))):
        print(f"Skipped a case that needs {pattern}. Set DRTOPT_DATA or --data to its folder.", file=sys.stderr)
    return found


def depot_to_depot(trips: int) -> drtopt.Instance:
    """A synthetic day in the paper's form: every trip starts and ends at the one depot."""
    day = drtopt.generate(trips, stops=1, depots=1)
    depot = next(place for place in day.places if place.depot)
    timetable = [replace(trip, origin=depot.place_id, destination=depot.place_id) for trip in day.trips]
    return replace(day, trips=timetable, places=[depot], name=f"depot{trips}")


def cairns(path: Path) -> drtopt.Instance:
    """A Tuesday of the feed, to 0.1 km and 5 decimals of a degree, with an assumed depot and a second charger."""
    day = drtopt.read_gtfs(path, date="2014-06-03", depots=["750432"], chargers=["750449"])
    trips = [replace(trip, distance_km=round(trip.distance_km, 1)) for trip in day.trips]
    places = [replace(place, lat=round(place.lat, 5), lon=round(place.lon, 5)) for place in day.places]
    return drtopt.Instance(trips, places, name="cairns")


def tight275(path: Path) -> dict:
    """The timetable with 2 minutes added to each trip, and its kWh, rounded up to 0.1, as km at 1 kWh a km."""
    header, *rows = openpyxl.load_workbook(path).active.values
    trips = []
    for row in (dict(zip(header, cells, strict=True)) for cells in rows):
        start, kwh = row["StartTimeMin"], math.ceil(10 * row["Consumption"]) / 10
        trips.append(drtopt.Trip(str(row["ID"]), start, start + row["TravelTimeMin"] + 2, "D", "D", kwh))
    electric, fuel = drtopt.default_fleet().values()
    return {
        "instance": drtopt.Instance(trips, [drtopt.Place("D", 0, 0, depot=True, charger=True)], name="tight275"),
        "fleet": {
            "electric": replace(electric, daily_cost=804.7, battery_kwh=100, reserve=0.2, kwh_per_km=1, charge_kw=60),
            "fuel": replace(fuel, daily_cost=5000),
        },
        "costs": drtopt.Costs(electricity_per_kwh=0.6414, carbon_per_tonne=0),
    }


@dataclass(frozen=True)
class Case:
    """``gap`` is the widest gap allowed, and ``above`` the most that the cost may exceed a published ``optimum``."""

    name: str
    trips: int
    seconds: float
    optimum: float | None = None
    above: float | None = None
    gap: float | None = None

    @property
    def file(self) -> str | None:
        """A pattern for its file in the folder of outside data; None if it is synthetic."""
        return f"data/mdvsp/{self.name}.*" if self.optimum else {"cairns": CAIRNS, "tight275": T275}.get(self.name)

    def is_available(self, data: Path) -> bool:
        return self.file is None or has_file(data, self.file)

    def load(self, data: Path) -> dict:
        """The arguments of ``drtopt.solve``."""
        if self.name == "barcelona":
            return {"instance": drtopt.barcelona()}
        if self.file is None:
            return {"instance": (depot_to_depot if self.name.startswith("depot") else drtopt.generate)(self.trips)}
        path = next(data.glob(self.file))
        if self.name == "tight275":
            return tight275(path)
        return {"instance": cairns(path) if self.name == "cairns" else drtopt.read_mdvsp(path)}


CASES = [
    Case("barcelona", 50, 3, gap=0.001),
    Case("tight275", 275, 15, gap=0.001),
    Case("cairns", 622, 60, gap=0.015),
    Case("cairns", 622, 300, gap=0.003),
    Case("n50m2s0", 50, 10, 214727, 0),
    Case("n150m4s0", 150, 10, 427425, 0),
    Case("m4n500s0", 500, 60, 1289114, 0.001),
    Case("m8n500s1", 500, 60, 1276919, 0.001),
    Case("m4n1000s4", 1000, 60, 2519191, 0.003),
    Case("depot50", 50, 3, gap=0.001),
    Case("generated50", 50, 3, gap=0.001),
    Case("depot200", 200, 15, gap=0.005),
    Case("generated200", 200, 15, gap=0.005),
    Case("generated1000", 1000, 30, gap=0.005),
    Case("generated5000", 5000, 300, gap=0.05),
]
