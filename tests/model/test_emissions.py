import re

import pytest

from drtopt import Copert, Costs, FuelBurn, Instance, Model, Place, Trip, VehicleType, solve, write_report
from drtopt.reports.assumptions import settings_table

DAY = Instance([Trip("t", 480, 720, "D", "D", 100)], [Place("D", 0, 0, depot=True)])  # at 25 km/h


def run(litres_per_km, **costs):
    return solve(DAY, fleet={"fuel": VehicleType(daily_cost=1, litres_per_km=litres_per_km)}, costs=Costs(**costs))


@pytest.mark.parametrize("litres_per_km", [0.11, 0.18, 0.42])
def test_a_litre_gives_the_same_co2_in_any_bus(litres_per_km):
    result = run(litres_per_km)
    assert result.schedule.co2_kg == pytest.approx(100 * litres_per_km * 2.67, rel=0.01)
    assert result.notes == ()


def test_the_headline_has_an_electric_bus_cleaner_than_a_large_diesel(tmp_path):
    """1.2 kWh x 0.57 is 0.684 kg a km, and 0.42 L x 2.67 is 1.121: 39% less."""
    electric = VehicleType(daily_cost=1, battery_kwh=200, kwh_per_km=1.2, charge_kw=100)
    result = solve(DAY, fleet={"electric": electric, "fuel": VehicleType(daily_cost=1, litres_per_km=0.42)})
    page = write_report(result, tmp_path)[-1].read_text(encoding="utf-8")
    assert float(re.search(r"against all diesel: ([\d.]+)% less", page)[1]) == pytest.approx(39, abs=0.5)


def test_a_curve_that_ignores_consumption_holds_for_every_bus_and_is_doubted_where_it_cannot_be_diesel():
    small, large = (run(litres, emissions=Copert(by_consumption=False)) for litres in (0.18, 0.42))
    assert small.schedule.co2_kg == large.schedule.co2_kg == run(0.18).schedule.co2_kg
    assert small.notes == ()
    assert "gives type fuel 1.14 kg of CO2 a litre" in large.notes[0]


def test_a_scale_only_multiplies_the_curve():
    assert run(0.42, emissions=Copert(scale=0.345)).schedule.co2_kg == pytest.approx(run(0.42).schedule.co2_kg / 2)


@pytest.mark.parametrize(
    ("emissions", "words"),
    [
        (Copert(), "COPERT curve by speed, x 0.69, scaled to each type's L/km"),
        (Copert(0.8, by_consumption=False), "COPERT curve by speed, x 0.8"),
        (FuelBurn(2.3), "2.3 kg a litre"),
    ],
)
def test_the_assumptions_name_the_model(emissions, words):
    assert dict(settings_table(Model(DAY, costs=Costs(emissions=emissions))).rows)["CO2 of exhaust"] == words
