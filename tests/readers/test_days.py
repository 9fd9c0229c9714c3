"""Which day a row is of, and on which clock."""

import datetime

import pytest

from drtopt import NO_TRAFFIC, InputError, Joint, read_case, read_demand, solve, with_traffic
from drtopt.readers import days

HEADER = "booking_id,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,pickup_time"


@pytest.fixture
def read(tmp_path):
    def run(*cells, more="", **options):
        rows = [f"{'abcdefgh'[at]},41.45,2.1,41.41,2.1,{cell}" for at, cell in enumerate(cells)]
        (tmp_path / "b.csv").write_text("\n".join([HEADER + more, *rows]))
        return read_demand(tmp_path / "b.csv", depot=(41.4, 2.1), **options)

    return run


def pickups(demand):
    return {booking.booking_id: booking.pickup.earliest for booking in demand.bookings}


def test_the_depot_opens_the_evening_before_only_for_an_early_booking(read):
    assert read("0:05", "8:00").opens == -60  # the drive out takes 17 minutes
    assert read("01:00", "08:00").opens == 0
    assert read(",0:20", more=",dropoff_time").opens == -60


@pytest.mark.parametrize(
    ("cells", "zone", "pickup"),
    [
        (("0:05", "8:00"), None, 5),
        (("2025-06-02T00:05Z", "2025-06-02T03:00Z"), None, 5),
        (("2025-06-02T00:05Z", "2025-06-02T03:00Z"), "Asia/Tokyo", 545),
    ],
)
def test_a_pickup_just_after_midnight_is_served_on_any_clock(read, cells, zone, pickup):
    result = solve(with_traffic(read(*cells, timezone=zone, window_minutes=0), NO_TRAFFIC), Joint(steps=10, threads=1))
    assert result.model.outcome.unserved == ()
    assert result.schedule.vehicles[0].activities[0].start == pytest.approx(pickup - 17.35, abs=0.05)  # 7.23 km


@pytest.mark.parametrize(
    ("cell", "zone", "minute", "day"),
    [
        ("2025-06-01T23:05:00Z", "Asia/Tokyo", 485, "2025-06-02"),
        ("2025-07-01T06:05:00.000Z", "Europe/Berlin", 485, "2025-07-01"),
        ("2025-01-01 07:05 UTC", "Europe/Berlin", 485, "2025-01-01"),
        ("2025-07-02T03:05+02:00", "America/New_York", 1265, "2025-07-01"),
        ("2025-07-01T08:05-04:00", None, 485, "2025-07-01"),
        ("2025-07-01 08:05", "Asia/Tokyo", 485, "2025-07-01"),
        ("1751349900", "Europe/Berlin", 485, "2025-07-01"),
        ("1751349900000", None, 365, "2025-07-01"),
    ],
)
def test_times_are_on_the_local_clock(read, cell, zone, minute, day):
    demand = read(cell, timezone=zone)
    assert (pickups(demand), str(demand.date)) == ({"a": minute}, day)


def test_no_hour_is_gained_in_the_night_when_the_clocks_change(read):
    demand = read("2025-03-30T00:50Z", "2025-03-30T01:10Z", "2025-03-30T06:00Z", timezone="Europe/Berlin")
    assert pickups(demand) == {"a": 170, "b": 190, "c": 480}
    assert "The clocks change" in " ".join(demand.notes)


def test_when_it_was_booked_is_on_the_same_clock(read):
    cells = "2025-07-01T10:00Z,2025-07-01T06:00Z", "2025-07-01T10:00Z,2025-01-01T06:00Z"
    assert read(*cells, more=",booked_at", timezone="Europe/Berlin").bookings[0].booked_at == 480


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        ("8:00", {"timezone": "tokio"}, "timezone is 'tokio'; .* such as Asia/Tokyo"),
        ("8:00", {"timezone": "../x"}, "timezone is '../x'"),
        ("8:00Z", {"timezone": "Europe/Berlin"}, "row 2: .* depends on the date"),
        ("08:00-08:15", {}, "row 2: .* write one time"),
    ],
)
def test_unclear_clocks_are_refused(read, cell, options, message):
    with pytest.raises(InputError, match=message):
        read(cell, **options)


