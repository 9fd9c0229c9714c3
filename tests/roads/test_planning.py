"""Bookings and timetables on the town's roads, from Python."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import drtopt
from drtopt import Booking, DataWarning, InputError, Instance, OsrmRoads, Place, Trip, Visit, with_roads
from drtopt.model.day_plan import DayPlan, start_of, where
from drtopt.model.instance import Stop
from drtopt.model.travel import NO_ROUTE
from drtopt.roads import deadheads, graph
from drtopt.writers.geography import geography
from tests.roads.town import (
    DOWNSTREAM,
    EAST,
    FIELD,
    ISLAND,
    KM,
    MIDDLE,
    MINUTES,
    SHORE,
    UPSTREAM,
    WEST,
    at,
    write_bookings,
)

RIDES = {"a": ("08:00", DOWNSTREAM, UPSTREAM), "b": ("09:00", MIDDLE, EAST)}
FUEL = {"fuel": drtopt.default_fleet()["fuel"]}
QUICK = drtopt.Joint(steps=300, threads=1)


@pytest.fixture
def roads(url):
    return OsrmRoads(url, factor=1)


@pytest.fixture
def read(tmp_path):
    def demand(rides=RIDES, columns=None, **keys):
        path = write_bookings(tmp_path / "bookings.csv", rides, **columns or {})
        return drtopt.read_demand(path, **{"depot": WEST[:2]} | keys)

    return demand


def timetable(*more, **keys):
    """One bus could run both trips, but for the one-way street between them."""
    ends = {"D": WEST, "down": DOWNSTREAM, "up": UPSTREAM}
    places = [Place(name, *point[:2], depot=name == "D") for name, point in ends.items()]
    trips = [Trip("a", 480, 500, "D", "down", 5), Trip("b", 505, 525, "up", "D", 5)]
    trips += [Trip(place.place_id, 600, 630, "D", place.place_id, 5) for place in more]
    return Instance(trips, [*places, *more], **keys)


def test_a_derived_limit_on_a_ride_follows_the_road_and_any_other_stays(read, roads):
    rides = dict.fromkeys("abc", RIDES["a"])
    demand = read(rides, {"max_ride_minutes": {"b": 17}}, max_extra_ride_minutes=2, speed_kmh=40)
    demand = replace(demand, bookings=[*demand.bookings[:2], replace(demand.bookings[2], max_ride_minutes=4)])
    on_roads = with_roads(demand, roads)
    direct = roads([DOWNSTREAM, UPSTREAM])[0][0, 1]
    assert [b.max_ride_minutes for b in on_roads.bookings] == pytest.approx([1 + direct + 2, 17, 4], abs=1 / 60)
    assert with_roads(read(rides, max_ride_minutes=25), roads).bookings[0].max_ride_minutes == 25
    notes = " ".join(with_roads(on_roads, replace(roads, factor=2)).notes)
    assert notes.count("Drives are") == notes.count("at 2 x a car's time") == notes.count("speed_kmh") == 1


def test_the_users_table_wins_also_for_a_point_off_the_map(read, roads, tmp_path):
    (table := tmp_path / "drives.csv").write_text("from,to,minutes,km\na:pickup,a:dropoff,4,\nb:pickup,b:dropoff,7,3")
    demand = with_roads(read(travel_times=table), roads)
    minutes, km = demand.travel([DOWNSTREAM, UPSTREAM, MIDDLE, EAST])
    assert (minutes[0, 1], km[0, 1], minutes[2, 3], km[2, 3]) == pytest.approx((4, 3.5 * KM, 7, 3), rel=0.01)
    assert minutes[3, 2] == pytest.approx(MINUTES, rel=0.01)
    assert "great circle" not in " ".join(demand.notes)

    rows = [f"{a},{b},9" for other in ("depot", "f:dropoff") for a, b in (("f:pickup", other), (other, "f:pickup"))]
    table.write_text("\n".join(["from,to,minutes", *rows]))
    demand = with_roads(read({"f": ("08:00", FIELD, EAST)}, travel_times=table), roads)
    assert [table[0, 1] for table in demand.travel([FIELD, EAST])] == pytest.approx([9, 5**0.5 * KM * 1.3], rel=0.01)


def test_a_far_booking_is_named_and_each_way_on_works(read, roads):
    demand = read(RIDES | {"farm": ("10:00", EAST, FIELD)})
    with pytest.raises(InputError, match=r"(?s)farm:dropoff \(2\.2 km\).*extract.*straight.*unserved\.$"):
        with_roads(demand, roads)
    with pytest.raises(InputError, match=r"(?s)lane:pickup \(33\d m\).*travel\.max_snap_metres=350 "):
        with_roads(read({"lane": ("10:00", at(-0.3, 1.5), EAST)}), roads)
    outcomes = {"straight": "great circle x 1.3", "unserved": "No bus goes there"}
    for way, note in outcomes.items():
        result = drtopt.solve(with_roads(demand, replace(roads, off_road=way)), QUICK, fleet=FUEL)
        assert any("farm:dropoff (2.2 km)" in line and note in line for line in result.notes)
        reason = result.unserved.get("farm")
        assert reason == ("its dropoff is off the road network (2.2 km)" if way == "unserved" else None)
    assert "by up to 2.2 km (farm:dropoff)" in with_roads(demand, replace(roads, max_snap_metres=3000)).notes[-1]
    with pytest.raises(InputError, match=r"(?s)depot \(2\.2 km\).*instance\.depot"):
        with_roads(read(depot=FIELD[:2]), replace(roads, off_road="unserved"))


def test_a_rider_off_the_roads_is_called_shown_on_the_map_and_may_take_a_taxi(read, roads, tmp_path):
    roads = replace(roads, off_road="unserved")
    morning = drtopt.solve(with_roads(read(), roads), QUICK, fleet=FUEL)
    rides = RIDES | {"farm": ("10:00", FIELD, EAST), "cab": ("10:00", EAST, FIELD)}
    demand = with_roads(read(rides, {"phone": {"farm": "555 0100"}, "taxi_price": {"cab": 30}}), roads)
    result = drtopt.replan(morning, demand, 7 * 60, solver=QUICK)
    assert result.unserved == {"farm": "its pickup is off the road network (2.2 km)"}
    calls = {(one.booking.booking_id, one.kind, one.booking.rider.phone) for one in result.replan.changes}
    assert calls == {("farm", "refused", "555 0100"), ("cab", "taxi", "")}
    marks = {(mark.booking, mark.status) for mark in geography(result).marks if mark.spot == FIELD[:2]}
    assert marks == {("farm", "unserved"), ("cab", "taxi")}
    drtopt.write_files(result, tmp_path / "run")
    assert drtopt.Dispatcher(tmp_path / "run").result.model.outcome.unserved == result.model.outcome.unserved


@pytest.mark.parametrize("solver", [QUICK, drtopt.NGA(generations=1, population=4)], ids=["joint", "two steps"])
def test_a_booking_with_no_route_is_unserved(read, roads, solver):
    rides = {"isle": ("10:00", ISLAND, SHORE), "ferry": ("11:00", EAST, ISLAND), "farm": ("12:00", EAST, FIELD)}
    demand = with_roads(read(RIDES | rides), replace(roads, off_road="unserved"))
    unserved = dict(drtopt.solve(demand, solver, fleet=FUEL).model.outcome.unserved)
    assert unserved.pop("farm") == "its dropoff is off the road network (2.2 km)"
    assert unserved.keys() == {"isle", "ferry"} and all("no drive" in reason for reason in unserved.values())


def test_trips_that_are_routed_first_reach_a_charger_by_road(read, roads):
    demand = read()
    demand = replace(demand, places=[*demand.places, Place("C", *UPSTREAM[:2], charger=True)])
    instance = drtopt.solve(with_roads(demand, roads), drtopt.NGA(generations=1, population=4)).model.instance
    assert instance.deadheads["depot", "C"][1] == pytest.approx(5.75 * KM, rel=0.01) and instance.roads


@pytest.mark.parametrize("seed", range(4))
def test_plans_stay_valid_where_a_stop_is_a_short_cut(read, roads, seed):
    """Taking a stop out can make a bus late. Times are checked here against the server's own table."""
    random, spots = np.random.default_rng(seed), [WEST, at(0, 0.2), at(0, 1.1), UPSTREAM, at(0.5, 1), DOWNSTREAM]
    ends = (random.choice(6, 2, replace=False) for _ in range(24))
    rides = {f"r{n}": (f"08:{random.integers(60):02d}", spots[a], spots[b]) for n, (a, b) in enumerate(ends)}
    demand = with_roads(read(rides, window_minutes=4, max_extra_ride_minutes=3), roads)
    result = drtopt.solve(demand, QUICK, fleet=FUEL, seed=seed)
    kept = replace(demand, bookings=demand.bookings[6:], cancelled=tuple(rides)[:6])
    for plan in (result, drtopt.replan(result, kept, 7 * 60, solver=QUICK)):
        for duty in DayPlan.of(plan.model, plan.schedule.blocks).duties:
            items = [step.item for step in duty.steps]  # a bus may keep to its way by a cancelled stop
            drives = replace(roads)([where(item, demand)[1] for item in items])[0].diagonal(1)
            stays = [isinstance(item, Stop) for item in items[:-1]]
            assert (np.diff([start_of(item) for item in items]) >= stays + drives - 1e-3).all()
    assert not result.model.outcome.unserved


