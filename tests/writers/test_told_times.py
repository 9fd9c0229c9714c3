"""Riders, drivers and dispatchers deal in what their clocks show."""

import csv
import datetime
from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest

import drtopt
from drtopt import Booking, Demand, InputError, Joint, Place, Point, Visit
from drtopt.dispatch.now import day_starts, minute_of
from drtopt.model.clock import LocalClock

SPRING, AUTUMN = datetime.date(2026, 3, 28), datetime.date(2026, 10, 24)  # Berlin's clocks change in the night after
SOLVER = Joint(steps=10, threads=1)


def night(*pickups, **fields):
    ends = Point(52.51, 13.4), Point(52.54, 13.4)
    rides = [Booking(f"r{at}", Visit(ends[0], minute, minute), Visit(ends[1])) for at, minute in enumerate(pickups)]
    return Demand(rides, [Place("depot", 52.5, 13.4, depot=True, charger=True)], **fields)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe"])
def test_the_clock_agrees_with_the_zones_own_through_a_year(zone):
    for days in range(365):
        date = datetime.date(2026, 1, 1) + datetime.timedelta(days)
        clock, noon = LocalClock(date, zone), datetime.datetime.combine(date, datetime.time(12), ZoneInfo(zone))
        for minute in (-30, 75, 150, 600, 1425, 1575, 1700):
            moment = datetime.datetime.fromtimestamp(noon.timestamp() + 60 * (minute - 720), ZoneInfo(zone))
            assert clock.tell(minute).startswith(f"{moment:%H:%M}")
            assert minute in clock.minutes_at(1440 * (moment.date() - date).days + 60 * moment.hour + moment.minute)


def test_every_file_tells_the_time_after_the_clocks_have_gone_forward(tmp_path):
    before, after = (night(*pickups, date=SPRING, timezone="Europe/Berlin") for pickups in ([1380], [1380, 1590]))
    result = drtopt.replan(drtopt.solve(before, SOLVER), after, minute_of("03:05", after), solver=SOLVER)
    drtopt.write_files(result, tmp_path)
    riders, changes = (
        list(csv.DictReader((tmp_path / f"{name}.csv").read_text().splitlines())) for name in ("riders", "changes")
    )
    assert [rider["time_to_tell"] for rider in riders] == ["23:00 the day before", "03:30"]
    assert changes[0]["message"] == "booked, pickup at 03:30"
    sheets, summary = (tmp_path / "run_sheets.html").read_text(), drtopt.summary(result)
    assert "03:30" in sheets
    assert "Replanned at 03:05:" in summary
    assert not [time for time in ("26:30", "02:30") if time in sheets + summary]
    assert drtopt.Dispatcher(tmp_path).result.model.demand.local_clock == after.local_clock


@pytest.mark.parametrize(("now", "told"), [(0, "01:30 the next day"), (1439.9, "01:30 the next day"), (1440, "01:30")])
def test_a_time_is_on_the_next_day_only_until_midnight(now, told):
    assert LocalClock(told_at=now).tell(1530) == told


def test_times_in_utc_are_told_as_such():
    assert night(480, in_utc=True).local_clock.tell(480) == "08:00 UTC"


@pytest.mark.parametrize(
    ("now", "pickups", "fields", "minute"),
    [
        ("01:00", [1380, 1530], {}, 1500),
        ("25:00", [1380, 1530], {}, 1500),
        ("9:15 PM", [1380, 1530], {}, 1275),
        ("01:00", [840, 1200], {}, 60),
        ("05:00", [360, 1450], {}, 300),
        ("23:50", [5, 480], {"opens": -60}, -10),
        ("03:10", [1380, 1590], {"date": SPRING, "timezone": "Europe/Berlin"}, 1570),
        ("02:30+01:00", [1380, 1700], {"date": AUTUMN, "timezone": "Europe/Berlin"}, 1650),
        ("08:00Z", [600], {"in_utc": True}, 480),
    ],
)
def test_now_is_read_from_the_dispatchers_clock(now, pickups, fields, minute):
    assert minute_of(now, night(*pickups, **fields)) == minute


def test_a_now_that_may_be_two_times_is_refused():
    demand = night(1380, 1700, date=AUTUMN, timezone="Europe/Berlin")
    with pytest.raises(InputError, match="twice that night"):
        minute_of("02:30", demand)
    with pytest.raises(InputError, match=r"in UTC.*23:00Z"):
        minute_of("23:00", replace(demand, timezone=None, in_utc=True))


def test_a_replan_keeps_the_night_at_the_end_of_its_day():
    assert (day_starts(night(600, 1500)), day_starts(night(60, 600))) == ("05:30", None)
