"""Workbooks are read as their user sees them."""

import re
import zipfile

import openpyxl
import pytest

from drtopt import InputError, read_case, read_demand, read_plan
from tests.inputs import write_book, write_case

HEADER = ["trip_id", "start", "end", "distance_km", "vehicle_types", "block_id"]
TRIPS = [HEADER, ["a", "7:00", "8:00", 20, "fuel", "B1"], ["b", "9:00", "10:00", 20], ["c", "11:00", "12:00", 20]]


@pytest.fixture
def book(tmp_path):
    def write(merges=(), formats=None, **sheets):
        """Ranges and cells are those of the first sheet, unless they begin with a title and !."""
        path = write_book(tmp_path / "book.xlsx", **sheets)
        loaded = openpyxl.load_workbook(path)
        for merge in merges:
            title, _, cells = merge.rpartition("!")
            loaded[title or loaded.sheetnames[0]].merge_cells(cells)
        for cell, number_format in (formats or {}).items():
            loaded.worksheets[0][cell].number_format = number_format
        loaded.save(path)
        return path

    return write


def patched(path, pattern, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet], count = re.subn(pattern, new, parts[sheet])
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def test_each_row_has_the_value_that_is_merged_over_it(book):
    trips = read_case(book(["E2:E4", "F2:F3"], trips=TRIPS)).trips
    assert [(t.vehicle_types, t.block_id) for t in trips] == [(("fuel",), "B1"), (("fuel",), "B1"), (("fuel",), None)]


def test_a_value_hidden_under_a_merge_does_not_count(book):
    path = book(trips=[*TRIPS[:2], [*TRIPS[2], "electric"]])
    path = patched(path, "</sheetData>", '</sheetData><mergeCells><mergeCell ref="E2:E1048576"/></mergeCells>')
    assert [trip.vehicle_types for trip in read_case(path).trips] == [("fuel",), ("fuel",)]


def test_merges_across_columns_and_in_the_other_tables(book):
    path = book(
        ["D2:E2", "places!D2:E2", "places!F2:F3", "deadheads!C2:D3"],
        trips=[["trip_id", "start", "end", "from", "to", "km"], ["a", "7:00", "8:00", "A", None, 20]],
        places=[["place_id", "lat", "lon", "depot", "charger", "plugs"], ["A", 48, 11, "yes", None, 2], ["B", 48, 11]],
        deadheads=[["from", "to", "minutes", "km"], ["A", "B", 5], ["B", "A"]],
    )
    case = read_case(path)
    assert (case.trips[0].origin, case.trips[0].destination) == ("A", "A")
    assert [(place.charger, place.plugs) for place in case.places] == [(True, 2), (True, 2)]
    assert case.deadheads == {("A", "B"): (5, 5), ("B", "A"): (5, 5)}


def test_a_plan_whose_bus_is_merged_over_its_trips(book):
    path = book(["A2:A3"], plan=[["Bus", "Trip"], ["V1", "a"], [None, "b"], ["V2", "c"]])
    assert [block.steps for block in read_plan(path)] == [("a", "b"), ("c",)]


def test_titles_headings_totals_and_tall_rows_are_no_trips(book):
    rows = [["Trip"], HEADER, ["Morning"], TRIPS[1], [], TRIPS[2], ["Total", None, None, 40]]
    tall = [f"{column}4:{column}5" for column in "ABCDEF"]
    case = read_case(book(["A1:F1", "A3:F3", *tall, "A7:C7"], trips=rows))
    assert [(trip.trip_id, trip.block_id) for trip in case.trips] == [("a", "B1"), ("b", None)]
    assert "row 3 ('Morning') is a comment" in " ".join(case.notes)


