"""day.json: all that is needed to go on with a day of bookings. ``readers/day_json.py`` reads it.

Every field is written, so that the file's meaning does not depend on a default. JSON has no infinity, so that is
written as text, and a drive that does not exist has no minutes and km.
"""

import dataclasses
import datetime
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from drtopt.model.day_plan import DayPlan
from drtopt.model.result import Result
from drtopt.model.travel import StraightLine
from drtopt.readers.day_json import CLASSES, FORMAT_VERSION
from drtopt.roads.stored import KINDS, state_of

from .atomic import write_text


def write_day_json(result: Result, path: Path) -> Path:
    model = result.model
    plan = result.day_plan or DayPlan.of(model, result.schedule.blocks)
    document = {
        "drtopt_day": FORMAT_VERSION,
        "replaces": result.replan.replaces if result.replan else "",  # second, so that it can be read by itself
        "plan": plain(plan),
        "promised": result.promised,
        **{key: plain(getattr(model, key)) for key in ("fleet", "costs", "rules")},
    }
    return write_text(path, as_json(document) + "\n")


def as_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=lambda number: number.item())


def plain(value: Any) -> Any:
    """An object is ``{"class": ..., field: value}``. Of a user's own class, only the name is kept."""
    kind = type(value)
    if kind is StraightLine:
        rows = [
            [*here, *there, *(() if math.isinf(drive[0]) else drive)]
            for here, drives in value.listed.items()
            for there, drive in drives.items()
        ]
        return {"class": "StraightLine", "detour": value.detour, "speed_kmh": value.speed_kmh, "listed": rows}
    if KINDS.get(kind.__name__) is kind:
        return {"class": kind.__name__} | {name: plain(item) for name, item in state_of(value).items()}
    if CLASSES.get(kind.__name__) is kind:
        return {"class": kind.__name__} | {name: plain(getattr(value, name)) for name in _field_names(kind)}
    if isinstance(value, Mapping):
        return {"class": "dict", "items": [[key, plain(item)] for key, item in value.items()]}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, datetime.date):
        return {"class": "date", "iso": value.isoformat()}
    if isinstance(value, float) and math.isinf(value):
        return {"class": "float", "text": str(float(value))}
    if value is None or isinstance(value, str | int | float) or hasattr(value, "item"):
        return value
    return {"class": "own", "name": getattr(value, "__name__", kind.__name__)}


def _field_names(kind: Any) -> Sequence[str]:
    return [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else kind._fields
