"""report.html as a reader sees it, in real Chromium."""

import re
from dataclasses import replace

import pytest

import drtopt
from drtopt import Costs, Instance, Place, Trip
from tests import dispatched, street
from tests.reports.reading import HOSTILE, words


def tip(page, selector):
    page.locator(selector).first.hover()
    return page.inner_text("#tip").splitlines()


def test_the_figures_by_hand(show, with_front):
    page = show(replace(with_front, lower_bound=0.9 * with_front.total_cost, bound_relaxes=("plugs",)))
    # Two diesel buses at 78.77, and 140 km at 0.18 x 6.82 with 3.8 of carbon, cost 333.2; the plan costs 323.9.
    headlines = words(page, "#headlines")
    for expected in (
        "day 324 CNY",
        "1 electric + 1 fuel",
        "Saving against all diesel 9 CNY",
        "10.00%",
        "relaxes plugs",
    ):
        assert expected in headlines
    assert "Charging 54.00 17% Fuel 49.10 15%" in words(page, "#costs")
    assert "Electricity 68.4" in words(page, "#costs")
    assert "Buses 1 electric + 1 fuel 2 fuel" in words(page, "#plans")
    assert words(page, "#front tbody").endswith("1,500")
    assert page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth > 0)") == [True, True]
    assert page.eval_on_selector_all("nav a", "all => all.every(link => document.querySelector(link.hash))")


def test_the_timetable_and_its_details(show, make_result):
    page = show(make_result(interrupted=True))
    assert tip(page, ".bus .trip") == [
        "Trip a",
        "Bus 1, 08:00–10:00",
        "D → D, 50.0 km",
        "Battery after: 50.0 kWh (45%)",
    ]
    assert tip(page, ".bus .charge")[:3] == ["Charge at D", "Bus 1, 10:00–10:15", "+30.0 kWh"]
    charge, ten = (page.locator(one).bounding_box() for one in (".bus .charge", ".axis :text('10:00')"))
    assert (charge["x"], charge["width"]) == pytest.approx((ten["x"], ten["width"] / 4), abs=1)
    assert page.locator(".bus polyline").count() == 1
    assert words(page, ".bus").endswith("18%")  # the lowest level: 20 of 110 kWh
    assert "interrupted" in words(page, ".warning") and "against all diesel" not in words(page, "#headlines")
    page.hover("h1")
    assert page.is_hidden("#tip")


def test_site_load_over_the_tariff(show, make_result):
    costs = Costs(tariff=[["07:00", 0.8], ["22:00", 0.3]])
    page = show(make_result(site={"plugs": 2, "site_kw": 200}, model={"costs": costs}))
    assert "120 kWh, peak 120 kW at 10:00, up to 1 plug in use" in words(page, "#sites")
    assert "Electricity per kWh 0.8 from 07:00, 0.3 from 22:00" in words(page, "#assumptions")
    assert "Cost a day 136.98 78.77 Fuel (L/km) 0.18" in words(page, "#assumptions")
    assert page.locator(".limit").all_inner_texts() == ["limit 200", "limit 2"]
    assert page.locator(".power .band").all_inner_texts() == ["0.3", "0.8", "0.3"]
    assert tip(page, ".power .cell >> nth=20") == ["10:00–10:30", "Up to 120 kW, 1 plug", "0.8 CNY per kWh"]
    assert tip(page, ".power .cell >> nth=46") == ["23:00–23:30", "Up to 90 kW, 1 plug", "0.3 CNY per kWh"]


