from tests.cli.helpers import FUEL, SHUTTLE, write


def test_a_plan_to_check_takes_a_column_map(cli):
    write("plan.csv", "Wagen,Fahrt,vehicle_type\n1,a,fuel\n1,b,fuel\n")
    done = cli(SHUTTLE, "check=plan.csv check_columns={vehicle:Wagen,trip_id:Fahrt}")
    assert (done.status, done.err) == (0, "")
    assert f"Total cost {FUEL:.2f}" in done.out
