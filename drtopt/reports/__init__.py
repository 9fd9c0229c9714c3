"""Reports for people: the terminal's summary, pictures and one HTML page."""

from pathlib import Path

from drtopt.model.result import Result
from drtopt.output_folder import OutputFolder
from drtopt.writers.atomic import write_text

from .terminal import summary

__all__ = ["summary", "write_report"]


def write_report(result: Result, folder: str | Path, *, personal_data: bool = False) -> list[Path]:
    """Write ``timetable.png``, ``convergence.png``, ``front.png`` if there is a front, and ``report.html``.

    The page has riders' names, phones, addresses and notes only with ``personal_data``.
    """
    from drtopt.writers.run_folder import REPORT_FILES, add_to_run

    from .figures import write_figures  # these are slow to import, and the summary does not need them
    from .page import page

    def write(draft: Path) -> list[Path]:
        pictures = write_figures(result, draft)
        return [*pictures.values(), write_text(draft / "report.html", page(result, pictures, personal_data))]

    return add_to_run(result, OutputFolder(Path(folder).expanduser(), REPORT_FILES, outdated=["front.png"]), write)
