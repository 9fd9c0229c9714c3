"""Days whose buses share plugs, site power or a peak charge, against a brute-force optimum."""

import math

import pytest

from drtopt import Costs, InfeasibleError, Instance, Memetic, Model, Place, Trip, VehicleType
from tests.oracles import replay_by_minute, shared_optimum, sharing_model, solve_model


def test_a_second_bus_is_cheaper_than_the_peak_of_a_quick_charge():
    """One bus must take 21 kWh in an hour: 50 + 5 x 21. Two draw 120 kWh evenly over the day: 100 + 5 x 5."""
    trips = [Trip("a", 480, 600, "D", "D", 60), Trip("b", 660, 780, "D", "D", 60)]
    bus = VehicleType(daily_cost=50, battery_kwh=110, kwh_per_km=1, charge_kw=450)
    model = Model(Instance(trips, [Place("D", 0, 0, depot=True, charger=True)]), {"e": bus}, Costs(peak_per_kw=5))
    result = solve_model(model, Memetic(dives=1))
    assert (len(result.schedule.vehicles), result.total_cost) == (2, pytest.approx(182.90, abs=0.005))
    assert shared_optimum(model) == pytest.approx(182.90, abs=0.005)


@pytest.mark.usefixtures("little_work")
@pytest.mark.parametrize("seed", range(1, 6))
def test_the_bound_and_the_schedule_bracket_the_optimum(seed):
    model = sharing_model(seed)
    if (optimum := shared_optimum(model)) == math.inf:
        with pytest.raises(InfeasibleError):
            solve_model(model, Memetic(dives=2))
        return
    result = solve_model(model, Memetic(dives=2))
    assert result.lower_bound <= optimum + 0.005
    assert optimum - 0.02 <= replay_by_minute(model, result.schedule.blocks) <= 1.01 * optimum
