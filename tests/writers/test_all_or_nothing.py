"""A run's folder holds one whole run, and no file of the user's is ever replaced."""

import json
import os
import shutil
import signal
import stat
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

import pytest

import drtopt
from drtopt import Dispatcher, InputError, Instance, Place, Trip, read_case, read_plan, write_files, write_report
from drtopt.model.schedule import Block
from drtopt.output_folder import OutputFolder
from drtopt.readers.day_json import read_day_json
from drtopt.writers import run_folder
from drtopt.writers.atomic import write_text
from tests import dispatched, street
from tests.cli.helpers import table
from tests.inputs import EXAMPLES, quick_solve, result_of
from tests.solvers.joint.line import line, ride

OLD, NEW = dispatched.replanned(), dispatched.without_buses(dispatched.H)
TIMETABLE = result_of(
    Instance([Trip("t", 420, 450, "D", "D", 9)], [Place("D", 48, 11, depot=True)]), [Block("fuel", "D", ("t",))]
)
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, links and modes")


def bookings_in(run):
    return list(read_day_json(run, travel=street.TRAVEL)[0].demand.booking)


def contents(folder):
    """Every file that a user sees."""
    files = (path for path in folder.rglob("*") if path.is_file() and ".drtopt" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def quick_writers(monkeypatch):
    """The real workbook and run sheets take most of the time, and a workbook differs by when it is written."""
    for name in ("write_workbook", "write_run_sheets"):
        monkeypatch.setattr(run_folder, name, lambda result, path: write_text(path, repr(result)))


def stop_at(patch, step, stop):
    """Call ``stop`` before the ``step``-th time that a file is renamed, or a folder removed."""
    steps = count()

    def counted(function):
        return lambda *paths, **options: stop() if next(steps) == step else function(*paths, **options)

    for name in ("rename", "replace", "rmdir"):
        patch.setattr(os, name, counted(getattr(os, name)))


def fails_at(step, write):
    """Whether the step was reached. A full disk and Ctrl-C take turns."""
    reached = []

    def fail():
        reached.append(step)
        raise KeyboardInterrupt if step % 2 else OSError(28, "No space left on device")

    with pytest.MonkeyPatch.context() as patch, suppress(InputError, KeyboardInterrupt):
        stop_at(patch, step, fail)
        write()
    return bool(reached)


def is_killed_at(step, write):
    if (child := os.fork()) == 0:
        try:
            stop_at(pytest.MonkeyPatch(), step, lambda: os.kill(os.getpid(), signal.SIGKILL))
            write()
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("stopped_at", [fails_at, pytest.param(is_killed_at, marks=posix)])
@pytest.mark.parametrize("has_earlier", [False, True], ids=["new folder", "over an earlier run"])
def test_a_writer_stopped_at_any_step_leaves_one_whole_run(tmp_path, quick_writers, stopped_at, has_earlier):
    for name, result in (("before", OLD if has_earlier else None), ("after", NEW)):
        write_text(tmp_path / name / "notes.txt", "mine")
        if result:
            write_files(result, tmp_path / name)
    before, after = contents(tmp_path / "before"), contents(tmp_path / "after")
    readers = [bookings_in, read_plan, lambda run: read_case(run / "case/trips.csv")]
    found = []
    for step in count():
        folder = shutil.copytree(tmp_path / "before", tmp_path / str(step))
        if not stopped_at(step, lambda folder=folder: write_files(NEW, folder)):
            break
        seen = contents(folder)
        assert seen.items() <= before.items() or seen.items() <= after.items(), "another program sees no mixture"
        if stopped_at is fails_at or "schedule.json" in seen:
            assert seen in (before, after)
        with suppress(InputError):
            readers[step % 3](folder)
        assert contents(folder) in (before, after)
        found.append(contents(folder) == after)
        if has_earlier or found[-1]:
            assert len(bookings_in(folder)) == (1 if found[-1] else 7)
    assert found.count(False) >= len(after) - 1 and found[-1] and found == sorted(found)
    write_files(OLD, tmp_path / "3")  # what a stopped writer left is in nobody's way


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_file_made_after_a_kill_is_not_replaced_by_the_move_that_was_cut_short(tmp_path, quick_writers):
    step = len(write_files(NEW, tmp_path / "whole")) + 3
    assert is_killed_at(step, lambda: write_files(NEW, tmp_path / "run"))
    mine = write_text(tmp_path / "run/schedule.json", "mine")
    with pytest.raises(InputError, match=r"Move schedule\.json out of its way"):
        bookings_in(tmp_path / "run")
    mine.rename(tmp_path / "mine.json")
    assert bookings_in(tmp_path / "run") == ["H"]


@pytest.mark.parametrize("name", ["schedule.xlsx", "schedule.csv", "bookings.csv", "case/deadheads.csv", "case"])
def test_a_users_own_file_is_never_replaced(tmp_path, name):
    write_text(tmp_path / name, "mine")
    with pytest.raises(InputError, match="is not on record as written by drtopt"):
        write_files(NEW, tmp_path)
    assert contents(tmp_path) == {name: b"mine"} and not (tmp_path / ".drtopt").exists()


@pytest.mark.parametrize("name", ["schedule.csv", "changes.csv"], ids=["to be replaced", "to be removed"])
def test_nor_is_one_that_was_edited(tmp_path, quick_writers, name):
    write_files(OLD, tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(b"E1", b"E2"))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name} was changed since drtopt wrote it"):
        write_files(NEW, tmp_path)
    assert contents(tmp_path) == before