def test_the_dates_of_the_times_tell_days_apart(read):
    cells = "2025-06-02 17:00", "2025-06-03 08:00"
    assert pickups(read(*cells, date="2025-06-03")) == {"b": 480}
    assert pickups(read(*cells, date=datetime.date(2025, 6, 2))) == {"a": 1020}
    with pytest.raises(InputError, match=r"2 dates: 2025-06-02, 2025-06-03\. Set date"):
        read(*cells)
    with pytest.raises(InputError, match="no bookings on 2025-06-04"):
        read(*cells, date="2025-06-04")
    with pytest.raises(InputError, match="row 4: it has no date"):
        read(*cells, "9:00", date="2025-06-03")


@pytest.mark.parametrize(("first", "second", "minute"), [("08:00", "00:20", 1460), ("23:00", "02:30", 1590)])
@pytest.mark.parametrize("date", [None, "2025-06-02"])
def test_a_day_that_runs_past_midnight_is_one(read, first, second, minute, date):
    assert pickups(read(f"2025-06-02 {first}", f"2025-06-03 {second}", date=date))["b"] == minute


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (["2025-03-31 23:50", "2025-04-01T00:20:00"], [1430, 1460]),
        (["01/04/2025 23:50", "02/04/2025 00:20"], [1430, 1460]),
        (["4/1/2025 11:50 PM", "4/2/2025 12:20 AM"], [1430, 1460]),
        (["2025-03-31T07:05+02:00", "2025-03-31T08:05+02:00", "2025-03-31T07:05Z"], [425, 485, 545]),
    ],
)
def test_dated_times_count_from_the_first_midnight(read, cells, minutes):
    assert list(pickups(read(*cells)).values()) == minutes


def test_a_local_day_may_span_two_dates_in_utc(read):
    cells = "2025-06-01T22:00Z", "2025-06-02T09:00Z", "2025-06-02T22:00Z"
    assert pickups(read(*cells, timezone="Asia/Tokyo", date="2025-06-02")) == {"a": 420, "b": 1080}
    with pytest.raises(InputError, match="dates in UTC: set timezone"):
        read(*cells)


@pytest.mark.parametrize("cells", [("02/06/2025", "13/06/2025"), ("6/2/2025", "6/13/2025"), ("45810", "45821")])
def test_one_date_shows_how_the_others_are_written(read, cells):
    assert pickups(read(*(f"8:00,{day}" for day in cells), more=",date", date="2025-06-02")) == {"a": 480}


def test_times_count_from_the_date_of_their_column(read):
    demand = read("2025-06-02 23:55,2025-06-03", "2025-06-03 08:00,2025-06-03", more=",date")
    assert (pickups(demand), demand.opens) == ({"a": -5, "b": 480}, -60)


def test_the_limit_counts_the_bookings_that_are_planned(read, monkeypatch):
    monkeypatch.setattr(days, "MAX_TRIPS", 2)
    cells = [f"2025-06-0{day} 08:00,{status}" for day in (1, 2) for status in ("booked", "cancelled", "booked")]
    demand = read(*cells, more=",status", date="2025-06-02")
    assert (list(pickups(demand)), demand.cancelled) == (["d", "f"], ("e",))
    assert "Cancelled, and not planned: e." in demand.notes
    with pytest.raises(InputError, match="more than 2 rows of that day"):
        read(*cells, cells[-1], more=",status", date="2025-06-02")


def test_a_timetable_of_many_days_in_utc(tmp_path, monkeypatch):
    monkeypatch.setattr(days, "MAX_TRIPS", 2)
    rows = [f"t,2025-06-0{day}T21:30Z,2025-06-0{day}T22:30Z,20" for day in range(1, 6)]
    (path := tmp_path / "t.csv").write_text("\n".join(["trip_id,start,end,km", *rows]))
    (trip,) = read_case(path, date="2025-06-03", timezone="Europe/Berlin").trips
    assert (trip.start, trip.end) == (1410, 1470)
    with pytest.raises(InputError, match=r"A day may have 2 trips.* set date"):
        read_case(path)
