import subprocess
import sys

import pytest
import yaml

import drtopt
from drtopt.cli import CONF
from drtopt.model.presets import COSTS, FLEETS
from tests.cli.helpers import ROOT, write, write_shuttle

OPTIONS = [path.relative_to(CONF).with_suffix("") for path in sorted(CONF.glob("*/**/*.yaml"))]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solver=nga solver.populaton=3", "There is no setting solver.populaton. Did you mean population?"),
        ("solver=nga solver.mutation.rat=1", "There is no setting solver.mutation.rat. Did you mean rate?"),
        ("solver.mutation=relocate", "write solver/mutation=relocate."),
        ("+foo=1", "There is no setting foo."),
        ("experiment=algorithms seed=0,1 instance=barcelna", "Did you mean barcelona?"),
        ("-p solver", "-p needs --cfg"),
        ("fleet.electric=5", "Write fleet.electric.KEY=VALUE."),
        ("sed=1", "There is no setting sed. Did you mean seed?"),
        ("fleet.electric.battery_kwh=-5", "fleet.electric.battery_kwh is -5.0; it must be a number above 0."),
        ("fleet.electric.battery_kwh=big", "fleet.electric.battery_kwh is 'big'"),
        ("fleet.electrik.battery_kwh=5", "Did you mean electric?"),
        ("fleet.fuel=null fleet.electric=null", "fleet has no vehicle type left."),
        ("seed=1.5", "seed is '1.5'; write a whole number"),
        ("seed=1,2", "seed has several values. Add -m"),
        ("solver=ngaa", "solver has no option ngaa. Did you mean nga?"),
        ("solver=null", "A group takes the name of one of its options"),
        ("solver=ga solver/mutation=loop_swap", "has no solver/mutation."),
        ("solver/mutaton=loop_swap", "Did you mean solver/mutation?"),
        ("solver.time_limit=0", "solver.time_limit is 0.0; it must be a number above 0."),
        ("instance=case", "instance.path must be set"),
        ("instance.path=shuttle", "It needs instance=bdsp, bookings,"),
        ("instance=case instance.path=nowhere", "nowhere does not exist."),
        ("places.X.plugs=2", "places.X: there is no such place."),
        ("places.D.plug=2", "There is no setting places.D.plug. Did you mean plugs?"),
        ("places.D.plugs=-1", "plugs is -1"),
        ("instance=case instance.path=shuttle places.far.plugs=2", "Add places.far.charger=true."),
        ("costs.tariff=[[07:00,0.8],[25:00,0.3]]", "costs.tariff: a band starts at '25:00'"),
        ("costs.tariff=[[07:00,0.8]", "Check its brackets and quotes."),
        ("rules.temperature_c=[1,2]", "rules.temperature_c has 2 values"),
        ("export.gtfs=true", "export.gtfs needs a feed"),
        ("tracking.experiment=", "tracking.experiment is empty"),
        ("--config-dir nowhere", "there is no such folder"),
        ("--quick", "unrecognized arguments: --quick"),
        ("nga", "'nga' is not a setting."),
        ("instance=case instance.path=Mon,v3.csv", "instance.path names no file that exists."),
        ("fleet.electric.battery_kwh=200kWh", "fleet.electric.battery_kwh is '200kWh'; write a number"),
        ("time_limit=5", "There is no setting time_limit. Did you mean solver.time_limit?"),
        ("output=here", "Did you mean hydra.run.dir?"),
        ("rules.plugs=2", "There is no setting rules.plugs. Did you mean places.ID.plugs?"),
        ("places.plugs=2", "There is no setting places.plugs. Did you mean places.ID.plugs?"),
        ("fleet.battery_kwh=150", "Did you mean fleet.TYPE.battery_kwh?"),
        ("instance=gtfs instance.path=x instance.depot=A", "Did you mean depots?"),
        ("instance=generated instance.date=2025-03-31", "It needs instance=bookings, case or gtfs."),
        ("instance=generated instance.trips=0", "Error: instance.trips is 0"),
        ("instance=case instance.path=sheet", "Error: sheet does not exist."),
        ("fleet.diesel.max_vehicles=3", "fleet has no type diesel. Choose from: electric, fuel."),
        ("solver.mutation._target_=drtopt.LoopSwap", "drtopt has no LoopSwap. Did you mean LoopSwapMutation?"),
        ("solver=NGA", "Did you mean nga?"),
        ("tracking=false", "A group takes the name"),
        ("instance=shuttle/trips.csv", "instance=case instance.path=PATH"),
        ("instance=trips.csv", "instance=case instance.path=PATH"),
        ("costs.fuel_per_litre=1,65", "a decimal as 1.5."),
        ("hydra.run.dir=shuttle/trips.csv", "A file is in the way."),
        ("-m seed=1,2 hydra.sweep.dir=shuttle/trips.csv/x", "A file is in the way"),
    ],
)
def test_a_bad_setting_is_refused_in_one_line_before_anything_is_written(cli, workspace, line, message):
    status, out, err = cli(line)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err
    assert not (workspace / "outputs").exists()


def test_the_shipped_defaults_are_those_of_the_python_api(job):
    default = job()
    assert (default.fleet, default.costs, default.rules) == (drtopt.default_fleet(), drtopt.Costs(), drtopt.Rules())


