"""The presets, on the shuttle: two trips of 60 km, from 08:00 to 12:30."""

from pathlib import Path

import pytest

import drtopt
from tests.cli.helpers import QUICK, ROOT, planned_study, schedule, write

PAIRS = [(fleet, costs) for fleet in ("bus_12m", "minibus") for costs in ("euro", "dollar")]
PURCHASES = {  # (price, years) of the electric bus and of the diesel one, as in docs/presets.md
    ("bus_12m", "euro"): ([(580_000, 14), (480 * 190, 7)], [(275_000, 14)]),
    ("bus_12m", "dollar"): ([(1_000_000, 12)], [(500_000, 12)]),
    ("minibus", "euro"): ([(226_000, 8)], [(113_000, 8)]),
    ("minibus", "dollar"): ([(300_000, 8)], [(150_000, 8)]),
}


@pytest.mark.parametrize(("fleet", "costs"), PAIRS)
def test_python_and_the_command_line_give_the_same_in_either_order(job, fleet, costs):
    for words in ((f"fleet={fleet}", f"costs={costs}"), (f"costs={costs}", f"fleet={fleet}")):
        built = job(*words)
        assert {"fleet": built.fleet, "costs": built.costs} == drtopt.preset(fleet, costs)


@pytest.mark.parametrize(("fleet", "costs"), PAIRS)
def test_daily_costs_repay_the_purchase_and_are_those_of_the_manual(fleet, costs):
    manual = (ROOT / "docs/presets.md").read_text(encoding="utf-8")
    for bus, parts in zip(drtopt.preset(fleet, costs)["fleet"].values(), PURCHASES[fleet, costs], strict=True):
        yearly = sum(price / sum(1.04**-year for year in range(1, years + 1)) for price, years in parts)
        assert bus.daily_cost == pytest.approx(yearly / 300, abs=0.005)
        assert f"| {bus.daily_cost:.2f} |" in manual


@pytest.mark.parametrize(
    ("line", "currency", "cost", "co2_kg"),
    [
        ("fleet=bus_12m costs=dollar", "USD", 177.59 + 4 * 39.75 + 53.88 * 0.993, 53.88 * 2.67),
        ("fleet=minibus costs=euro ~fleet.fuel", "EUR", 111.89 + 4 * 25 + 60 / 0.95 * 0.1794, 60 / 0.95 * 0.252),
    ],
)
def test_a_run_costs_what_it_does_by_hand_and_its_settings_repeat_it(shuttle, cli, line, currency, cost, co2_kg):
    assert shuttle(line)[::2] == (0, "")
    assert cli("--config-dir out --config-name settings hydra.run.dir=again")[::2] == (0, "")
    assert cli("--config-dir out/.hydra --config-name config hydra.run.dir=third")[::2] == (0, "")
    for plan in map(schedule, ("out", "again", "third")):
        assert plan["currency"] == currency
        assert (plan["total_cost"], plan["co2_kg"]) == pytest.approx((cost, co2_kg), abs=0.005)


def test_saved_prices_keep_their_currency_until_they_are_chosen_again(shuttle, cli):
    shuttle("fleet=bus_12m costs=euro fleet.fuel.daily_cost=90")
    again = "--config-dir out --config-name settings hydra.run.dir=again"
    assert "fleet.fuel.daily_cost (90 EUR)" in cli(again, "costs=dollar").err
    assert "costs.fuel_per_litre (1.5 EUR)" in cli(again, "fleet=bus_12m costs.currency=USD").err
    assert cli(again, "costs=dollar fleet=bus_12m").err == ""
    assert schedule("again")["costs"]["vehicle"] == 177.59


def test_a_replan_does_not_relabel_the_earlier_prices(cli, job):
    day = "instance=generated_bookings instance.bookings=2 solver.steps=1 export.report=false tracking=none"
    assert cli(day, "fleet=minibus costs=euro costs.taxi_per_km=9 hydra.run.dir=out").status == 0
    replan = ["replan.run=out", "replan.now=5:00"]
    for words, named in (
        (["costs=dollar"], r"fleet.fuel.daily_cost \(55.95 EUR"),
        (["costs=paper"], r"is CNY, .* fleet.fuel.daily_cost \(55.95 EUR"),
        (["costs=dollar", "fleet=minibus"], r"currency: costs.taxi_per_km \(9 EUR\)\."),
    ):
        with pytest.raises(drtopt.InputError, match=named):
            job(*replan, *words)
    assert job(*replan, "costs=dollar", "fleet=minibus", "costs.taxi_per_km=9").fleet["fuel"].daily_cost == 74.26


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("costs=euro", "fleet.electric.daily_cost (136.98 CNY)"),
        ("costs=dollar experiment=electrification", "fleet.fuel.daily_cost (78.77 CNY)"),
        ("fleet=bus_12m", "with costs=euro or costs=dollar"),
        ("costs.currency=EUR", "costs.carbon_per_tonne (57 CNY)"),
        ("fleet=minibus costs=high_carbon costs.currency=usd", "costs.electricity_per_kwh (0.8 CNY)"),
        ("fleet=minibus costs=euro costs.currency=USD", "costs.fuel_per_litre (1.5 EUR)"),
        ("fleet=minibus costs=euro experiment=winter_depot", "costs.peak_per_kw (0.3 CNY), costs.tariff ("),
        ("fleet=minibus costs=euro places.D.plug_daily_cost={USD:9}", "places.D.plug_daily_cost (9 USD)"),
        ("fleet=minibus costs=euro candidates.site_daily_cost={USD:9}", "candidates.site_daily_cost (9 USD)"),
    ],
)
def test_a_price_in_another_currency_is_refused_by_its_key(job, words, named):
    with pytest.raises(drtopt.InputError) as refusal:
        job(*words.split())
    assert named in str(refusal.value)


