import zipfile
from pathlib import Path

import networkx
import pytest

import drtopt
from tests.cli.helpers import ELECTRIC, FUEL, QUICK, ROOT, SHUTTLE, schedule, table, write

EXAMPLES = ROOT / "examples"
FEED = f"instance=gtfs 'instance.path={EXAMPLES}/gtfs' instance.date=2025-03-31 instance.depots=[DEPOT]"


def test_a_run_prints_its_table_and_writes_its_files(shuttle, workspace):
    status, out, _ = shuttle("export.report=true")
    assert status == 0
    assert "Total cost 201.78" in out
    assert f"Files: {workspace / 'out'}" in out
    wanted = {"schedule.json", "schedule.csv", "vehicles.csv", "convergence.csv", "case", "settings.yaml"}
    assert wanted | {"timetable.png", "convergence.png", "report.html"} <= {p.name for p in Path("out").iterdir()}
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ("fleet.electric.charge_kw=91", ELECTRIC),
        ("fleet.electric.charge_kw=89", FUEL),
        ("places.D.charger_kw=89", FUEL),
        ("places.D.charger=false", FUEL),
        ("rules.plug_in_minutes=10", FUEL),
        ("rules.temperature_c=-10", FUEL),
        ("rules.layover_minutes=31", FUEL + 78.77),
        ("costs.electricity_per_kwh=0.2", 136.98 + 144 * 0.2),
        ("fleet.electric=null", FUEL),
        ("fleet=priced_battery fleet.electric.battery_kwh=130", 136.98 + 20 * 0.34 + 144 * 1.01 * 0.45),
    ],
)
def test_a_setting_changes_the_answer_as_worked_by_hand(shuttle, line, cost):
    assert shuttle(line).status == 0
    assert schedule("out")["total_cost"] == pytest.approx(cost, abs=0.005)


def test_the_command_and_the_python_api_agree_and_the_saved_settings_repeat_the_run(cli):
    tariff = "costs.tariff=[[7:00,0.8],[17:30,0.3]]"  # bare in YAML, these times would be numbers
    assert cli(QUICK, "seed=7 tracking=none hydra.run.dir=first", tariff).status == 0
    assert cli("--config-dir first --config-name settings hydra.run.dir=second").status == 0
    assert schedule("first")["vehicles"] == schedule("second")["vehicles"]
    costs = drtopt.Costs(tariff=[("7:00", 0.8), ("17:30", 0.3)])
    result = drtopt.solve(drtopt.barcelona(), drtopt.NGA(generations=2, population=4), costs=costs, seed=7)
    assert schedule("second")["total_cost"] == pytest.approx(result.total_cost, abs=0.005)


def test_runs_get_folders_of_their_own(cli):
    for _ in range(2):
        cli(SHUTTLE, QUICK, "tracking=none")
    assert len(list(Path("outputs").glob("*/*/schedule.json"))) == 2


def test_a_trip_that_no_bus_can_serve_is_named(shuttle):
    status, _, err = shuttle("fleet.fuel=null fleet.electric.battery_kwh=20")
    assert status == 1
    assert err.startswith("Error:")
    assert "a, b" in err
    assert not Path("out/schedule.json").exists()


def test_the_network_is_exported_on_request(shuttle):
    assert shuttle("export.graphml=true").status == 0
    kinds = [kind for *_, kind in networkx.read_graphml("out/network.graphml").edges(data="kind")]
    assert (len(kinds), kinds.count("connection")) == (5, 1)


def test_a_tilde_in_the_output_folder_is_the_home_folder(shuttle, workspace, monkeypatch):
    monkeypatch.setenv("HOME", str(workspace / "home"))
    assert shuttle("hydra.run.dir=~/monday").status == 0
    assert schedule("home/monday")["total_cost"] == pytest.approx(ELECTRIC)
    assert not Path("~").exists()


def test_an_earlier_runs_export_does_not_pass_for_this_ones(shuttle):
    assert shuttle("export.graphml=true").status == shuttle().status == 0
    assert not Path("out/network.graphml").exists()


def test_a_plan_for_another_instance_is_refused(cli):
    write("plan.csv", "vehicle,trip_id\n1,a\n1,b")
    status, out, err = cli("check=plan.csv")
    assert (status, out) == (1, "")
    assert "plan.csv serves no trip of barcelona" in err


def test_a_check_counts_only_the_trips_that_the_plan_serves(cli):
    write("plan.csv", "vehicle,trip_id\n1,a")
    status, out, _ = cli(SHUTTLE, "check=plan.csv")
    assert (status, out.splitlines()[0]) == (1, "shuttle: 1 trip on 1 bus (1 fuel)")
    assert next(line for line in out.splitlines() if line.startswith("Total")).split()[:3] == ["Total", "1", "60.0"]


def test_a_failed_export_keeps_the_schedule(shuttle, monkeypatch):
    monkeypatch.delattr(networkx, "write_graphml")
    status, out, err = shuttle("export.graphml=true")
    assert status == 1
    assert "The schedule is saved, but export.graphml failed" in err
    assert "Total cost" in out
    assert schedule("out")["total_cost"] == pytest.approx(ELECTRIC)


def test_a_feed_goes_in_and_comes_out_with_blocks_that_pass_the_check(cli):
    assert cli(FEED, QUICK, "tracking=none hydra.run.dir=out").status == 0
    assert "trips.txt" in zipfile.ZipFile("out/gtfs.zip").namelist()
    status, out, _ = cli(FEED, "instance.path=out/gtfs.zip check=true today.electric={}")
    assert (status, out.splitlines()[-1]) == (0, "The plan is valid.")
    assert f"Total cost {schedule('out')['total_cost']:,.2f}" in out
    assert "an electric bus could run" in out


def test_the_feed_is_not_copied_when_that_is_turned_off(cli):
    assert cli(FEED, QUICK, "tracking=none hydra.run.dir=out export.gtfs=false").status == 0
    assert not Path("out/gtfs.zip").exists()


@pytest.mark.parametrize("plan", ["schedule.json", "schedule.csv", "schedule.xlsx"])
def test_a_plan_is_priced_and_its_broken_rules_are_listed(shuttle, cli, plan):
    shuttle()
    status, out, _ = cli(SHUTTLE, f"check=out/{plan}")
    assert (status, "Total cost 201.78" in out) == (0, True)
    status, out, _ = cli(SHUTTLE, f"check=out/{plan} fleet.electric.charge_kw=10")
    assert (status, "The plan is not valid" in out) == (1, True)
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("kind", "path"), [("case", "timetable.csv"), ("case", "workbook.xlsx"), ("mdvsp", "mdvsp.inp")]
)
def test_the_examples_run(cli, kind, path):
    assert (
        cli(f"instance={kind} 'instance.path={EXAMPLES / path}'", QUICK, "tracking=none hydra.run.dir=out").status == 0
    )
    assert len(table("out/vehicles.csv")) == len(schedule("out")["vehicles"]) > 0


def test_the_independent_checker_accepts_the_front_door_run(cli, check_schedule, workspace):
    status, out, _ = cli("instance=barcelona", QUICK, "tracking=none hydra.run.dir=out")
    assert (status, "reconstruction" in out) == (0, True)
    assert check_schedule(workspace / "out") == pytest.approx(schedule("out")["total_cost"], abs=0.01)