@pytest.mark.parametrize(("last_block", "coverage"), [("Z", "cover all 4 trips"), (None, "cover 3 of 4 trips (75%)")])
def test_todays_plan(show, last_block, coverage):
    # Block X runs 120 kWh with no time to charge, and the battery gives 99.
    rows = [("a", 480, 600, "X"), ("b", 600, 720, "X"), ("c", 480, 600, "Y"), ("d", 700, 820, last_block)]
    trips = [Trip(name, start, end, "D", "D", 50, block_id=block) for name, start, end, block in rows]
    instance = Instance(trips, [Place("D", 41.4, 2.1, depot=True, charger=True)])
    page = show(drtopt.solve(instance, drtopt.NGA(population=4, generations=2)))
    assert coverage in words(page, "#today")
    assert words(page, "#today tbody").startswith("X no fuel 2 100.0") and " Y yes " in words(page, "#today tbody")
    assert words(page, ".ready").endswith(": Y, Z." if last_block else ": Y.")
    assert page.locator("#today .trip").count() == (4 if last_block else 3)
    assert "Today's plan" in words(page, "#plans thead")
    assert ("Saving against today's plan" in words(page, "#headlines")) == bool(last_block)


def test_served_and_unserved_bookings(show):
    instance = replace(drtopt.barcelona(), unrouted=(("订单7", "it is too far"),))
    page = show(drtopt.solve(instance, drtopt.NGA(population=4, generations=1)))
    assert "1 booking not served" in words(page, ".warning")
    assert "订单7 it is too far" in words(page, "#unserved")
    assert "07:24 pick up B1 (7)" in tip(page, ".trip :text-is('T1')")
    page.fill("#timetable input", "b9")  # not B90 to B99
    assert page.locator(".bus:visible .found").all_inner_texts() == ["T1"]
    page.click("summary:text('100 bookings served')")
    assert words(page, "#bookings tr:has(td:text-is('B1'))").endswith("T1 07:24 07:40 16 7")
    assert "synthetic reconstruction" in words(page, "#search")


def test_joint_routes_claim_no_bound_and_no_saving(show):
    page = show(street.joint())
    assert words(page, "#service").startswith(
        "Bookings served 3 of 4; 1 not served Buses 1 1 electric Cost per booking"
    )
    assert "Same routes on diesel" in words(page, "#plans thead") and "Total cost 60.00 74.00" in words(page, "#plans")
    assert "of which empty (km) 4 4" in words(page, "#plans")
    assert "Drives as listed Most passengers aboard 8" in words(page, "#assumptions")
    assert words(page, "#bookings tr:has(td:text-is('A'))") == "A 1 T1 08:04 08:22 18 4 9 2"
    assert not re.findall("bound=true|Gap|Saving|Deadheads|Layover|Longest trip|:pickup", words(page, "body"))


def test_the_two_steps_count_empty_km_within_trips(show):
    page = show(replace(street.two_steps(), lower_bound=60.0))
    assert "of which empty (km) 4 4" in words(page, "#plans")
    assert "could still be saved on these trips Nothing" in words(page, "#headlines")


def test_a_replanned_day_with_named_buses_breaks_and_a_taxi(show):
    page = show(dispatched.replanned())
    assert "D no bus is free at that time pickup 10:40, drop-off 10:50 1 booking by taxi" in words(page, "header")
    assert "G 10:02 10:20 the pickup moves to 10:20" in words(page, "#changes")
    assert page.locator(".bus .break").count() == page.locator(".bus .wait").count() == 2
    assert page.locator(".bus .run").count() == 10
    assert tip(page, ".bus .break >> nth=1") == ["Break at G:dropoff", "Bus V2, 10:26–10:56"]
    assert tip(page, ".bus .charge >> nth=1")[:2] == ["Charge at depot", "Bus E1, 08:45–09:00"]
    assert "Taxi 12.00" in words(page, "#costs") and "no comparison with diesel" in words(page, "#plans")
    for expected in ("Break (min) 30", "E1 electric depot used 07:00 to 12:00 8 1 0 20", "V4 van depot not used"):
        assert expected in words(page, "#assumptions")
    assert dispatched.PRIVATE not in page.content()
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_riders_are_named_on_request_and_as_text(show):
    page = show(dispatched.replanned(), personal_data=True)
    assert "D Di zqx" in words(page, "#unserved") and "G Gus zqx" in words(page, "#changes")
    assert r"B =1+1 <b>zqx</b>\x1b[2J javascript:zqx" in words(page, "#bookings")


def test_a_day_without_a_bus(show):
    page = show(dispatched.without_buses(dispatched.H))
    assert "Buses 0 of 4 Cost per booking 12.00 EUR" in words(page, "#service")
    assert page.eval_on_selector_all("nav a", "all => all.every(link => document.querySelector(link.hash))")