def test_a_dispatcher_goes_on_from_a_folder_with_its_roads(read, roads, tmp_path):
    secret = replace(roads, url=roads.url.replace("//", "//me:secret@"))
    drtopt.write_files(drtopt.solve(with_roads(read(), secret), QUICK, fleet=FUEL), tmp_path / "run")
    assert "secret" not in (tmp_path / "run/day.json").read_text()
    desk = drtopt.Dispatcher(tmp_path / "run")
    with pytest.raises(InputError, match=r"farm:pickup \(2\.2 km\)"):
        desk.offer(Booking("farm", Visit(FIELD, 600, 615), Visit(EAST)))
    assert desk.offer(Booking("isle", Visit(ISLAND, 600, 615), Visit(EAST))) == []
    desk.accept(desk.offer(Booking("new", Visit(at(1, 1.9), 600, 615), Visit(at(1, 1.1))))[0])
    assert desk.result.model.instance.trips[-1].distance_km == pytest.approx(3.2 * KM, rel=0.01)

    desk = drtopt.Dispatcher(tmp_path / "run", travel=replace(roads, off_road="straight"))
    with pytest.warns(DataWarning, match=r"farm:pickup .* great circle"):
        assert desk.offer(Booking("farm", Visit(FIELD, 600, 615), Visit(EAST)))

    desk = drtopt.Dispatcher(tmp_path / "run", travel=replace(roads, off_road="unserved"))
    offers = desk.offer(Booking("farm", Visit(FIELD, 600, 615), Visit(EAST)))
    assert (offers, offers.reason) == ([], "its pickup is off the road network (2.2 km)")


