"""Follows each page from top to bottom in an empty folder, as a reader would.

Searches are cut short, so only the form of the output that a page shows is compared. With ``DRTOPT_FULL_GUIDES=1``
they run in full, and every line shown must be printed as it stands.
"""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from drtopt.cli.main import main
from tests.cli.helpers import ROOT, schedule, table
from tests.released.extract import examples
from tests.released.test_manual import shortened  # noqa: F401

IN_FULL = bool(os.environ.get("DRTOPT_FULL_GUIDES"))
WITHOUT_EXTRAS = ["tracking.enabled=false", "export.report=false", "hydra/launcher=basic"]
SMALLER = {
    "hydra/sweeper=optuna": ["hydra.sweeper.n_trials=2"],
    "experiment=business_case": ["business_case.seeds=2", "business_case.steps=[1]"],
    "experiment=live_day": ["instance.bookings=8"],
    "experiment=electrification": ["electrification.limited=fuel", "electrification.share=0,1"],
}


@pytest.fixture
def follow(request, tmp_path, monkeypatch, capfd):
    """Follows a page, and returns the names that its programs defined."""
    if not IN_FULL:
        request.getfixturevalue("shortened")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def follow_page(page):
        names = {}
        parts = re.split(r"(?ms)^```text\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"))
        for instructions, shown in zip(parts[::2], [*parts[1::2], ""], strict=True):
            for example in examples(instructions):
                capfd.readouterr()
                status = carry_out(example, names)
                printed = "".join(capfd.readouterr())
                assert status == int("The plan is not valid" in shown), f"{example}\n{printed}"
            require_printed(shown, printed)
        return names

    yield follow_page
    for name in [name for name in sys.modules if name.partition(".")[0] == "lab"]:
        del sys.modules[name]


def carry_out(example, names):
    """The exit status."""
    if "save_as" in example:
        Path(example["save_as"]).parent.mkdir(parents=True, exist_ok=True)
        Path(example["save_as"]).write_text(example["text"], encoding="utf-8")
        return 0
    match shlex.split(example["command"]) if "command" in example else ["python", "-c", example["program"]]:
        case ["python", "-c", program]:
            exec(program, names)
            return 0
        case ["python", "-m", "drtopt", "month" | "erase" as command, *words]:
            return main([command, *words])
        case ["python", "-m", "drtopt", *words]:
            smaller = [] if IN_FULL else [more for word in words for more in SMALLER.get(word, [])]
            return main([*words, *smaller, *WITHOUT_EXTRAS])
    pytest.fail(f"This is no command of drtopt, so it belongs in a console block: {example}")


def require_printed(shown, printed):
    lines = [re.sub(r" +\d+\.\d$", "", line) for line in shown.splitlines() if line != "..."]  # less any seconds
    if IN_FULL:
        assert [line for line in lines if line not in printed] == [], printed
    elif lines:
        assert form(lines[0].partition("(")[0]) in form(printed), printed


def form(text):
    return re.sub(r"[\d\s]|s\b", "", text)


@pytest.mark.parametrize("page", ["README.md", "docs/formats.md", "docs/running.md"])
def test_the_commands_of_a_page_run(follow, page):
    follow(page)


def test_a_researcher_ends_with_a_comparison_and_a_plan_from_pymoo(follow):
    names = follow("docs/researcher.md")
    assert "move_trip" in Path("outputs/mutations/comparison.csv").read_text(encoding="utf-8")
    assert names["result"].total_cost == pytest.approx(names["answer"].F[0])
    assert (schedule("outputs/pymoo")["solver"], schedule("outputs/pymoo")["seed"]) == ("pymoo GA", 1)
    assert {row["status"] for row in table("outputs/pymoo/bookings.csv")} == {"served"}


def test_a_planner_ends_with_a_feed_and_a_report(follow):
    follow("docs/planner.md")
    assert Path("outputs/monday/gtfs.zip").is_file()
    assert all(Path("outputs", name).is_file() for name in ("duties/duty_cards.html", "case/business_case.html"))
    assert "EUR" in Path("outputs/python/report.html").read_text(encoding="utf-8")


def test_a_dispatcher_gets_through_the_week(follow):
    names = follow("docs/dispatcher.md")
    assert "Example Street" in Path("outputs/monday/run_sheets.html").read_text(encoding="utf-8")
    assert {"cancelled", "no_show"} <= {row["change"] for row in table("outputs/1000/changes.csv")}
    assert "no_show_return" in {row["change"] for row in table("outputs/1005/changes.csv")}
    monday, noon, wednesday, desk = (
        {row["booking_id"]: row for row in table(f"outputs/{run}/riders.csv")}
        for run in ("monday", "1120", "wednesday", "desk")
    )
    assert (monday["S2B"]["status"], noon["S2B"]["status"], "S7A" in wednesday) == ("will_call", "served", False)
    assert monday["S1A"]["time_to_tell"] == wednesday["S1A"]["time_to_tell"]
    assert ("P1" in desk, "S9B" in desk) == (bool(names["offers"]), False)
    month = table("outputs/march.csv")
    assert (len({row["date"] for row in month}), sum(int(row["no_shows"]) for row in month)) == (5, 1)