def test_a_benchmark_has_no_money_km_or_clock(show):
    page = show(street.benchmark())
    assert "Buses 1 of at most 2 Total distance 16.00" in words(page, "#service")
    assert tip(page, ".bus .trip")[:3] == ["Trip T1", "Bus 1, 484–506", "A:pickup → B:dropoff, distance 9.0"]
    assert not re.findall(r"(?i)cost|co2|km|fuel|\d:\d\d", words(page, "body"))


def test_chinese_and_hostile_ids_stay_text(show, make_result):
    name = " ".join(HOSTILE)
    about = {"name": name, "notes": (name,), "unrouted": ((name, "a\u202eb\x00"),)}
    costs = Costs(currency=HOSTILE[1], electricity_per_kwh=1, fuel_per_litre=2, carbon_per_tonne=3)
    terms = {
        "costs": costs,
        "fleet": {kind: replace(bus, daily_cost=9) for kind, bus in drtopt.default_fleet().items()},
    }
    page = show(make_result(names=HOSTILE, depot=name, instance=about, model=terms))
    assert page.title() == words(page, "h1") == f"Bus schedule: {name}"
    assert page.locator(".bus .trip").all_text_contents() == HOSTILE
    assert [tip(page, f".bus .trip >> nth={n}")[0] for n in range(3)] == [f"Trip {text}" for text in HOSTILE]
    assert words(page, "#unserved tbody") == rf"{name} a\u202eb\x00"
    assert page.locator("script").count() == page.locator("img").count() == 1


def test_150_buses_stay_legible_on_a_desk_and_a_phone(show, make_result):
    page = show(make_result(fuel_buses=149, names=("a", "b", "long" * 100)))
    assert page.locator(".bus").count() == 150
    for width in (1280, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert tip(page, ".bus .trip >> nth=120")[0] == "Trip x118"
        assert page.locator(".bus .trip").nth(120).bounding_box()["height"] >= 16
        assert page.locator(".axis").bounding_box()["y"] == pytest.approx(0, abs=1)  # the hours stay in view
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_finding_a_bus_among_many(show, make_result):
    page = show(make_result(fuel_buses=40))
    assert page.locator("#costs").bounding_box()["y"] < page.locator("#timetable").bounding_box()["y"]
    for typed, buses in (("x7", 1), ("ELEC", 1), ("x", 39), ("none such", 0), ("", 41)):
        page.fill("#timetable input", typed)
        assert page.locator(".bus:visible").count() == buses
        assert page.is_visible(".nothing") == (buses == 0)


def test_a_feeds_long_ids_show_the_part_that_differs(show, make_result):
    page = show(make_result(names=[f"2014-Weekday-{number}" for number in (4101, 4102, 4250)]))
    assert page.locator(".trip").all_inner_texts() == ["…101", "…102", "…250"]
    assert tip(page, ".trip")[0] == "Trip 2014-Weekday-4101"


def test_a_benchmark_without_times(show, tmp_path):
    (tmp_path / "tiny.inp").write_text("1 2 2\n-1 10 10\n10 -1 3\n10 -1 -1\n")
    page = show(drtopt.solve(drtopt.read_mdvsp(tmp_path / "tiny.inp"), drtopt.NGA(population=4, generations=2)))
    assert words(page, "#headlines").startswith("Cost of the day 23 for 2 trips")
    assert "no times" in words(page, "#timetable") and "CO2" not in words(page, "body")


def test_no_battery_line_crosses_a_bar(show, make_result):
    page = show(make_result(fuel_buses=40, interrupted=True))
    for rows in ("low", "high"):
        bar, line = (page.locator(one).first.bounding_box() for one in (".bus .trip", ".bus svg"))
        assert bar["y"] + bar["height"] < line["y"] and line["height"] >= 15, rows
        page.evaluate("document.querySelector('.gantt').classList.remove('dense')")
    assert page.locator("#map").count() == 0  # all its trips are from and to the depot
