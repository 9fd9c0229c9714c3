"""Files as people save them give the same values as clean ones."""

import datetime as dt
import zipfile

import openpyxl
import pytest

from drtopt import InputError
from drtopt.readers import sheets
from drtopt.readers.table import Column, read_table
from tests.inputs import write_book

COLUMNS = [
    Column("trip_id", required=True),
    Column("start", "time", ["departure"], required=True),
    Column("distance_km", "number", ["distance"], unit="km"),
]
CLEAN = "trip_id,start,distance_km\n007,07:05,12.5\nNA,25:10,8\n"
VALUES = [("007", 425, 12.5), ("NA", 1510, 8)]


def values(path, columns=COLUMNS, **options):
    table = read_table(path, columns, **options)
    table.faults.check()
    return [tuple(row.values()) for row in table.rows]


@pytest.fixture
def save(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return run


@pytest.fixture
def column(save):
    """The values of one column, in a file with semicolons."""

    def run(kind, *cells, header="x", **options):
        text = "\n".join([f"id;{header}", *(f"a;{cell}" for cell in cells)])
        return [x for _, x in values(save(text), [Column("id"), Column("x", kind, **options)])]

    return run


FORMS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "a title": "Timetable, week 14\n\n" + CLEAN,
    "Excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "letter case and spaces": " Trip ID , START ,Distance (KM)\n 007 ,\xa07:05 , 12.5\nNA,25:10,8",
    "quotes": '"trip_id","start","distance_km"\n"007","07:05","12,5"\n"NA","25:10","8"\n',
    "other order, more columns": "driver,distance,departure,trip_id,\nx,12.5,07:05,007,\ny,8,25:10,NA,\n",
    "the header again": CLEAN.replace("NA,", "trip_id,start,distance_km\nNA,"),
    "a row of totals": CLEAN + "Total,,20.5\n",
    "a footnote": CLEAN + "# exported on Monday\n",
    "a code fence": f"```csv\n{CLEAN}```\n",
    "a unit in the header": "trip_id,start,Distance [m]\n007,07:05,12500\nNA,25:10,8000\n",
    "a row of units": "trip_id,start,distance\n,hh:mm,m\n007,07:05,12500\nNA,25:10,8000\n",
    "units in the cells": CLEAN.replace("12.5", "12.5 km").replace(",8", ",8000 m"),
    "an id kept as text by a formula": CLEAN.replace("007", '"=""007"""'),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_a_saved_form_gives_the_clean_values(save, text):
    assert values(save(text)) == VALUES


def test_a_row_of_units_that_contradicts_the_header_is_refused(save):
    with pytest.raises(InputError, match="row 2: distance_km is 'mi'"):
        values(save(CLEAN.replace("007", ",,mi\n007")))


def test_a_row_named_total_is_skipped_only_if_it_holds_the_sums(save):
    columns, text = [COLUMNS[0], COLUMNS[2]], "trip_id,distance_km\na,1\nb,2\nTotal,{}\n"
    assert len(values(save(text.format(5)), columns)) == 3
    table = read_table(save(text.format(3)), columns)
    assert len(table.rows) == 2
    assert table.remarks == ["t.csv, row 4 ('Total') is a comment or total and was skipped."]


@pytest.mark.parametrize(
    ("cells", "minutes"),
    [
        (["7:05", "07:05:30", "24:03:30", "25:10"], [425, 425.5, 1443.5, 1510]),
        (["7:05 AM", "7:05pm", "12:10 AM", "12:10 p.m.", "7 PM"], [425, 1145, 10, 730, 1140]),
        (["7h05", "７：０５", "7.05 Uhr", "0705 hrs"], [425] * 4),
        (["上午7:05", "下午7:05", "705pm"], [425, 1145, 1145]),
        (["425", "1510,5"], [425, 1510.5]),
        (["0705", "1930"], [425, 1170]),
        (["0,25", "1,0625"], [360, 1530]),
    ],
)
def test_times(column, cells, minutes):
    assert column("time", *cells) == minutes


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["7.05", "19.30"], r"may mean 07:05 \(clock\) or .* 07:03 \(hours\)"),
        (["7:65"], "write a time such as"),
        (["14:00 PM"], "write a time such as"),
    ],
)
def test_a_doubtful_time_names_the_cause(column, cells, cause):
    with pytest.raises(InputError, match=cause):
        column("time", *cells)


def test_a_header_can_say_that_times_are_hours(column):
    assert column("time", "7,5", header="x (h)") == [450]


def test_durations(column):
    assert column("duration", "95", "1:35", "1,5 h", "0:00:30") == [95, 95, 90, 0.5]


def test_the_column_decides_what_a_lone_mark_means(column):
    assert column("number", "1,234", "2,5") == [1.234, 2.5]
    assert column("number", "1,234", "2.5") == [1234, 2.5]
    assert column("number", "1.234,5", "1 234", "1e3") == [1234.5, 1234, 1000]
    with pytest.raises(InputError, match=r"may mean 1234 or 1\.234"):
        column("number", "1,234")


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "#DIV/0!", "about 5", "1,2,3", "-1", "5 yards"])
def test_what_is_no_distance_is_refused_with_its_row(column, cell):
    with pytest.raises(InputError, match=f"row 3: x is '{cell}'"):
        column("number", "1", cell, unit="km")


def test_flags(column):
    assert column("flag", "1", "Yes", "TRUE", "是", "0", "no", "") == [True] * 4 + [False] * 2 + [None]


def test_spreadsheet_cells(tmp_path):
    rows = [
        ["Spring timetable"],
        [],
        [None, "trip_id", "start", "distance_km"],
        [None, 7, dt.time(7, 5), 12.5],
        [None, "NA", dt.timedelta(hours=25, minutes=10), "8"],
    ]
    path = write_book(tmp_path / "t.xlsx", Notes=[["start here"]], Monday=rows)
    book = openpyxl.load_workbook(path)
    book["Monday"]["B4"].number_format = "000"
    book.save(path)
    assert values(path) == VALUES


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"trip_id,km\na,1\n", "no column for start. Row 1 has these headers: trip_id, km"),
        (b"trip_id,start,start\na,1,2\n", "two columns are headed 'start'"),
        (b"trip_id,start,distance_km\na,07:05,12,5\n", "row 2: it has 4 cells under 3 headers"),
        (b'trip_id,start\na,07:05\n"b,08:00\nc,09:00\n', "row 3: a quotation mark is never closed"),
        (b"trip_id,start\nabcdefghijk\0,07:05\n", "row 2 has a NUL character"),
        (b"\xd0\xcf\x11\xe0 and so on", "old .xls workbook"),
        (b"PK\x03\x04 cut short", "cannot be unpacked"),
    ],
)
def test_a_broken_file_names_the_cause(tmp_path, content, cause):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        values(tmp_path / "t.csv")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv does not exist"):
        values(tmp_path / "absent.csv")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(201 * sheets.MB)
    with pytest.raises(InputError, match="holds 201 MB; the limit is 200 MB"):
        values(tmp_path / "t.csv")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_WORKBOOK_BYTES", sheets.MB)
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", " " * 2 * sheets.MB)
    with pytest.raises(InputError, match="unpacked, holds 2 MB; the limit is 1 MB"):
        values(tmp_path / "t.xlsx")
