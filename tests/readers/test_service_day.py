"""All tables of an input are on one service day and one clock."""

import datetime

import pytest

from drtopt import Costs, InputError, Joint, read_case, read_plan, solve
from tests.inputs import write_case

SHIFTS = "bus,type,shift_start,shift_end"


def pickups(demand):
    return [booking.pickup.earliest for booking in demand.bookings]


def shifts(demand):
    return {bus.vehicle_id: (bus.shift_start, bus.shift_end) for bus in demand.vehicles}


def served_by(demand):
    result = solve(demand, Joint(steps=10, threads=1))
    trips = result.model.instance.trip
    buses = result.schedule.vehicles
    return {stop.booking_id: bus.vehicle_id for bus in buses for name in bus.trip_ids for stop in trips[name].stops}


def test_a_shift_of_another_date_serves_nobody(day):
    buses = [SHIFTS, "early,fuel,2026-05-04 06:00,2026-05-04 12:00", "late,fuel,2026-05-05 13:00,2026-05-05 19:00"]
    assert served_by(day("date,time", "2026-05-05,9:00", "2026-05-05,15:00", buses=buses)) == {"b": "late"}
    with pytest.raises(InputError, match=r"v\.csv has no shift on 2026-05-06"):
        day("date,time", "2026-05-06,9:00", buses=buses)
    with pytest.raises(InputError, match=r"shifts of several dates\. Set instance\.date"):
        day("time", "9:00", buses=buses)
    assert shifts(day("time", "9:00", buses=buses, date="2026-05-04")) == {"early": (360, 720)}


def test_a_roster_of_a_week_gives_each_bus_that_days_shift(day):
    buses = [
        f"{SHIFTS},date",
        *(f"N,fuel,2{at}:00,05:00,2026-05-0{at + 4}" for at in range(3)),
        "spare,fuel,,,2026-05-06",
    ]
    demand = day("time", "2026-05-05 23:00", "2026-05-06 01:30", buses=buses)
    assert shifts(demand) == {"N": (1260, 1740)}


@pytest.mark.parametrize(
    ("headers", "rows", "shift"),
    [
        ("time", ["23:00", "01:30"], "22:00,06:00"),
        ("time", ["23:00", "01:30"], "22:00,30:00"),
        ("time", ["11:00 PM", "1:30 AM"], "10 PM,6 AM"),
        ("time", ["23:00", "25:30"], "22:00,06:00"),
        ("time", ["23:00", "01:30"], "2026-05-04 22:00,2026-05-05 06:00"),
        ("time,date", ["23:00,2026-05-04", "01:30,2026-05-05"], "2026-05-04 22:00,2026-05-05 06:00"),
        ("time,date", ["23:00,2026-05-04", "01:30,2026-05-05"], "22:00,06:00"),
        ("time,date", ["23:00,2026-05-04", "01:30,2026-05-04"], "22:00,06:00"),
        ("time", ["2026-05-04 23:00", "2026-05-05 01:30"], "2026-05-04 22:00,06:00"),
    ],
)
def test_a_night_is_one_service_day(day, headers, rows, shift):
    demand = day(headers, *rows, buses=[SHIFTS, f"N,fuel,{shift}"])
    assert (pickups(demand), shifts(demand)) == ([1380, 1530], {"N": (1320, 1800)})


@pytest.mark.parametrize("shift", ["22:00,06:00", "2026-05-04 22:00,2026-05-05 06:00"])
def test_bookings_after_midnight_alone_meet_the_shift_of_the_evening_before(day, shift):
    demand = day("time,date", "01:30,2026-05-05", buses=[SHIFTS, f"N,fuel,{shift}"])
    assert (pickups(demand), shifts(demand), served_by(demand)) == ([90], {"N": (-120, 360)}, {"a": "N"})


def test_without_shifts_a_night_service_is_plain_and_a_long_day_is_asked_about(day):
    assert pickups(day("time", "01:30", "23:00")) == [1530, 1380]
    rows = "09:00", "23:00", "01:30"
    with pytest.raises(InputError, match=r"01:30 may begin the day or end it.*25:30 or set instance\.day_starts"):
        day("time", *rows)
    assert [pickups(day("time", *rows, day_starts=time))[2] for time in ("04:00", "00:00")] == [1530, 90]


def test_a_time_after_midnight_follows_an_evening_that_it_is_nearer_to(day):
    assert pickups(day("time", "18:00", "19:30", "00:30")) == [1080, 1170, 1470]
    assert pickups(day("time", "03:30", "06:00", "19:30")) == [210, 360, 1170]
    demand = day("time", "23:00", "01:30", buses=[SHIFTS, "E,fuel,16:00,24:00", "N,fuel,00:00,06:00"])
    assert (pickups(demand), shifts(demand)) == ([1380, 1530], {"E": (960, 1440), "N": (1440, 1800)})


