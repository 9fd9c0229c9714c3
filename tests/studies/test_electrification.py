"""The limits of a study from all diesel to all electric, and the points of its figure."""

from dataclasses import replace

import pytest

from drtopt import Instance, Place, Trip, default_fleet
from drtopt.studies.electrification import Electrification
from drtopt.studies.electrification_figure import electrification
from drtopt.studies.results import Outcome, Row


@pytest.mark.parametrize(
    ("limited", "share", "limits"),
    [("electric", 0, [0, 3]), ("electric", 0.4, [2, 3]), ("electric", 1, [None, 3]), ("fuel", 0.8, [None, 3])],
)
def test_the_limit_is_a_share_of_the_trips_at_once_and_never_raises_the_fleets_own(limited, share, limits):
    trips = [Trip(f"T{n}", start, start + 60, "D", "D", 9) for n, start in enumerate([480] * 5 + [540] * 4)]
    day, fleet = Instance(trips, [Place("D", 0, 0, depot=True)]), default_fleet()
    fleet["fuel"] = replace(fleet["fuel"], max_vehicles=3)
    assert [
        bus.max_vehicles for bus in Electrification(limited=limited, share=share).fleet(fleet, day).values()
    ] == limits


def test_the_figure_has_the_cheapest_run_at_each_share():
    def row(share, cost, electric, plugs):
        metrics = {"total_cost": cost, "co2_kg": 9 - electric, "buses": 4, "electric_buses": electric, "plugs": plugs}
        return Row({"electrification.share": share}, "0", Outcome(fingerprint="", status="finished", metrics=metrics))

    failed = Row({"electrification.share": 1}, "0", Outcome(fingerprint="", status="infeasible"))
    figure = electrification([row(0.6, 85, 3, 3), row(0, 100, 0, 0), failed, row(0.8, 80, 3, 2)])
    drawn = {axes.get_ylabel(): axes.lines[0].get_xydata().tolist() for axes in figure.axes}
    assert drawn == {
        "Total cost": [[0, 100], [0.75, 80]],
        "CO2 (kg)": [[0, 9], [0.75, 6]],
        "Buses": [[0, 4], [0.75, 4]],
        "Plugs to build": [[0, 0], [0.75, 2]],
    }