def test_a_default_that_a_users_costs_leave_out_is_in_yuan(shuttle):
    write("lab/costs/mine.yaml", "{currency: EUR, fuel_per_litre: 2}")
    assert "currency: costs.electricity_per_kwh (0.45 CNY)." in shuttle("fleet=minibus costs=mine -cd lab").err
    assert shuttle("fleet=minibus costs=mine ~fleet.electric -cd lab")[::2] == (0, "")


@pytest.mark.parametrize(("costs", "price"), [("", "40 CNY"), ("costs=dollar fleet=bus_12m", "25 USD")])
def test_the_electrification_study_has_a_plug_in_the_runs_currency(costs, price):
    only_one = "electrification.limited=fuel electrification.share=0"
    [(built, _)] = planned_study("instance=case instance.path=shuttle experiment=electrification", only_one, costs)
    assert built.candidates.plug_daily_cost == int(price[:2])
    assert f"A plug costs {price} a day" in built.electrification.notes(built.candidates, built.costs.currency)[0]


def test_another_currency_needs_only_the_prices_that_are_paid(job):
    words = ["fleet=bus_12m", "costs.currency=GBP", "fleet.fuel=null", "fleet.electric.daily_cost=200"]
    words += ["costs.electricity_per_kwh=0.2", "costs.carbon_per_tonne=0"]
    with pytest.raises(drtopt.InputError, match=r"is GBP, .* currency: fleet.electric.hourly_cost \(25 EUR\)\. Set"):
        job(*words)
    [bus] = job(*words, "fleet.electric.hourly_cost=0").fleet.values()
    assert (bus.daily_cost, bus.hourly_cost, bus.battery_kwh) == (200, 0, 480)


@pytest.mark.parametrize(
    ("words", "litres"),
    [
        ("fleet.fuel.max_vehicles=0", {"fuel": 0.449}),
        ("fleet.fuel=null", {"fuel": 0.449}),
        ("~fleet.fuel today.fuel.litres_per_km=0.6", {"fuel": 0.6}),
        ("fleet.fuel=null fleet.van.daily_cost=40 fleet.van.litres_per_km=0.1", {"van": 0.1}),
        ("today.fuel=null today.electric.battery_kwh=300 fleet.electric.max_vehicles=1", {"electric": None}),
    ],
)
def test_todays_fleet_is_diesel_unless_stated(job, words, litres):
    today = job("fleet=bus_12m", "costs=dollar", *words.split()).today
    assert {name: bus.litres_per_km for name, bus in today.items()} == litres
    assert [bus.max_vehicles for bus in today.values()] == [None]


def test_a_run_without_diesel_and_its_saved_settings_compare_with_todays_diesel(cli):
    write("day.csv", "trip_id,start,end,distance_km,block_id\nt,10:00,12:00,40,x")
    cli(
        "instance=case instance.path=day.csv fleet=bus_12m costs=dollar fleet.fuel=null",
        QUICK,
        "export.report=true tracking=none hydra.run.dir=out",
    )
    assert "Extra cost against today" in Path("out/report.html").read_text(encoding="utf-8")
    on_diesel = 177.59 + 2 * 39.75 + 40 * 0.449 * 0.993
    assert f"Total cost {on_diesel:.2f} USD" in cli("--config-dir out --config-name settings check=true").out


def test_one_currencys_price_is_set_as_a_plain_number(job):
    with pytest.raises(drtopt.InputError, match=r"^Set fleet\.fuel\.daily_cost itself, to a number"):
        job("fleet=minibus", "costs=euro", "fleet.fuel.daily_cost.EUR=50")
    assert job("fleet=minibus", "costs=euro", "fleet.fuel.daily_cost=50").fleet["fuel"].daily_cost == 50


def test_a_users_fleet_may_have_prices_by_currency(job):
    write("lab/fleet/vans.yaml", "van: {daily_cost: {GBP: 50, CNY: 400}, litres_per_km: 0.1}")
    assert job("fleet=vans", config_dir="lab").fleet["van"].daily_cost == 400
    with pytest.raises(drtopt.InputError, match=r"fleet.van.daily_cost \(50 GBP\)"):
        job("fleet=vans", "costs=euro", config_dir="lab")


def test_an_unknown_preset_is_refused_with_the_choices():
    with pytest.raises(drtopt.InputError, match="fleet is 'euro'; choose 'bus_12m' or 'minibus'"):
        drtopt.preset("euro", "minibus")