def test_nor_is_a_run_without_a_record(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("run_v1"), tmp_path / "run")
    before = contents(folder)
    with pytest.raises(InputError, match="name another folder"):
        write_files(NEW, folder)
    assert contents(folder) == before


def test_the_working_folder_keeps_its_other_files(tmp_path, quick_writers, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mine = dict.fromkeys(("mlflow.db", "bookings.csv", "case/notes.txt", ".hydra/config.yaml"), b"mine")
    for name in mine:
        write_text(name, "mine")
    write_files(replace(TIMETABLE, front=(TIMETABLE.schedule,)), ".")
    written = write_files(TIMETABLE, ".")
    assert contents(Path()) == mine | {path.as_posix(): path.read_bytes() for path in written}
    assert not Path("front").exists()


@posix
def test_no_link_and_no_record_leads_a_write_out_of_the_folder(tmp_path, quick_writers):
    write_files(OLD, tmp_path / "first")
    before = contents(tmp_path / "first")
    for number, (name, target) in enumerate([("case", "case"), ("day.json", "day.json"), ("riders.csv", "nowhere")]):
        (folder := tmp_path / str(number)).mkdir()
        shutil.copytree(tmp_path / "first/.drtopt", folder / ".drtopt")
        (folder / name).symlink_to(tmp_path / "first" / target)
        with pytest.raises(InputError, match=name):
            write_files(NEW, folder)
    linked = shutil.copytree(tmp_path / "first", tmp_path / "linked", copy_function=os.link)
    record = json.loads((linked / ".drtopt/files.json").read_text())
    write_text(linked / ".drtopt/files.json", json.dumps(record | {"case/../../first/day.json": record["day.json"]}))
    with pytest.raises(InputError):
        write_files(NEW, linked)
    write_text(linked / ".drtopt/files.json", json.dumps(record))
    (tmp_path / "latest").symlink_to(linked)
    write_files(NEW, tmp_path / "latest")
    assert contents(tmp_path / "first") == before != contents(linked)


def test_a_report_and_a_feed_stay_with_their_plan_and_replace_no_users_file(tmp_path, quick_writers):
    day = drtopt.read_gtfs(EXAMPLES / "gtfs", date="2025-03-31", depots=["DEPOT"])
    result = quick_solve(day)
    for _ in range(2):
        drtopt.write_gtfs(result, tmp_path / "gtfs.zip")
    write_report(result, tmp_path)
    write_files(result, tmp_path)
    assert {"report.html", "timetable.png", "gtfs.zip"} <= contents(tmp_path).keys()
    written = write_files(TIMETABLE, tmp_path)
    assert len(contents(tmp_path)) == len(written)
    for name, write in (("report.html", write_report), ("gtfs.zip", lambda r, f: drtopt.write_gtfs(r, f / "gtfs.zip"))):
        write_text(tmp_path / name, "mine")
        with pytest.raises(InputError, match=name):
            write(result, tmp_path)
        assert contents(tmp_path)[name] == b"mine"


def test_the_second_of_two_writers_is_refused(tmp_path, quick_writers):
    with OutputFolder(tmp_path / "busy").held(), pytest.raises(InputError, match="Another run is writing"):
        write_files(NEW, tmp_path / "busy")
    first, second = Dispatcher(dispatched.planned()), Dispatcher(NEW)
    first._is_whole = True  # spares the search for nearest times
    for _ in range(2):
        first.save(tmp_path / "live")
    with pytest.raises(InputError, match="Another run has meanwhile written"):
        second.save(tmp_path / "live")
    assert len(bookings_in(tmp_path / "live")) == 7


def test_a_dispatcher_replaces_its_own_plans_but_not_a_like_one_for_another_rider(tmp_path, quick_writers):
    planned = line([ride(5, 15, 420)], electric=None).solve(drtopt.Joint(steps=20, threads=1))
    first, second = Dispatcher(planned), Dispatcher(planned)
    write_files(planned, tmp_path)
    for desk, name in ((first, "Ann"), (second, "Bo")):
        desk.accept(desk.offer(drtopt.Booking(name, *ride(5, 15, 600)))[0])
    first.save(tmp_path)
    write_files(first.result, tmp_path)
    first.save(tmp_path)
    with pytest.raises(InputError, match="Another run has meanwhile written"):
        second.save(tmp_path)
    assert [row["booking_id"] for row in table(tmp_path / "riders.csv")] == ["B0", "Ann"]


@posix
def test_riders_files_are_their_owners_alone_from_the_first_byte(tmp_path, monkeypatch):
    def mode(path):
        return stat.S_IMODE(Path(path).stat().st_mode)

    modes, put = set(), os.replace
    monkeypatch.setattr(os, "replace", lambda a, b: (modes.add((mode(a), "draft" in Path(a).parts)), put(a, b)))
    umask = os.umask(0o022)
    try:
        private = write_files(OLD, tmp_path / "riders") + write_report(OLD, tmp_path / "riders")
        public = write_files(TIMETABLE, tmp_path / "trips")
    finally:
        os.umask(umask)
    assert {written for written, is_in_draft in modes if is_in_draft} == set(map(mode, private)) == {0o600}
    assert set(map(mode, public)) == {0o644}
