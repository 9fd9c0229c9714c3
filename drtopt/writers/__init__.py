"""Writers: from a result to the files of a run."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from drtopt.model.result import Result


def write_files(result: "Result", folder: str | Path) -> list[Path]:
    """Write schedule.json, the CSV tables, case/, run sheets, the workbook and GeoJSON, and return their paths.

    They are put in place all together or not at all. An earlier run's files go; any other in the way is an InputError.
    """
    from .run_folder import write_run  # loads the workbook's library, which users of the small writers do not need

    return write_run(result, folder)
