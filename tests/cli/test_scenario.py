import json
from pathlib import Path


def test_the_worked_depot_scenario_runs_and_its_plan_passes_the_check(cli):
    done = cli("experiment=winter_depot solver.time_limit=1 tracking=none export.report=false hydra.run.dir=out")
    assert done.status == 0, done.err
    schedule = json.loads(Path("out/schedule.json").read_text())
    assert {vehicle["type"] for vehicle in schedule["vehicles"]} == {"electric", "fuel"}
    assert cli("experiment=winter_depot check=out/schedule.json").status == 0
    tighter = cli("experiment=winter_depot check=out/schedule.json places.depot.site_kw=20")
    assert tighter.status == 1
    assert "site_kw is 20" in tighter.out + tighter.err