def test_dated_times_tell_the_day_beside_a_column_of_weekdays(day):
    demand = day("time,date", "2026-05-04 23:00,Monday", "2026-05-05 01:30,Monday")
    assert (demand.date, pickups(demand)) == (datetime.date(2026, 5, 4), [1380, 1530])


def test_one_night_is_picked_from_a_week_of_nights(day):
    rows = [f"2026-05-0{date} {time}" for date in (4, 5, 6) for time in ("01:30", "23:00")]
    demand = day("time", *rows, date="2026-05-05")
    assert (list(demand.booking), pickups(demand)) == (["d", "e"], [1380, 1530])


def test_a_row_may_run_past_midnight(day, tmp_path):
    (booking,) = day("pickup_time,dropoff_time", "23:50,00:40").bookings
    assert (booking.pickup.earliest, booking.dropoff.latest) == (1430, 1480)
    trips = read_case(write_case(tmp_path / "case", trips="start,end,km\n23:30,00:10,9\n01:00,01:40,9")).trips
    assert [(trip.start, trip.end) for trip in trips] == [(1410, 1450), (1500, 1540)]


def test_a_ride_across_the_skipped_hour_has_only_the_minutes_that_pass(day):
    row = "2026-03-29 01:55,2026-03-29 03:00"
    demand = day("pickup_time,dropoff_time", row, "2026-03-29 09:00,", timezone="Europe/Berlin")
    assert demand.bookings[0].dropoff.latest - demand.bookings[0].pickup.earliest == 5
    assert (list(served_by(demand)), pickups(demand)[1]) == (["b"], 540)


def test_a_night_shift_is_an_hour_shorter_or_longer_when_the_clocks_change(day):
    for date, hours in (("2026-03-28", 7), ("2026-10-24", 9), ("2026-05-04", 8)):
        buses = [SHIFTS, "N,fuel,22:00,06:00"]
        ((start, end),) = shifts(day("time", "23:00", buses=buses, date=date, timezone="Europe/Berlin")).values()
        assert end - start == 60 * hours


def test_a_time_that_the_clocks_skip_or_repeat_is_a_fault(day):
    with pytest.raises(InputError, match=r"row 2: .* skip that time"):
        day("time", "2026-03-29 02:30", timezone="Europe/Berlin")
    with pytest.raises(InputError, match=r"twice that night; write 02:30:00\+02:00 for the first, or 02:30:00\+01:00"):
        day("time", "2026-10-25 02:30", timezone="Europe/Berlin")
    demand = day("time", "2026-10-25 02:30:00+02:00", "2026-10-25 02:30:00+01:00", timezone="Europe/Berlin")
    assert [demand.local_clock.tell(minute) for minute in pickups(demand)] == ["02:30 CEST", "02:30 CET"]


@pytest.mark.parametrize(
    ("headers", "rows", "buses"),
    [
        ("time", ["2026-05-04T07:00Z"], [SHIFTS, "V,fuel,08:00,16:00"]),
        ("time (UTC)", ["2026-05-04 07:00"], [SHIFTS, "V,fuel,08:00,16:00"]),
        ("time", ["2026-05-04 09:00"], [SHIFTS, "V,fuel,2026-05-04T06:00Z,2026-05-04T14:00Z"]),
        ("time", ["2026-05-04T07:00Z", "2026-05-04 10:00"], None),
        ("time", ["2026-05-04T08:00+01:00", "2026-05-04T10:00+02:00"], None),
    ],
)
def test_two_clocks_need_the_timezone(day, headers, rows, buses):
    with pytest.raises(InputError, match=r"Set instance\.timezone"):
        day(headers, *rows, buses=buses)
    demand = day(headers, *rows, buses=buses, timezone="Europe/Berlin")
    assert (pickups(demand)[0], demand.date) == (540, datetime.date(2026, 5, 4))
    assert shifts(demand) == ({"V": (480, 960)} if buses else {})


def test_a_tariff_needs_the_local_clock(day, tmp_path):
    trips = write_case(tmp_path / "case", trips="start,end,km\n2026-05-04T07:00Z,2026-05-04T08:00Z,9")
    for given in (day("time", "2026-05-04T07:00Z"), read_case(trips)):
        with pytest.raises(InputError, match=r"in UTC.*instance\.timezone"):
            solve(given, costs=Costs(tariff=[["07:00", 0.8], ["23:00", 0.3]]))


def test_a_plans_dated_times_count_from_its_first_date(tmp_path):
    rows = "1,a,,2026-05-04 06:00,,,", "1,,overnight_charge,2026-05-05 04:30,2026-05-05 05:30,D,50"
    write_case(tmp_path, plan="\n".join(["bus,trip,activity,start,end,from,kwh", *rows]))
    (charge,) = read_plan(tmp_path / "plan.csv")[0].overnight
    assert (charge.start, charge.end) == (1710, 1770)