@pytest.mark.parametrize("title", [[], [["Bookings for Monday"]]])
def test_headers_of_two_rows(book, title):
    rows = [
        ["ID", "Pickup", None, None, "Drop-off", None, None, "Party"],
        [None, "Lat", "Lon", "Time", "Lat", "Lon", "Time", "Passengers"],
        ["a", 48.1, 11.5, "8:00", 48.2, 11.6, "9:00", 3],
    ]
    top = len(title) + 1
    merges = [f"A{top}:A{top + 1}", f"B{top}:D{top}", f"E{top}:G{top}", *["A1:H1"] * len(title)]
    (ride,) = read_demand(book(merges, bookings=[*title, *rows])).bookings
    assert (ride.booking_id, ride.passengers, ride.pickup.earliest, ride.dropoff.latest) == ("a", 3, 480, 540)
    assert (ride.pickup.point[:2], ride.dropoff.point[:2]) == ((48.1, 11.5), (48.2, 11.6))


def test_units_under_headers_that_are_merged_down(book):
    rows = [["trip_id", "start", "end", "distance"], [None, None, "hh:mm", "m"], ["a", "7:00", "8:00", 9000]]
    assert [trip.distance_km for trip in read_case(book(["A1:A2", "B1:B2"], trips=rows)).trips] == [9]


def test_a_header_merged_over_two_columns_takes_one_value(book):
    header = HEADER[:5]
    assert read_case(book(["E1:F1", "E2:F2"], trips=[header, TRIPS[1][:5]])).trips[0].vehicle_types == ("fuel",)
    with pytest.raises(InputError, match="row 2: it has several values under vehicle_types"):
        read_case(book(["E1:F1"], trips=[header, [*TRIPS[1][:5], "electric"]]))


@pytest.mark.parametrize(
    ("value", "number_format", "minute"),
    [
        *((705, form, 425) for form in (r"00\:00", r"0\:00", '00":"00', r"##\:##", r"[$-409]00\:00;@", '0"h"00')),
        *((705, form, 425) for form in (r"00\.00", r'00\:00" Uhr"', "0000")),
        (70530, r"00\:00\:00", 425.5),
        (5, r"00\:00", 5),
    ],
)
def test_a_number_that_is_shown_as_a_time(book, value, number_format, minute):
    path = book(formats={"A2": number_format}, trips=[["start", "duration", "km"], [value, 30, 10]])
    assert read_case(path).trips[0].start == minute


def test_a_number_that_is_shown_with_a_unit(book):
    rows = [["start", "duration", "distance"], ["7:00", 1.5, 10], ["9:00", 30, 12_000]]
    trips = read_case(book(formats={"B2": '0.0" h"', "C2": '0 "mi"', "C3": '0.0,"km"'}, trips=rows)).trips
    assert [(trip.end, trip.distance_km) for trip in trips] == [(510, pytest.approx(16.09344)), (570, 12)]


@pytest.mark.parametrize("saved", ["<v/>", "<v>0</v>"])
@pytest.mark.parametrize("position", [3, 5])
def test_a_formula_that_was_never_calculated_is_a_fault(book, position, saved):
    row = [*TRIPS[1][:position], "=A1", *TRIPS[1][position + 1 :]]
    path = patched(book(trips=[HEADER, row]), "</f><v ?/>|</f><v></v>", f"</f>{saved}")
    with pytest.raises(InputError, match=f"row 2: {HEADER[position]} is '=A1'; that is a formula with no saved value"):
        read_case(path)


def test_a_formula_counts_as_its_saved_value_which_may_be_empty(book):
    path = book(trips=[[*HEADER, "unused"], ["a", "7:00", "8:00", "=5*4", None, '=""', "=1"]])
    path = patched(path, r"5\*4</f><v ?(/>|></v>)", "5*4</f><v>20</v>")
    (trip,) = read_case(patched(path, '<c r="F2"', '<c r="F2" t="str"')).trips
    assert (trip.distance_km, trip.block_id) == (20, None)


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#NAME?", "#WERT!", "########"])
def test_an_error_is_no_id_in_a_workbook_or_in_its_export(book, tmp_path, error):
    rows = [HEADER, [*TRIPS[1][:5], error]]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    for path in (book(trips=rows), write_case(tmp_path / "case", trips=text)):
        with pytest.raises(InputError, match=r"row 2: block_id is '#.*'; that is a spreadsheet's error"):
            read_case(path)
