"""A row whose cells have slipped is not planned, and its reason tells nothing about its rider."""

import pytest

from drtopt import InputError, read_case, read_demand
from tests.inputs import write_case

ENDS, RIDE = "pickup_lat,pickup_lon,dropoff_lat,dropoff_lon,time", "52.51,13.37,52.54,13.42,09:00"


@pytest.mark.parametrize(
    ("header", "sound", "slipped", "name"),
    [
        (f"id,name,pickup_address,{ENDS},notes", f"B1,Al,1 Way,{RIDE},", f"B2,Roe, Jane,7 Oak Lane,{RIDE}", "B2"),
        (f"id,name,pickup_address,{ENDS},notes", f"B1,Al,1 Way,{RIDE},", f"B2,Roe, Jane,7 Oak Lane,{RIDE},", "B2"),
        (f"name,id,{ENDS},notes", f"Al,B1,{RIDE},", f"Roe, Jane,B2,{RIDE}", "row3"),
        (f"id,{ENDS},name,phone,notes", f"B1,{RIDE},Al,1,", f"B2,{RIDE},Roe, Jane,5550100,", "B2"),
        (f"id,{ENDS},name,status,notes", f"B1,{RIDE},Al,,", f"B2,{RIDE},Roe, Jane,", "B2"),
        (f"id,{ENDS},name,date,notes", f"B1,{RIDE},Al,2026-05-04,", f"B2,{RIDE},Roe, Jane,2026-05-04", "B2"),
        (f"id,Home,{ENDS}", f"B1,1 Way,{RIDE}", f"B2,{RIDE}", "B2"),
        (f"id,{ENDS}", f"B1,{RIDE}", "B2,13.37,52.51,52.54,13.42,09:00", "B2"),
    ],
)
def test_it_is_skipped_without_a_word_from_its_cells(tmp_path, header, sound, slipped, name):
    path = write_case(tmp_path, b="\n".join([header, sound, slipped])) / "b.csv"
    with pytest.raises(InputError, match="row 3"):
        read_demand(path, depot=(52.5, 13.4))
    demand = read_demand(path, depot=(52.5, 13.4), bad_rows="skip")
    assert (list(demand.booking), [skipped for skipped, _ in demand.skipped]) == (["B1"], [name])
    stored = f"{demand.skipped} {demand.notes}"
    assert not [word for word in ("Roe", "Jane", "Oak", "5550100", "52.5", "13.37", "13.42") if word in stored]


def test_a_decimal_comma_does_not_become_the_next_columns_value(tmp_path):
    trips = "start,end,km,passengers\n7:00,8:00,12,\n8:00,9:00,12,5,\n9:00,10:00,12,"
    with pytest.raises(InputError, match="row 3: it has 5 cells under 4 headers"):
        read_case(write_case(tmp_path, trips=trips))
