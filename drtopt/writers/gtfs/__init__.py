"""Writes a copy of a GTFS feed with a schedule's blocks in it."""

from pathlib import Path

from drtopt.model.errors import InputError
from drtopt.model.result import Result
from drtopt.output_folder import OutputFolder
from drtopt.readers.gtfs.day import FeedDay
from drtopt.writers.run_folder import add_to_run

from . import archive

__all__ = ["write_gtfs"]


def write_gtfs(result: Result, path: str | Path) -> Path:
    """Write a zip of the feed that ``read_gtfs`` read, with each planned trip's bus as its ``block_id``.

    With duties, it also has the empty runs, charges and runs, in TODS.
    It replaces no file but an earlier copy, and never the feed that was read.
    """
    day, path = result.model.instance, Path(path).expanduser()
    if not isinstance(day, FeedDay):
        raise InputError(f"{day.name} was not read from a GTFS feed, so there is no feed to copy.")
    if path.resolve() == day.feed or path.is_dir():
        raise InputError(f"{path} is a folder or the feed itself. Name a new zip file.")
    folder = OutputFolder(path.parent, [path.name])
    return add_to_run(result, folder, lambda draft: [archive.write_gtfs(result, draft / path.name)])[0]
