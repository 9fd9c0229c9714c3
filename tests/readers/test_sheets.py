"""From bytes to cells: ordinary files open, and those past a limit are refused with the cause."""

import csv
import datetime as dt
import re
import zipfile

import openpyxl
import pytest

from drtopt import InputError, read_case, summary
from drtopt.readers import sheets
from tests.inputs import quick_solve, write_book

TRIPS = [["trip_id", "start", "end", "km"], ["a", dt.time(7), dt.time(8), 20], ["b", dt.time(8, 30), dt.time(9), 10]]


def trips(path, **options):
    return [(trip.trip_id, trip.start, trip.end, trip.distance_km) for trip in read_case(path, **options).trips]


def edited_book(tmp_path, *changes, rows=TRIPS):
    """A workbook with these (pattern, replacement) pairs applied to its XML."""
    path = write_book(tmp_path / "book.xlsx", trips=rows)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for pattern, new in changes:
        before, parts = parts, {name: re.sub(pattern, new, text) for name, text in parts.items()}
        assert parts != before, pattern
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def timetable(tmp_path, names, encoding="utf-8", before=0):
    """A CSV file whose last trips have these names."""
    ids = [*(f"t{number}" for number in range(before)), *names]
    text = "trip_id,start,end,km,remark\n" + "".join(f"{name},07:00,08:00,20.5,\n" for name in ids)
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return tmp_path / "t.csv"


@pytest.mark.parametrize("before", [0, 500])
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *((form, ["Süd 车站"]) for form in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("utf-16-le", ["plain"]),
        ("utf-8", ["é\x0bé"]),
        ("cp1251", ["Иванов Пётр", "Вокзал 1"]),
        ("cp932", ["山田太郎", "東京駅"]),
        ("gbk", ["火车站", "2号线"]),
        ("big5", ["台北車站"]),
        ("cp949", ["서울역"]),
        ("cp1250", ["Łukasz Wałęsa", "Kraków Główny"]),
        ("cp1252", ["Köln Süd – Straße", "François"]),
        ("cp1253", ["Σύνταγμα"]),
    ],
)
def test_names_are_read_in_any_usual_encoding_however_few_they_are(tmp_path, encoding, names, before):
    assert [name for name, *_ in trips(timetable(tmp_path, names, encoding, before))[before:]] == names


def test_a_name_past_the_first_megabyte_decides_the_encoding(tmp_path):
    (tmp_path / "t.txt").write_bytes(b"1,2,3\n" * 200_000 + "Вокзал".encode("cp1251"))
    assert sheets.read_text(tmp_path / "t.txt").endswith("\nВокзал")


def test_a_code_page_is_named_and_can_be_overruled(tmp_path):
    path = timetable(tmp_path, ["Вокзал"], "cp1251")
    assert "was read as Windows-1251" in " ".join(read_case(path).notes)
    assert trips(path, encoding="latin-1")[0][0] == "Âîêçàë"
    with pytest.raises(InputError, match="encoding is 'klingon'"):
        trips(path, encoding="klingon")
    with pytest.raises(InputError, match="is not valid utf-8 text"):
        trips(path, encoding="utf-8")


@pytest.mark.parametrize("cell", ["x" * 200_000, '"' + "a line\n" * 30_000 + '"'], ids=["one line", "many"])
def test_an_overlong_cell_of_text_is_refused_with_its_row(tmp_path, cell):
    with pytest.raises(InputError, match=f"row 3: a cell has over {csv.field_size_limit():,} characters"):
        trips(timetable(tmp_path, [cell], before=1))


def test_a_stray_quotation_mark_swallows_no_rows(tmp_path):
    assert [name for name, *_ in trips(timetable(tmp_path, ['"Big" Al', '"two\nlines"']))] == ["Big Al", "two\nlines"]
    with pytest.raises(InputError, match="row 2: a quotation mark is never closed"):
        trips(timetable(tmp_path, ['"a', "b", '5" step']))


