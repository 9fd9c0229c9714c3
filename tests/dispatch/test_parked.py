"""A bus that is parked at its depot while the day is replanned."""

from drtopt import Dispatcher, Joint
from drtopt.writers.run_sheets import run_sheets
from tests.solvers.joint.line import line, ride

PAID = {"hourly_cost": 60}
QUICK = Joint(steps=50, threads=1)


def between_trips(result):
    return [(each.time, each.what, each.notes) for each in run_sheets(result)[0].lines[3:-3]]


def replanned(first, *times):
    desk = Dispatcher(first)
    for now in times:
        desk.advance(now)
        desk.improve(QUICK)
    return desk.result


def test_it_is_parked_once_however_often_the_day_is_replanned():
    first = line([ride(5, 15, 420), ride(15, 5, 960)], fuel=PAID, electric=None).solve(QUICK)
    [bus] = replanned(first, 440, 500, 600).schedule.vehicles  # it pulls in from 430 to 445
    day = [(activity.kind, round(activity.start), round(activity.end)) for activity in bus.activities]
    assert day[2:-2] == [("pull_in", 430, 445), ("parked", 445, 945), ("pull_out", 945, 960)]


def test_its_sheet_has_it_parked_until_the_pull_out():
    first = line([ride(5, 15, 420), ride(15, 5, 960.9)], fuel=PAID, electric=None).solve(QUICK)
    expected = [("07:25", "Pull in", ""), ("07:25", "Parked", "Until 15:45."), ("15:45", "Pull out", "")]
    assert between_trips(first) == expected


def test_a_replan_on_the_way_to_its_break_adds_no_wait_to_its_sheet():
    rules = {"break_minutes": 30, "break_after_minutes": 120}
    first = line([ride(5, 15, 420), ride(15, 5, 960)], fuel=PAID, electric=None, rules=rules).solve(QUICK)
    assert [what for _, what, _ in between_trips(replanned(first, 440))] == ["Pull in", "Break", "Pull out"]
