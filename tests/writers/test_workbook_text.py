"""Any text that a user's file holds comes back from schedule.xlsx as it went in."""

import openpyxl

from drtopt import Instance, Place, Trip, read_plan, write_files
from tests.inputs import quick_solve

NAMES = ["a\uffffb", "a\ufffeb", "a\x01b", "a\r\nb", "a_x000D_b", "<r>&</r>", "{=1}", "http://example.com", "a😀"]


def test_awkward_characters_are_written_whole(tmp_path):
    trips = [Trip(name, 400 + 60 * at, 430 + 60 * at, "D", "D", 5) for at, name in enumerate(NAMES)]
    write_files(quick_solve(Instance(trips, [Place("D", 48, 11, depot=True, charger=True)])), tmp_path)
    assert {name for block in read_plan(tmp_path / "schedule.xlsx") for name in block.trip_ids} == set(NAMES)
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "schedule.xlsx")["Schedule"] for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
