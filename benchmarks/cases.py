"""The benchmark cases, with their reference costs. Those that are other people's data are read from a folder."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import drtopt

DATA = os.environ.get("DRTOPT_DATA")


@dataclass(frozen=True)
class Case:
    """``above`` is the most that the cost may exceed the reference, and ``gap`` the widest gap, both as shares."""

    name: str
    trips: int
    seconds: float
    reference: float | None = None
    above: float | None = None
    gap: float | None = None

    @property
    def is_mdvsp(self) -> bool:
        return self.name[0] in "mn"

    @property
    def needs_data(self) -> bool:
        return self.name not in ("barcelona", "generated")

    def load(self, data: Path) -> dict:
        """The arguments of ``drtopt.solve``."""
        if not self.needs_data:
            return {"instance": drtopt.barcelona() if self.name == "barcelona" else drtopt.generate(self.trips)}
        if self.is_mdvsp:
            return {"instance": drtopt.read_mdvsp(next((data / "data/mdvsp").glob(f"{self.name}.*")))}
        arguments: dict = {"instance": drtopt.read_case(data / "cases" / self.name)}
        if self.name == "tight275":
            electric, fuel = drtopt.default_fleet().values()
            arguments["fleet"] = {
                "electric": replace(
                    electric, daily_cost=804.7, battery_kwh=100, reserve=0.2, kwh_per_km=1, charge_kw=60
                ),
                "fuel": replace(fuel, daily_cost=5000),
            }
            arguments["costs"] = drtopt.Costs(electricity_per_kwh=0.6414, carbon_per_tonne=0)
        return arguments


CASES = [
    Case("loop50", 50, 3, 1952.37, 0.0001),
    Case("city50", 50, 3, 2425.48, 0.0001),
    Case("barcelona", 50, 3, gap=0.001),
    Case("loop200", 200, 15, 7086.17, 0.001, 0.005),
    Case("city200", 200, 15, 8806.42, 0.001, 0.005),
    Case("tight275", 275, 15, 33954.74, 0.001, 0.005),
    Case("cairns", 622, 60, 14739.61, 0.015),
    Case("cairns", 622, 300, 14739.61, 0.003),
    Case("city1000", 1000, 60, 38887.32, 0.003),
    Case("n50m2s0", 50, 10, 214727, 0),
    Case("n150m4s0", 150, 10, 427425, 0),
    Case("m4n500s0", 500, 60, 1289114, 0.001),
    Case("m8n500s1", 500, 60, 1276919, 0.001),
    Case("m4n1000s4", 1000, 60, 2519191, 0.003),
    Case("generated", 5000, 300, gap=0.05),
]


def passes_checker(result: drtopt.Result, data: Path) -> bool | None:
    """Whether the independent checker in the data folder accepts a core-model schedule; None if it is not there."""
    checker, (electric, fuel), costs = data / "tools/check_schedule.py", result.model.fleet.values(), result.model.costs
    if not checker.is_file():
        return None
    settings = {key: getattr(electric, key) for key in ("battery_kwh", "reserve", "kwh_per_km", "charge_kw")}
    settings |= {"electric_daily": electric.daily_cost, "fuel_daily": fuel.daily_cost}
    settings |= {"electricity": costs.electricity_per_kwh, "carbon": costs.carbon_per_tonne}
    with tempfile.TemporaryDirectory() as folder:
        drtopt.write_files(result, folder)
        command = [sys.executable, checker, Path(folder, "case"), Path(folder, "schedule.json")]
        done = subprocess.run([*command, *(f"{key}={value}" for key, value in settings.items())], capture_output=True)
    return done.returncode == 0