def test_a_day_on_an_extract_that_is_gone_says_what_it_needs(read, roads, tmp_path):
    drtopt.write_files(drtopt.solve(with_roads(read(), roads), QUICK, fleet=FUEL), tmp_path / "run")
    day = json.loads((path := tmp_path / "run/day.json").read_text())
    extract = {"class": "OsmRoads", "path": "gone.pbf", "digest": "0", "bus_lanes": False, "cache": str(tmp_path)}
    day["plan"]["demand"]["travel"] |= extract
    path.write_text(json.dumps(day))
    with pytest.raises(InputError, match=r"^(The extract gone\.pbf cannot be read|Reading an extract needs)"):
        drtopt.Dispatcher(tmp_path / "run").improve(QUICK)
    assert not drtopt.Dispatcher(tmp_path / "run", travel=roads).result.schedule.violations


def test_a_one_way_street_costs_a_timetable_a_bus_unless_its_deadhead_is_listed(roads):
    def buses(instance):
        return len(drtopt.solve(instance, drtopt.NGA(generations=1, population=4), fleet=FUEL).schedule.vehicles)

    listed = with_roads(timetable(deadheads={("down", "up"): (0, 0)}), roads)
    assert (buses(timetable()), buses(with_roads(timetable(), roads)), buses(listed)) == (1, 2, 1)
    assert len(listed.deadheads) == 6 and listed.deadheads["up", "down"][1] == pytest.approx(0.5 * KM, rel=0.01)
    assert "5 deadheads are along the roads" in listed.notes[0] and listed.roads.attribution


def test_a_place_with_no_route_has_no_deadhead(roads):
    instance = with_roads(timetable(Place("isle", *ISLAND[:2])), roads)
    assert instance.deadheads["isle", "D"] == NO_ROUTE and "no route" in instance.notes[-1]


def test_a_far_place_is_named_and_may_be_estimated(roads):
    instance = timetable(Place("17", *FIELD[:2], name="Farm"))
    for way in ("refuse", "unserved"):
        with pytest.raises(InputError, match=r"17 Farm \(2\.2 km\)"):
            with_roads(instance, replace(roads, off_road=way))
    estimated = with_roads(instance, replace(roads, off_road="straight"))
    assert not any("17" in pair for pair in estimated.deadheads) and "17 Farm (2.2 km)" in estimated.notes[-1]


def test_a_large_timetable_lists_only_the_deadheads_that_a_bus_could_make(roads, monkeypatch):
    monkeypatch.setattr(deadheads, "MOST_PLACES_WITH_ALL_PAIRS", 2)
    assert with_roads(timetable(), roads).deadheads.keys() == {("D", "up"), ("down", "D"), ("down", "up")}


def test_inputs_that_cannot_go_on_roads_are_refused(read, roads):
    nowhere = Instance([Trip("a", 0, 9, "D", "X", 1)], [Place("D", 0, 0, depot=True), Place("X", 0, 0)])
    routed = drtopt.solve(read(), QUICK, fleet=FUEL).model.instance
    for given, message in ((nowhere, "have no coordinates"), (routed, "routed already"), ("x.csv", "neither")):
        with pytest.raises(InputError, match=message):
            with_roads(given, roads)
    with pytest.raises(InputError, match="factor is nan"):
        replace(roads, factor=math.nan)


@pytest.mark.parametrize(("version", "need"), [((3, 11), r"Python 3\.12 or later"), ((3, 12), "the packages")])
def test_an_extract_says_what_it_needs(monkeypatch, version, need):
    with monkeypatch.context() as patch, pytest.raises(InputError, match=rf'needs {need}.*pip install "\.\[roads\]"'):
        patch.setattr(graph, "_version", lambda: None)
        patch.setattr(graph.sys, "version_info", version)
        drtopt.OsmRoads(__file__)
