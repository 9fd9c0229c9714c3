"""Which files a run's folder holds."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from drtopt.result import Result

from . import tables
from .case import write_case
from .csv import write_csv
from .schedule_json import write_json
from .workbook import write_workbook


def write_run_folder(result: Result, folder: Path) -> list[Path]:
    written = [write_json(result, folder / "schedule.json")]
    if result.model.instance.arc_costs is None:
        written += write_case(result.model.instance, folder / "case")
    written += [
        _write_table(folder / "schedule.csv", tables.schedule_table(result)),
        _write_table(folder / "vehicles.csv", tables.vehicle_table(result)),
        _write_table(folder / "convergence.csv", tables.convergence_table(result), tables.CONVERGENCE_COLUMNS),
    ]
    if bookings := tables.booking_table(result):
        written.append(_write_table(folder / "bookings.csv", bookings))
    if front := tables.front_table(result):
        written.append(_write_table(folder / "front.csv", front))
        written += [
            write_json(replace(result, schedule=schedule), folder / row["file"])
            for row, schedule in zip(front, result.front, strict=True)
        ]
    return [*written, write_workbook(result, folder / "schedule.xlsx")]


def _write_table(path: Path, records: tables.Records, header: Sequence[str] = ()) -> Path:
    rows = ([str(value) if isinstance(value, tables.Time) else value for value in row.values()] for row in records)
    return write_csv(path, list(records[0]) if records else header, rows)
