"""``experiment=live_day`` on the command line."""

from pathlib import Path

import pytest

from tests.cli.helpers import ROOT, query, table, write

QUICK = "solver.steps=200 live_day.improve_steps=100 live_day.improve_every=4 export.report=false"
SERVICE = ROOT / "examples/service"


def test_the_shipped_day_accounts_for_every_booking_and_repeats(cli):
    small = "instance.bookings=16 instance.buses=1 tracking=none"
    done = cli("experiment=live_day", QUICK, small, "hydra.sweep.dir=study", "hydra/launcher=basic")
    assert done.status == 0, done.err
    assert "Own time  Other time  Refused  Buses" in done.out
    assert "made 60 min before their pickup" in done.out
    rows = table("study/live_day.csv")
    assert [float(row["live_day.share_ahead"]) for row in rows] == [0, 0.25, 0.5, 0.75, 1]
    assert {sum(int(row[f"{key}_bookings"]) for key in ("own_time", "other_time", "unserved")) for row in rows} == {16}
    assert Path("study/live_day.png").read_bytes().startswith(b"\x89PNG")
    assert cli("--config-dir study/1 --config-name settings hydra.run.dir=again").status == 0
    assert table("again/riders.csv") == table("study/1/riders.csv")


def test_a_table_of_bookings_is_recorded_without_its_riders(study, store):
    write("day.csv", "\n".join((SERVICE / "bookings.csv").read_text().splitlines()[:9]))
    day = f"instance=bookings instance.path=day.csv instance.places={SERVICE}/places.csv"
    buses = f"instance.vehicles={SERVICE}/vehicles.csv"
    done = study("experiment=live_day live_day.share_ahead=0,1", day, buses, QUICK)
    assert done.status == 0, done.err
    assert len(query(store, "select value from metrics where key = 'own_time_bookings'")) == 2
    stored = [path for path in Path("outputs").rglob("*") if path.is_file() and "studies" not in path.parts]
    assert "live_day.csv" in {path.name for path in stored}
    assert not [path for path in stored if b"Example Street" in path.read_bytes() or b"Rider 1" in path.read_bytes()]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("experiment=live_day live_day.share_ahead=50", "live_day.share_ahead is 50"),
        ("experiment=live_day solver=memetic", "A live day needs solver=joint"),
        ("experiment=live_day instance=case instance.path=shuttle", "A live day needs a service's bookings"),
        ("experiment=live_day lead_minutes=5", "Did you mean live_day.lead_minutes?"),
        ("live_day.lead_minutes=5", "need experiment=live_day"),
    ],
)
def test_bad_input_gets_one_message(cli, line, message):
    done = cli(line, "tracking=none")
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert message in done.err
