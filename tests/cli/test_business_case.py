"""A year's accounts, worked by hand on days whose best plans are plain."""

import json
from pathlib import Path

import pytest

from tests.cli.helpers import ROOT, table

CASE = "experiment=business_case tracking=none hydra.run.dir=out solver.time_limit=null"
# Without interest and over ten years, these prices are 30,000, 42,000 and 3,000 a year.
PRICES = """business_case.prices.fuel=300000 business_case.prices.electric=420000 business_case.plug_price=30000
    business_case.interest=0 fleet.fuel.life_years=10 fleet.electric.life_years=10 business_case.charger_life_years=10
    fleet.fuel.litres_per_km=0.5 costs.fuel_per_litre=2 fleet.electric.kwh_per_km=1 fleet.electric.battery_kwh=200
    costs.electricity_per_kwh=0.2 costs.carbon_per_tonne=0 costs.grid_kg_per_kwh=0.1 traffic=none"""
TOWN = f"instance=gtfs instance.path={ROOT}/examples/gtfs instance.depots=[DEPOT] fleet=bus_12m costs=euro"


def write_trips(name, *trips):
    lines = [f"T{number},{start},{end},{km}" for number, (start, end, km) in enumerate(trips)]
    Path(name).write_text("\n".join(["trip_id,start,end,distance_km", *lines]))


def options():
    return {
        row.pop("option"): {key: float(value or "nan") for key, value in row.items()}
        for row in table("out/business_case.csv")
    }


@pytest.fixture
def two_days():
    """Two buses run 100 and 50 km on one day, and one bus runs 60 km on the other. Each day comes 150 times a year."""
    write_trips("busy.csv", ("07:00", "11:00", 100), ("08:00", "10:00", 50))
    write_trips("quiet.csv", ("09:00", "11:00", 60))
    return f"instance=case instance.path=busy.csv business_case.days=[quiet.csv,busy.csv] {CASE} {PRICES}"


def test_each_step_has_one_fleet_for_all_days(cli, two_days):
    status, out, _ = cli(two_days)
    today, half, whole = options().values()
    assert (status, list(options())) == (0, ["Today", "1 electric", "All electric"])
    assert (today["diesel_buses"], today["outlay"], today["cost_a_year"]) == (2, 600_000, 60_000 + 150 * 210)
    # The electric bus takes the longer trip, and the quiet day's: 160 km that cost 0.2 in place of 1.
    assert (half["electric_buses"], half["plugs"], half["outlay"]) == (1, 1, 600_000 + 120_000 + 30_000)
    assert half["cost_a_year"] == pytest.approx(today["cost_a_year"] + 15_000 - 150 * 160 * 0.8)
    assert half["payback_years"] == round(150_000 / 19_200, 2)
    assert (whole["diesel_buses"], whole["plugs"], whole["co2_tonnes_a_year"]) == (0, 1, 3.15)
    assert "1 electric: Costs 4,200 CNY a year less. It pays at these prices, but not over their whole range." in out
    assert "All electric: Costs 1,800 CNY a year more. It does not pay at these prices, but could" in out
    # Fuel 4,800, electricity 960, the electric bus 8,400, the diesel bus 6,000 and the plug 600, each by a fifth.
    assert "-25,000 to +16,600" in out
    assert "-9,000 to +600" in Path("out/business_case.html").read_text()
    assert [bus["type"] for bus in json.loads(Path("out/plans/2-1-1.json").read_text())["vehicles"]] == ["electric"]


def test_named_days_count_as_often_as_they_are_said_to_or_as_their_kind_of_day(cli, two_days):
    assert cli(two_days, "business_case.times_a_year=[10,200] business_case.steps=[]").status == 0
    assert options()["Today"]["fuel_a_year"] == 10 * 60 + 200 * 150
    days = "business_case.days=[2025-03-31,2025-04-01,2025-04-05] business_case.steps=[]"
    assert "A year of 313 days with service" in cli(TOWN, CASE, days).out


def test_a_step_is_not_shown_with_buses_that_it_has_no_work_for_and_more_co2_is_said(cli, two_days):
    assert "more CO2." in cli(two_days, "costs.grid_kg_per_kwh=3").out
    out = cli(two_days, "fleet.electric.battery_kwh=20").out
    assert (list(options()), "1 electric: The plans had work for no more than 0 of them." in out) == (["Today"], True)


def test_a_relief_point_need_not_be_in_use_on_every_day(cli):
    words = "instance.date=2025-03-31 duties=european business_case.steps=[] solver.dives=1"
    assert cli(TOWN, CASE, words, "duties.relief_points=[STATION,AIRPORT]").status == 0
    assert "names NOWHERE" in cli(TOWN, CASE, words, "duties.relief_points=[NOWHERE]").err


def test_a_day_that_the_busiest_days_fleet_cannot_run_adds_to_it(cli, two_days):
    """The quiet day's 250 km are beyond a battery, so a diesel bus stays, and there is no all-electric plan."""
    write_trips("quiet.csv", ("09:00", "16:00", 250))
    write_trips("busy.csv", *[("07:00", "11:00", 100)] * 2)
    status, out, _ = cli(two_days)
    assert (status, list(options())) == (0, ["Today", "1 electric"])
    assert "All electric: No plan was found." in out
    write_trips("quiet.csv", *[(f"{hour:02}:00", f"{hour + 2:02}:00", 170) for hour in (7, 9, 11)])
    assert cli(two_days).status == 0
    assert (options()["Today"]["diesel_buses"], options()["All electric"]["electric_buses"]) == (2, 2)


