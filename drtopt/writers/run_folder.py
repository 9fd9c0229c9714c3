"""Which files a run's folder holds."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from drtopt.model.demand import Demand
from drtopt.model.instance import Instance
from drtopt.model.result import Result, identity
from drtopt.output_folder import OutputFolder, Writer
from drtopt.readers.case import ABOUT
from drtopt.readers.case_columns import TABLES

from . import tables
from .case import case_of, write_case
from .changes import Message, change_table
from .csv import write_csv
from .day_json import write_day_json
from .duties import duty_line_table, duty_table, write_duties_json, write_duty_cards
from .geography import geography
from .geojson import write_geojson
from .names import with_names
from .riders import RIDER_COLUMNS, has_riders, rider_table
from .run_sheets_page import write_run_sheets
from .schedule_json import write_json
from .workbook import write_workbook

SETTINGS_FILE = "settings.yaml"
REPORT_FILES = ("report.html", "timetable.png", "convergence.png")
_ALWAYS = ("schedule.json", "schedule.csv", "vehicles.csv", "convergence.csv", "schedule.xlsx", "schedule.geojson")
_OF_BOOKINGS = ("bookings.csv", "riders.csv", "run_sheets.html", "day.json")
OF_DUTIES = ("duties.json", "duties.csv", "drivers.csv", "duty_cards.html")
CASE_FILES = ("business_case.html", "business_case.csv")
_ADDED = (*REPORT_FILES, "gtfs.zip")  # which Python writes with calls of their own
_OF_SOME_RUNS = (
    *(
        *_OF_BOOKINGS,
        *OF_DUTIES,
        *CASE_FILES,
        "plans",
        "case",
        "left_out.csv",
        "changes.csv",
        "front.csv",
        "front",
        "front.png",
    ),
    *(*_ADDED, "network.graphml", SETTINGS_FILE, ".hydra"),
)


def has_personal_data(given: Instance | Demand) -> bool:
    """Whether it has bookings. Even without a name, a booking's places and times can identify its rider."""
    if isinstance(given, Demand):
        return True
    return bool(given.demand or given.unrouted) or any(trip.stops for trip in given.trips)


def run_folder(path: str | Path, given: Instance | Demand, more: Sequence[str] = ()) -> OutputFolder:
    """The folder for a run on this input, with ``more`` files than every such run has."""
    names = [*_ALWAYS, *more, f"case/{ABOUT}", *(f"case/{name}.csv" for name in TABLES)]
    names += _OF_BOOKINGS if has_personal_data(given) else ()
    names += ["left_out.csv"] if isinstance(given, Instance) and given.left_out else []
    return folder_with(path, names)


def folder_with(path: str | Path, names: Sequence[str]) -> OutputFolder:
    """The folder for a run that writes these files, and outdates those of any earlier run."""
    return OutputFolder(Path(path).expanduser(), names, outdated=(*_ALWAYS, *_OF_SOME_RUNS))


def write_run(
    result: Result, path: str | Path, since: float | None = None, known_plans: Collection[str] = ()
) -> list[Path]:
    """Replace any earlier run in the folder. ``since`` and ``known_plans`` are as in ``OutputFolder.held``."""
    folder, plan = run_folder(path, result.model.instance, OF_DUTIES if result.duties else ()), identity(result)
    added = {name for name, entry in folder.record().items() if entry.plan == plan and name in _ADDED}
    with replace(folder, outdated=set(folder.outdated) - added).held(since, known_plans) as held:
        return held.write(partial(write_run_files, result), private=has_personal_data(result.model.instance), plan=plan)


def add_to_run(result: Result, folder: OutputFolder, writer: Writer) -> list[Path]:
    """Write further files of this result. They stay in the folder until a run with another plan is written there."""
    with folder.held():
        return folder.write(writer, private=has_personal_data(result.model.instance), plan=identity(result))


def write_run_files(result: Result, folder: Path) -> list[Path]:
    """Write into an empty folder. The plan comes first, so that it can be rescued from any later failure."""
    written = [write_json(result, folder / "schedule.json")]
    if result.can_be_replanned:
        written.append(write_day_json(result, folder / "day.json"))
    if result.model.units.has_times:
        written += write_case(case_of(result), folder / "case")
    schedule, vehicles = (
        with_names(result, table(result), beside=False) for table in (tables.schedule_table, tables.vehicle_table)
    )
    written += [
        write_table(folder / "schedule.csv", schedule, tables.SCHEDULE_COLUMNS),
        write_table(folder / "vehicles.csv", vehicles, tables.VEHICLE_COLUMNS),
        write_table(folder / "convergence.csv", tables.convergence_table(result), tables.CONVERGENCE_COLUMNS),
    ]
    if result.duties:
        written += [
            write_duties_json(result.duties, folder / "duties.json"),
            write_table(folder / "drivers.csv", duty_table(result.duties)),
            write_table(folder / "duties.csv", with_names(result, duty_line_table(result), beside=False)),
            write_duty_cards(result, folder / "duty_cards.html"),
        ]
    if bookings := tables.booking_table(result):
        written.append(write_table(folder / "bookings.csv", bookings))
    if left_out := tables.left_out_table(result):
        written.append(write_table(folder / "left_out.csv", left_out))
    if has_riders(result):
        written.append(write_table(folder / "riders.csv", rider_table(result), RIDER_COLUMNS))
        written.append(write_run_sheets(result, folder / "run_sheets.html"))
    if result.replan:
        written.append(write_table(folder / "changes.csv", change_table(result), Message._fields))
    if front := tables.front_table(result):
        written.append(write_table(folder / "front.csv", front))
        written += [
            write_json(replace(result, schedule=schedule), folder / row["file"])
            for row, schedule in zip(front, result.front, strict=True)
        ]
    written.append(write_workbook(result, folder / "schedule.xlsx"))
    if where := geography(result):  # last, as it may wait for a road server
        written.append(write_geojson(result, where, folder / "schedule.geojson"))
    return written


def write_table(path: Path, records: tables.Records, header: Sequence[str] = ()) -> Path:
    rows = ([str(value) if isinstance(value, tables.Time) else value for value in row.values()] for row in records)
    return write_csv(path, list(records[0]) if records else header, rows)
