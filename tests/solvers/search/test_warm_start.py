from dataclasses import replace

import pytest

import drtopt
from drtopt import GA, MILP, NGA, NO_TRAFFIC, Booking, Demand, Memetic, Place, Point, Trip, Visit
from tests.oracles import replay_by_minute

WEAK = [NGA(population=2, generations=1), GA(population=4, generations=1), Memetic(dives=0, local_search=None)]


@pytest.fixture(scope="module")
def yesterday():
    return drtopt.solve(drtopt.generate(40, seed=3), Memetic(dives=2))


@pytest.mark.parametrize("solver", [*WEAK, MILP(time_limit=0.2)], ids=lambda solver: solver.name)
def test_never_ends_worse_than_a_valid_start(yesterday, tmp_path, solver):
    drtopt.write_files(yesterday, tmp_path)
    result = drtopt.solve(yesterday.model.instance, replace(solver, warm_start=tmp_path / "schedule.json"))
    assert result.total_cost <= yesterday.total_cost + 1e-6


@pytest.mark.parametrize("solver", WEAK[::2], ids=lambda solver: solver.name)
def test_trips_may_be_added_cancelled_and_moved(yesterday, solver):
    trips = list(yesterday.model.instance.trips)
    moved = replace(trips[5], start=trips[5].start + 200, end=trips[5].end + 200)
    today = replace(
        yesterday.model.instance, trips=[moved, *trips[:3], *trips[6:], Trip("new", 600, 640, "S1", "S2", 14)]
    )
    warm = drtopt.solve(today, replace(solver, warm_start=yesterday.schedule))
    assert "Warm start: 38 trips kept, 1 added, 2 cancelled." in warm.notes
    assert replay_by_minute(warm.model, warm.schedule.blocks) < drtopt.solve(today, solver).total_cost


def bookings(*names):
    """Each is hours from the next, so it gets a trip of its own, and routing numbers those in order of time."""
    ends = Point(41.41, 2.1), Point(41.42, 2.1)
    made = [
        Booking(n, Visit(ends[0], 180 * "abcd".index(n) + 400, 180 * "abcd".index(n) + 410), Visit(ends[1]))
        for n in names
    ]
    return Demand(made, [Place("D", 41.4, 2.1, depot=True)], traffic=NO_TRAFFIC)


@pytest.mark.parametrize("source", ["result", "schedule.json", "schedule.csv"])
def test_routed_trips_are_known_by_their_bookings_and_not_by_their_new_ids(tmp_path, source):
    earlier = drtopt.solve(bookings(*"abc"), WEAK[0])
    drtopt.write_files(earlier, tmp_path)
    result = drtopt.solve(
        bookings(*"bcd"), replace(WEAK[0], warm_start=earlier if source == "result" else tmp_path / source)
    )
    assert result.model.instance.trip.keys() == earlier.model.instance.trip.keys()
    assert "Warm start: 2 of today's 3 trips, with 2 of 3 bookings, carry the same" in " ".join(result.notes)


def test_a_plan_without_stops_is_not_said_to_keep_routed_trips(tmp_path):
    earlier = drtopt.solve(bookings(*"abc"), WEAK[0])
    drtopt.write_files(earlier, tmp_path)
    (tmp_path / "schedule.json").unlink()
    table, schedule = (
        drtopt.solve(bookings(*"bc"), replace(WEAK[0], warm_start=start)).notes[-1]
        for start in (tmp_path / "schedule.csv", earlier.schedule)
    )
    assert table == "Warm start: the plan lists no stops, so no booking is known to be kept; it was not used."
    assert schedule == "Warm start: 0 trips kept, 2 added, 3 cancelled."


def test_bookings_that_change_bus_are_counted():
    earlier = drtopt.solve(bookings(*"ab"), Memetic())
    (bus,) = earlier.schedule.vehicles
    blocks = [replace(bus.block, steps=(trip,), vehicle_id=name) for trip, name in zip(bus.trip_ids, "12", strict=True)]
    apart = replace(earlier, schedule=drtopt.check_plan(earlier.model.instance, blocks))
    notes = drtopt.solve(bookings(*"ab"), Memetic(warm_start=apart)).notes
    assert "1 of the 2 bookings in both plans end on a bus with another id" in notes[-1]