EMPTY_ROWS = "".join(f'<row r="{row}"><c r="XFD{row}" s="1"/></row>' for row in range(4, 100_000))
SAVED_FORMS = {
    "formatted empty rows": [("</sheetData>", EMPTY_ROWS + "</sheetData>")],
    "strict": [
        ("schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"),
        ("schemas.openxmlformats.org/officeDocument/2006/rel", "purl.oclc.org/ooxml/officeDocument/rel"),
    ],
    "the built-in Chinese time format": [('numFmtId="21"', 'numFmtId="32"')],
    "cells without references": [(r'(<c|<row) r="\w+"', r"\1")],
    "too small a stated range": [('ref="A1:D3"', 'ref="A1"')],
}


@pytest.mark.parametrize("changes", SAVED_FORMS.values(), ids=SAVED_FORMS)
def test_a_workbook_as_other_programs_save_it(tmp_path, changes):
    assert trips(edited_book(tmp_path, *changes)) == [("a", 420, 480, 20), ("b", 510, 540, 10)]


def test_a_line_break_in_a_cell_is_read_as_one(tmp_path):
    assert trips(edited_book(tmp_path, ("<t>a</t>", "<t>a_x000D_\nz</t>")))[0][0] == "a\r\nz"


def test_midnight_keeps_its_day(tmp_path):
    rows = [TRIPS[0], ["a", dt.datetime(2025, 3, 31, 23), dt.datetime(2025, 4, 1), 20]]
    assert trips(edited_book(tmp_path, rows=rows)) == [("a", 1380, 1440, 20)]


def test_marks_stay_with_their_cells_beside_a_margin_and_an_empty_sheet(tmp_path):
    path = write_book(tmp_path / "book.xlsx", empty=[], Monday=[[], *([None, None, *row] for row in TRIPS)])
    book = openpyxl.load_workbook(path)
    book["Monday"]["F4"].number_format = '0 "mi"'
    book.save(path)
    assert [km for *_, km in trips(path)] == [20, pytest.approx(16.09344)]


def test_a_percentage_is_not_taken_for_its_fraction(tmp_path):
    book = openpyxl.load_workbook(path := edited_book(tmp_path, rows=[TRIPS[0], [*TRIPS[1][:3], 0.8]]))
    book.active["D2"].number_format = "0%"
    book.save(path)
    with pytest.raises(InputError, match="row 2: km is '80%'"):
        trips(path)


def test_a_last_row_of_formulas_that_were_never_calculated_is_not_dropped(tmp_path):
    with pytest.raises(InputError, match="row 4: start is '=B3'; that is a formula with no saved value"):
        trips(edited_book(tmp_path, rows=[*TRIPS, ["=A3", "=B3", "=C3", "=D3"]]))


def test_hidden_rows_are_planned_and_counted_in_the_summary(tmp_path):
    hidden = ('<row r="3"', '<row r="3" hidden="1"'), ("</sheetData>", '<row r="4" hidden="1"/></sheetData>')
    result = quick_solve(read_case(edited_book(tmp_path, *hidden)))
    assert [trip.trip_id for trip in result.model.instance.trips] == ["a", "b"]
    assert "with 1 hidden row (row 3)" in " ".join(summary(result).split())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("<t>a</t>", f"<t>{'a' * 200_000}</t>"), "has a cell of over 100 kB, the limit"),
        (
            ("</sheetData>", '<row r="9000"><c r="XFD9000"><v>1</v></c></row></sheetData>'),
            "as far as row 9,000 and column 16,384; the limit is 30,000,000 cells",
        ),
        (("</sheetData>", "<row>"), "is not a readable xlsx workbook"),
    ],
    ids=["a long cell", "a far cell", "cut short"],
)
def test_a_workbook_that_cannot_be_read_names_the_cause(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        trips(edited_book(tmp_path, change))