@pytest.mark.parametrize("option", [o for o in OPTIONS if o.parts[0] != "experiment"], ids=str)
def test_every_shipped_option_builds(job, option):
    group, written = option.parent.as_posix(), yaml.safe_load((CONF / f"{option}.yaml").read_text())
    if written.get("_target_") == "drtopt.OsmRoads":
        pytest.importorskip("osrm.osrm_ext")
    needed = {"path": __file__, "url": "http://127.0.0.1"}  # neither is opened
    words = [f"{group}={option.name}", *(f"{group}.{key}={needed[key]}" for key in needed.keys() & written.keys())]
    words += ["costs=euro"] * (option.name in FLEETS) + ["fleet=minibus"] * (option.name in COSTS)
    if group.startswith("solver/"):
        is_for_joint = group in ("solver/repair", "solver/acceptance") or option.name.endswith("_ruin")
        is_for_joint |= option.name in ("insertion", "route_exchange", "none", "adaptive", "fixed")
        is_for_nga = group in ("solver/selection", "solver/survival") and not is_for_joint
        words += ["solver=joint"] * is_for_joint + ["solver=nga"] * is_for_nga
    node = job(*words).settings
    for key in option.parent.parts:
        node = node[key]
    assert node.get("_target_") == written.get("_target_")
    assert written.keys() - {"defaults"} <= node.keys()


def test_every_depot_setting_reaches_the_model(job):
    built = job(
        *"instance=case instance.path=shuttle places.D.plugs=8 places.D.charger_kw=50 places.D.site_kw=300".split(),  # noqa: SIM905
        "places.D.capacity=4",
        "places.far.charger=true",
        "costs.tariff=[[07:00,0.8],[17:30,1.2],[23:00,0.3]]",
        "costs.peak_per_kw=0.5",
        "fleet.electric={charge_curve:[[0,1],[0.8,1],[1,0.3]],charge_efficiency:0.9,seats:20,max_vehicles:3}",
        "fleet.fuel.hourly_cost=30",
        "rules={plug_in_minutes:2,min_charge_minutes:10,max_block_minutes:600,temperature_c:-10}",
        "rules.temperature_table=[[-20,0.5,2],[20,1,1]]",
    )
    places = built.read_instance().place
    assert (places["D"].plugs, places["D"].charger_kw, places["D"].site_kw, places["D"].capacity) == (8, 50, 300, 4)
    assert places["far"].can_charge
    assert (built.costs.bands, built.costs.peak_per_kw) == ([(420, 0.8), (1050, 1.2), (1380, 0.3)], 0.5)
    bus = built.fleet["electric"]
    assert (bus.charge_curve[-1], bus.charge_efficiency, bus.seats, bus.max_vehicles) == ((1, 0.3), 0.9, 20, 3)
    assert (bus.battery_kwh, built.fleet["fuel"].hourly_cost) == (110, 30)
    assert (built.rules.plug_in_minutes, built.rules.min_charge_minutes, built.rules.max_block_minutes) == (2, 10, 600)
    assert built.rules.weather(0) == (0.625, 1.75)


@pytest.mark.parametrize("name", ["750432", "007", "北站", "St. Mary (east)", "a/b", "true"])
def test_a_place_is_named_by_its_id_whatever_that_looks_like(job, name):
    write_shuttle("odd", depot=name)
    built = job("instance=case", "instance.path=odd", f"places.{name}.plugs=2")
    assert built.read_instance().place[name].plugs == 2


@pytest.mark.parametrize("path", ["数据/a (1),b=c", "2024", "it's here", "null"])
def test_a_path_needs_no_second_quoting(job, path):
    write_shuttle(path)
    assert len(job("instance=case", f"instance.path={path}").read_instance().trips) == 2


def test_ids_in_a_list_keep_their_spelling(job):
    instance = job("instance=gtfs", "instance.path=x", "instance.routes=[007,1e3,1_0,环线]").settings["instance"]
    assert instance["routes"] == ["007", "1e3", "1_0", "环线"]


def test_vehicle_types_can_be_added_and_dropped(job):
    fleet = job("fleet.fuel=null", "fleet.van.daily_cost=40", "fleet.van.litres_per_km=0.1").fleet
    assert list(fleet) == ["electric", "van"]
    assert fleet["van"] == drtopt.VehicleType(daily_cost=40, litres_per_km=0.1)


def test_rules_and_places_can_come_from_files_and_the_command_line_wins(job):
    write("mine/rules/winter.yaml", "temperature_c: -10\nlayover_minutes: 3")
    write("mine/places/depot.yaml", "750432: {plugs: 8, site_kw: 500}")
    write_shuttle("town", depot="750432")
    words = ["rules=winter", "places=depot", "rules.layover_minutes=5", "places.750432.plugs=2"]
    built = job("instance=case", "instance.path=town", *words, config_dir="mine")
    depot = built.read_instance().place["750432"]
    assert (built.rules.temperature_c, built.rules.layover_minutes, depot.plugs, depot.site_kw) == (-10, 5, 2, 500)


def test_cfg_shows_the_keys_that_no_file_spells_out(cli):
    shown = yaml.safe_load(cli("--cfg job solver=nga seed=4").out)
    assert (shown["seed"], shown["solver"]["time_limit"], shown["rules"]["layover_minutes"]) == (4, None, 0)


def test_help_lists_the_options_without_loading_a_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "drtopt", "--help"], cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 0
    assert all(option.name in done.stdout for option in OPTIONS)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "numba", "mlflow", "pandas"}