def test_interest_changes_the_repayments_and_no_price(cli, two_days):
    assert cli(two_days, "business_case.interest=0.05 business_case.steps=[]").status == 0
    today = options()["Today"]
    assert today["outlay"] == pytest.approx(600_000)
    assert today["diesel_buses_a_year"] == pytest.approx(600_000 * 0.129505, abs=1)  # from a table of annuities


@pytest.mark.parametrize(("prices", "bus"), [("costs=euro", 275_000), ("costs=dollar", 500_000)])
def test_a_feeds_week_has_duties_and_the_presets_own_prices(cli, prices, bus):
    """The feed begins on a Monday, and the Wednesday's week is taken from then."""
    status, out, _ = cli(
        TOWN,
        prices,
        CASE,
        "instance.date=2025-04-02 duties=european business_case.steps=[1] business_case.interest=0.08 solver.dives=1",
    )
    today = options()["Today"]
    assert (status, "A year of 365 days with service, from a sample of 7 days" in out) == (0, True)
    assert (today["drivers"], today["outlay"]) == (4, pytest.approx(3 * bus, rel=1e-4))
    assert sorted(path.name for path in Path("out/plans").glob("1-*")) == [
        f"1-{day}-1{end}.json" for day in (1, 2) for end in ("-duties", "")
    ]


@pytest.fixture
def one_van():
    """Two riders far apart want the same time, so the one van serves only one."""
    Path("bookings.csv").write_text(
        "booking_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,pickup_time\n"
        "A,41.45,2.1,41.46,2.1,09:00\nB,41.35,2.1,41.34,2.1,09:00\n"
    )
    Path("vans.csv").write_text("vehicle_id,type,depot\nV1,electric,Yard\n")
    Path("places.csv").write_text("place_id,lat,lon,depot,charger,plugs\nYard,41.4,2.1,1,1,1\n")
    files = "instance.path=bookings.csv instance.vehicles=vans.csv instance.places=places.csv"
    return f"instance=bookings {files} {CASE} {PRICES} solver.steps=200 business_case.seeds=2"


def test_one_more_van_is_priced_by_the_bookings_that_it_serves(cli, one_van):
    status, out, _ = cli(one_van)
    today, van, plug = options().values()
    assert (status, list(options())) == (0, ["Today", "One more bus (electric)", "One more plug at Yard"])
    assert [option["unserved_a_year"] for option in (today, van, plug)] == [300, 0, 300]
    each = (van["cost_a_year"] - today["cost_a_year"]) / 300
    assert 140 < each < 145  # its daily cost, and the electricity for 17 km
    assert f"Serves 300 more bookings a year. It pays if serving a booking is worth over {each:.2f} CNY." in out
    assert "One more plug at Yard: Costs 3,000 CNY a year more. Serves as many bookings. It does not pay." in out
    assert Path("out/business_case.html").stat().st_mode & 0o077 == 0
    assert "Serves 300 more bookings a year. It pays." in cli(one_van, "business_case.booking_value=400").out


def test_taxis_are_counted_and_priced_by_themselves(cli, one_van):
    out = cli(one_van, "costs.taxi_per_booking=500").out
    today, van, _ = options().values()
    assert (today["by_taxi_a_year"], today["taxis_a_year"], van["taxis_a_year"]) == (300, 150_000, 0)
    assert "The CO2 is without that of taxis" in out


def test_each_shift_is_a_driver_and_an_electric_bus_needs_a_plug(cli, one_van):
    Path("bookings.csv").write_text(Path("bookings.csv").read_text().replace("41.34,2.1,09:00", "41.34,2.1,15:00"))
    Path("vans.csv").write_text(
        "vehicle_id,type,depot,shift_start,shift_end\nV,fuel,Yard,07:00,12:00\nV,fuel,Yard,13:00,18:00\n"
    )
    Path("places.csv").write_text("place_id,lat,lon,depot,charger\nYard,41.4,2.1,1,0\n")
    assert cli(one_van).status == 0
    today, electric = options()["Today"], options()["All electric"]
    assert (today["drivers"], today["plugs"], electric["plugs"], electric["outlay"]) == (2, 0, 1, 450_000)


def test_a_difference_that_is_within_the_seeds_scatter_is_called_so(cli, one_van, monkeypatch):
    monkeypatch.setattr("drtopt.business_case.year.Year.unserved_doubt", 300)
    monkeypatch.setattr("drtopt.business_case.year.Year.cost_doubt", 5_000)
    out = cli(one_van).out
    assert "Serves 300 more bookings a year. That is no more than the difference between seeds, 300." in out
    assert (
        "That is smaller than the difference between seeds, 5,000 CNY. Serves as many bookings. It is too close" in out
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("business_case.interest=0.1", "need experiment=business_case"),
        (f"{CASE} check=true", "makes its own plans. Leave out check"),
        (f"{CASE} -m seed=0,1", "cannot be swept"),
        (f"{CASE} fleet.electric=null", "needs one electric type and a diesel one"),
        (f"{CASE} fleet.electric.max_vehicles=1", "finds the numbers of buses"),
        (f"{CASE} today.fuel.daily_cost=0", "Set business_case.prices.fuel"),
        (f"{CASE} business_case.times_a_year=[5]", "needs a number for each of business_case.days"),
        (f"{CASE} business_case.prices.tram=5", "prices names tram"),
        (f"{CASE} business_case.days=[2025-03-31]", "needs an instance with a date"),
        (f"{CASE} instance=bookings instance.path={ROOT}/examples/bookings.csv", "Set instance.vehicles"),
    ],
)
def test_a_wrong_setting_gets_one_message(cli, words, message):
    status, _, err = cli(words)
    assert (status != 0, "Traceback" in err) == (True, False)
    assert message in err
