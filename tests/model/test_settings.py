"""The checks that the annotations of settings stand for."""

import dataclasses
import inspect
import math
import pickle
import re
from decimal import Decimal

import numpy as np
import pytest
from omegaconf import OmegaConf

import drtopt
from drtopt import GA, Costs, InputError, Memetic, OsrmRoads, Rules, VehicleType
from drtopt.model.currency import Price
from drtopt.model.settings import settings_of

DIESEL = VehicleType(daily_cost=1, litres_per_km=1)
CONFIGURED = """Costs Copert FuelBurn Rules VehicleType LabourRules Joint Memetic NGA GA MILP NSGA2 OsmRoads
OsrmRoads barcelona generate read_case read_darp read_demand read_gtfs read_lilim read_mdvsp read_sartori_demand"""


def day_with(**times):
    visit = drtopt.Visit(drtopt.Point(1, 1), **times)
    return drtopt.Demand([drtopt.Booking("b", visit, visit)], [drtopt.Place("d", 1, 1, depot=1)])


@pytest.mark.parametrize("value", [True, np.True_, "5", None, math.nan, math.inf, -1, Decimal(5), [5], np.array(5.0)])
def test_only_a_finite_number_in_range_is_a_number(value):
    with pytest.raises(InputError) as caught:
        Costs(fuel_per_litre=value)
    assert str(caught.value) == f"fuel_per_litre is {value!r}; it must be a number at least 0."


@pytest.mark.parametrize("value", [5, 5.5, np.int32(5), np.float32(5.5), Price.of(5, "EUR")])
def test_a_number_is_kept_as_it_was_given(value):
    costs = Costs(fuel_per_litre=value, tariff=[["07:00", value]])
    assert costs.fuel_per_litre is value and costs.tariff[0][1] is value


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: dataclasses.replace(DIESEL, reserve=10), "reserve is 10; it must be a number from 0 to 0.99."),
        (lambda: dataclasses.replace(DIESEL, seats=8.0), "seats is 8.0; it must be a whole number at least 0."),
        (lambda: GA(fleet_factor=0), "fleet_factor is 0; it must be a number above 0 and at most 100."),
        (lambda: GA(crossover_kind="two"), "crossover_kind is 'two'; it must be one_point or two_point or uniform."),
        (lambda: Memetic(columns="false"), "columns is 'false'; it must be true or false."),
        (lambda: Memetic(population=1), "population is 1; it must be a whole number at least 2."),
        (lambda: Rules(temperature_c=[0] * 23 + [99]), "temperature_c holds 99, but must be a number from -60 to 60"),
        (lambda: Costs(tariff=[["07:00", 1], [1050, 2]]), "tariff holds [1050, 2], but must be a list"),
        (lambda: drtopt.Trip("t", math.nan, 1, "a", "b", 1), "Trip t: start is nan; it must be a number."),
        (lambda: day_with(earliest=math.nan), "Booking b: pickup earliest is nan; it must be a number."),
        (lambda: day_with(latest=math.nan), "Booking b: pickup latest is nan; it must be a number."),
        (lambda: day_with(latest=-math.inf), "Booking b: pickup latest is -inf; it must be a number."),
        (lambda: drtopt.Bus("v", "fuel", "d", shift_end=math.nan), "Bus v: shift_end is nan; it must be a number at"),
        (lambda: drtopt.generate(0), "trips is 0; it must be a whole number at least 1."),
        (lambda: drtopt.read_case("unread", day_starts=240), "day_starts is 240; it must be text. A quoted"),
        (lambda: OsrmRoads(b"http://me:secret@host"), "url is not text. Write it like"),
    ],
)
def test_a_refusal_gives_the_key_the_value_and_what_is_allowed(build, message):
    with pytest.raises(InputError, match=f"^{re.escape(message)}"):
        build()


def test_any_list_gives_the_same_frozen_rules():
    rows = [[-10, 0.8, 1.5], [20, 1, 1]]
    rules = Rules(temperature_table=rows)
    others = (Rules(temperature_table=kind(rows)) for kind in (OmegaConf.create, np.array))
    assert {*others, pickle.loads(pickle.dumps(rules))} == {rules}
    rows[0][1] = 99
    assert rules.temperature_table == ((-10, 0.8, 1.5), (20, 1, 1))


def test_a_users_subclass_keeps_our_checks_and_its_own_fields_are_free():
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Tolled(Costs):
        fuel_per_litre: float = 2.0
        toll: "NotImportedYet" = None  # noqa: F821

    class Hurried(drtopt.Solver):
        def __init__(self, seconds):
            super().__init__(time_limit=seconds)

    assert Tolled(toll=[1]).toll == [1]
    with pytest.raises(InputError, match=r"^fuel_per_litre is -1"):
        Tolled(fuel_per_litre=-1)
    with pytest.raises(InputError, match=r"^time_limit is 0"):
        Hurried(0)


@pytest.mark.parametrize("name", CONFIGURED.split())
def test_every_key_has_a_meaning_and_a_default_that_is_allowed(name):
    target = getattr(drtopt, name)
    for key, parameter in inspect.signature(target).parameters.items():
        setting = settings_of(target)[key]
        assert setting.meaning.endswith(".")
        if parameter.default is not parameter.empty:
            setting.check(key, parameter.default)
