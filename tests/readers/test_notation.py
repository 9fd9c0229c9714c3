"""A column has one notation, and a doubtful one stops the run."""

import datetime

import pytest

from drtopt import InputError, Instance, Place, Trip, read_case, read_demand, read_plan
from drtopt.writers.case import write_case as write_instance
from tests.inputs import write_book, write_case


def pickups(demand):
    return [booking.pickup.earliest for booking in demand.bookings]


@pytest.mark.parametrize(
    ("cells", "readings", "setting", "minutes"),
    [
        ("830 1045 1530", r"08:30 \(clock\) or 13:50 \(minutes\)", "clock", [510, 645, 930]),
        ("600 720 840", r"06:00 \(clock\) or 10:00 \(minutes\)", "minutes", [600, 720, 840]),
        ("8:30 930 9.45", r"09:30 \(clock\) or 15:30 \(minutes\)", "clock", [510, 570, 585]),
        ("8:30 975", r"16:15 \(minutes\)", "minutes", [510, 975]),
        ("8.5 14.25", r"08:50 \(clock\) .* 08:30 \(hours\)", "hours", [510, 855]),
        ("8.30h 14.15h", r"08:30 \(clock\) .* 08:18 \(hours\)", "clock", [510, 855]),
        ("12:30 1.30", r"01:30 \(clock\) .* 31:12 \(days\)", "clock", [750, 90]),
        ("8:30AM 2:30", "02:30 or 14:30", "clock", [510, 150]),
        ("08:30AM 02:30", "02:30 or 14:30", "clock", [510, 150]),
        ("8:30 11:00 2:30", "02:30 or 14:30", "clock", [510, 660, 150]),
    ],
)
@pytest.mark.parametrize("bad_rows", ["refuse", "skip"])
def test_a_doubt_gives_both_readings_and_the_setting_that_chooses(day, cells, readings, setting, minutes, bad_rows):
    with pytest.raises(InputError, match=rf"b\.csv, row \d: time is .*{readings}.*instance\.bare_times to .*{setting}"):
        day("time", *cells.split(), bad_rows=bad_rows)
    assert pickups(day("time", *cells.split(), bare_times=setting)) == minutes


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        ("0830 1045 0005", [510, 645, 5]),
        ("8:30 0930", [510, 570]),
        ("485 510 1075", [485, 510, 1075]),
        ("8:30AM 14:30 10:15", [510, 870, 615]),
        ("2:30 14:30", [150, 870]),
        ("8:30 0.5", [510, 720]),
    ],
)
def test_the_other_cells_settle_it(day, cells, minutes):
    assert pickups(day("time", *cells.split())) == minutes


def test_many_numbers_that_all_look_like_clock_times_are_such(day):
    times = [(hour, minute) for hour in range(7, 15) for minute in (5, 40)]
    assert pickups(day("time", *(100 * h + m for h, m in times))) == [60 * h + m for h, m in times]


@pytest.mark.parametrize(
    ("cells", "setting", "cause"),
    [
        ("830 1045 1275", None, "may mean 08:30"),
        ("830 1045 1275", "clock", "row 4: time is '1275'; write a time"),
        ("830 15", "clock", "may mean 15:00 or 00:15"),
    ],
)
def test_one_odd_number_does_not_turn_the_column(day, cells, setting, cause):
    with pytest.raises(InputError, match=cause):
        day("time", *cells.split(), bare_times=setting)


def test_am_and_pm_in_one_column_put_the_other_in_doubt(day):
    with pytest.raises(InputError, match="pickup_time is '5:15'; that may mean 05:15 or 17:15"):
        day("pickup_time,dropoff_time", "5:15,6:00 PM")


def book(tmp_path, *times):
    header = ["pickup_lat", "pickup_lon", "dropoff_lat", "dropoff_lon", "time"]
    return write_book(tmp_path / "b.xlsx", day=[header, *([52.51, 13.4, 52.54, 13.4, time] for time in times)])


def test_a_time_cell_that_has_lost_its_format(tmp_path):
    assert pickups(read_demand(book(tmp_path, datetime.time(7, 15), 8.5 / 24, "9:40"))) == [435, 510, 580]
    dated = datetime.datetime(2026, 3, 10, 7, 15)
    serial = (dated.date() - datetime.date(1899, 12, 30)).days
    assert pickups(read_demand(book(tmp_path, dated, serial + 8.5 / 24, serial + 1))) == [435, 510, 1440]


