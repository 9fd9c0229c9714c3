"""Reports for people: the terminal's summary, pictures and one HTML page."""

from pathlib import Path

from drtopt.result import Result

from .terminal import summary

__all__ = ["summary", "write_report"]


def write_report(result: Result, folder: str | Path) -> list[Path]:
    """Write ``timetable.png``, ``convergence.png``, ``front.png`` if there is a front, and ``report.html``."""
    from .figures import write_figures  # matplotlib is slow to import, and the summary does not need it

    return list(write_figures(result, Path(folder)).values())
