"""The files that a run writes on request, besides the schedule's own."""

import io
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import drtopt
from drtopt.model.result import Result
from drtopt.problems.timetable.network import Network
from drtopt.writers.atomic import write_text
from drtopt.writers.run_folder import REPORT_FILES

from .job import Job

Exporter = Callable[[Result, Path], list[Path]]
FILES = {"gtfs": ["gtfs.zip"], "graphml": ["network.graphml"], "report": list(REPORT_FILES)}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")  # spelt out where an id has one


def exports(job: Job) -> dict[str, Exporter]:
    """The writers that the job asks for, by their key under ``export``."""

    def gtfs(result: Result, folder: Path) -> list[Path]:
        return [drtopt.write_gtfs(result, folder / "gtfs.zip")]

    wanted = job.options.export
    choices = (
        ("gtfs", gtfs, job.reads_feed and wanted.gtfs is not False),
        ("graphml", _graphml, wanted.graphml),
        ("report", partial(drtopt.write_report, personal_data=wanted.personal_data), wanted.report),
    )
    return {name: exporter for name, exporter, chosen in choices if chosen}


def _graphml(result: Result, folder: Path) -> list[Path]:
    import networkx

    xml = io.BytesIO()
    networkx.write_graphml(Network(result.model).to_networkx(), xml)
    text = _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], xml.getvalue().decode())
    return [write_text(folder / "network.graphml", text)]