def test_a_number_typed_into_a_time_cell_is_not_midnight(tmp_path):
    with pytest.raises(InputError, match=r"row 3: .* type it with a colon"):
        read_demand(book(tmp_path, datetime.time(7, 15), datetime.datetime(1902, 4, 9)))


def test_durations_have_one_notation_too(tmp_path):
    def minutes(*cells):
        rows = [["start", "duration", "km"], *([f"{8 + at}:00", cell, 1] for at, cell in enumerate(cells))]
        return [trip.end - trip.start for trip in read_case(write_book(tmp_path / "t.xlsx", trips=rows)).trips]

    assert minutes(datetime.time(0, 45), 30 / 1440) == minutes(45 / 1440, 30 / 1440) == minutes("0:45", 30) == [45, 30]
    with pytest.raises(InputError, match=r"duration is '1\.5'; .* may be hours or minutes"):
        minutes("0:45", 1.5)


def test_a_column_with_both_decimal_marks_cannot_explain_a_third_cell(tmp_path):
    with pytest.raises(InputError, match=r"row 4: km is '1,250'; that may mean 1250 or 1\.25"):
        read_case(write_case(tmp_path, trips='start,end,km\n7:00,8:00,2.5\n8:00,9:00,"3,5"\n9:00,23:00,"1,250"'))


def test_shifts_trips_and_plans_are_read_alike(day, tmp_path):
    buses = ["bus,type,start,end", "V,fuel,600,1400"]
    with pytest.raises(InputError, match=r"v\.csv, row 2: start is '600'"):
        day("time", "8:00", buses=buses)
    assert day("time", "8:00", buses=buses, bare_times="clock").vehicles[0].shift_end == 840
    write_case(tmp_path, trips="start,end,km\n830,915,9", plan="bus,trip,start\n1,a,830")
    with pytest.raises(InputError, match=r"trips\.csv, row 2: start is '830'"):
        read_case(tmp_path / "trips.csv")
    assert read_case(tmp_path / "trips.csv", bare_times="clock").trips[0].end == 555
    with pytest.raises(InputError, match=r"plan\.csv, row 2: start is '830'"):
        read_plan(tmp_path / "plan.csv")


def test_a_stored_case_keeps_its_minutes_and_its_mornings(tmp_path):
    times = [(-17, 1 / 7), (90, 100 + 1 / 7), (1380, 1400)]
    trips = tuple(Trip(f"t{at}", *pair, "D", "D", 1) for at, pair in enumerate(times))
    for some in (trips, trips[1:]):
        write_instance(Instance(some, [Place("D", 52, 13, depot=True)]), tmp_path)
        assert read_case(tmp_path).trips == read_case(tmp_path / "trips.csv").trips == some
    (tmp_path / "trips.csv").write_text((tmp_path / "trips.csv").read_text().replace("01:30", "130"))
    with pytest.raises(InputError, match="start is '130'; that may mean"):
        read_case(tmp_path)


@pytest.mark.parametrize(
    "cell",
    [
        "2026-04-03",
        "20260403",
        "3 Apr 2026",
        '"Friday, April 3rd, 2026"',
        "03.04.2026",
        "2026年4月3日",
        "46115",
        "3-Apr-26",
    ],
)
def test_dates(day, cell):
    assert day("time,date", f"8:00,{cell}").date == datetime.date(2026, 4, 3)


def test_a_date_that_could_be_swapped_is_not_guessed(day):
    row, other = "8:00,03/04/2026", "9:00,04/03/2026"
    assert day("time,date", row).date is None
    assert day("time,date", row, day_first=False).date == datetime.date(2026, 3, 4)
    assert day("time,date", row, date="2026-04-03").date == datetime.date(2026, 4, 3)
    with pytest.raises(InputError, match=r"order of day and month\. Set instance\.day_first"):
        day("time,date", row, other, date="2026-04-03")
    assert pickups(day("time,date", row, other, date="2026-04-03", day_first=False)) == [540]
    with pytest.raises(InputError, match="the local clock depends on it"):  # New York's clocks change on 1 November
        day("time,date", "8:00,11/01/2026", timezone="America/New_York")
