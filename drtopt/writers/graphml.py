"""``network.graphml``: the time-space network of a day's trips."""

import io
import re
from pathlib import Path

from drtopt.model.result import Result
from drtopt.problems.timetable.network import Network

from .atomic import write_text

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")  # spelt out where an id has one


def write_graphml(result: Result, path: Path) -> Path:
    import networkx

    xml = io.BytesIO()
    networkx.write_graphml(Network(result.model).to_networkx(), xml)
    return write_text(path, _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], xml.getvalue().decode()))
