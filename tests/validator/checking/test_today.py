"""Today's plan is priced on today's buses, whatever the plan may use.

One block runs 40 km in two hours. Its costs by hand are for 12 m buses, in dollars.
"""

import os
from dataclasses import replace
from pathlib import Path

import pytest

import drtopt
from drtopt import InputError, Instance, Model, Place, Trip
from drtopt.reports import comparison
from drtopt.reports.page import page as page_with
from drtopt.validator.checking.today import electric_blocks

ON_DIESEL = 177.59 + 2 * 39.75 + 40 * 0.449 * 0.993
ON_BATTERY = 355.17 + 2 * 39.75 + 40 * 1.48 / 0.95 * 0.131
FLEET, COSTS = drtopt.preset("bus_12m", "dollar").values()
ELECTRIC = {"electric": FLEET["electric"]}
TRIP = Trip("t", 600, 720, "D", "D", 40, block_id="x")
DAY = Instance([TRIP], [Place("D", 41.4, 2.1, depot=True, charger=True)])


def page(result):
    return page_with(result, {"convergence": Path(os.devnull)})


def changed(name, **keys):
    return FLEET | {name: replace(FLEET[name], **keys)}


def planned(fleet, **fields):
    result = drtopt.solve(DAY, drtopt.NGA(population=2, generations=1), fleet=fleet, costs=COSTS)
    return replace(result, **fields)


@pytest.mark.parametrize(
    ("fleet", "today", "cost"),
    [
        (changed("fuel", max_vehicles=0), None, ON_DIESEL),
        (changed("electric", daily_cost=0), None, ON_DIESEL),
        (ELECTRIC, {"old": FLEET["fuel"]}, ON_DIESEL),
        (changed("electric", max_vehicles=0), ELECTRIC, ON_BATTERY),
    ],
)
def test_today_is_diesel_unless_stated(fleet, today, cost):
    schedule = drtopt.check_plan(DAY, fleet=fleet, costs=COSTS, today=today)
    assert (schedule.total_cost, schedule.violations) == (pytest.approx(cost), ())


def test_only_the_block_whose_trip_asks_for_a_battery_has_one():
    day = replace(DAY, trips=[TRIP, replace(TRIP, trip_id="u", block_id="y", vehicle_types=("electric",))])
    schedule = drtopt.check_plan(day, fleet=changed("electric", daily_cost=0, max_vehicles=0), costs=COSTS)
    assert ([bus.vehicle_type for bus in schedule.vehicles], schedule.violations) == (["fuel", "electric"], ())


def test_whether_a_battery_would_last_is_judged_without_limits_and_only_if_there_is_one():
    assert electric_blocks(Model(DAY, changed("electric", max_vehicles=0), COSTS)) == ("x",)
    assert electric_blocks(Model(DAY, {"fuel": FLEET["fuel"]}, COSTS)) is None
    assert "An electric bus could" not in page(planned({"fuel": FLEET["fuel"]}))


@pytest.mark.parametrize(("fleet", "today"), [(changed("fuel", max_vehicles=0), None), (ELECTRIC, FLEET)])
def test_the_report_states_what_going_electric_costs(fleet, today):
    result = planned(fleet, today=today)
    assert comparison.all_diesel(result).total_cost == pytest.approx(ON_DIESEL)
    headline = page(result).partition("Extra cost against today&#39;s plan")[2][:100]
    assert f"{ON_BATTERY - ON_DIESEL:.0f} USD" in headline


@pytest.mark.parametrize("today", [None, {"fuel": drtopt.default_fleet()["fuel"]}])
def test_without_a_diesel_bus_in_the_runs_currency_nothing_is_claimed(today):
    report = page(planned(ELECTRIC, today=today))
    assert "There is no comparison with diesel" in report and "There is no comparison with today" in report
    assert not any(claim in report for claim in ("Saving against", "Extra cost against", "No all-diesel plan"))
    with pytest.raises(InputError, match=r"no diesel type|another currency"):
        drtopt.check_plan(DAY, fleet=ELECTRIC, costs=COSTS, today=today)
