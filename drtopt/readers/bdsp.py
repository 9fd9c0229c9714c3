"""The bus driver scheduling benchmark of Kletzander and Musliu (2020), doi:10.1609/icaps.v30i1.6688."""

import math
import os
from pathlib import Path
from typing import Annotated, Self

import pydantic

from drtopt.model.duties import DriverWork, Piece, to_tick
from drtopt.model.errors import InputError
from drtopt.model.instance import require_size
from drtopt.model.labour import LabourRules
from drtopt.model.settings import NonNegative

NO_WAY = 99_999

# Its cost of a duty is 2 x max(work, 390) + span + travel + 30 for a change of bus + 180 for a split.
RULES = LabourRules(
    max_span_minutes=840,
    max_work_minutes=600,
    max_driving_minutes=540,
    max_driving_without_break=240,
    driving_breaks=((1, 30), (2, 20), (3, 15)),
    travel_is_break=True,
    min_rest_minutes=15,
    main_rest_minutes=30,
    first_rest_within_minutes=360,
    rest_needed=((359, 30), (540, 45)),  # its times are whole minutes, and work of 360 already needs a rest
    max_unpaid_minutes=60,
    unpaid_margin_minutes=120,
    central_unpaid_minutes=30,
    central_margin_minutes=180,
    split_minutes=180,
    split_is_rest=False,
    hourly_pay=120,
    guaranteed_minutes=390,
    span_premium=0.5,
    travel_premium=0.5,
    bus_change_premium_minutes=15,
    split_premium_minutes=90,
)


class _Part(pydantic.BaseModel, allow_inf_nan=False, coerce_numbers_to_str=True):
    pass


class _Leg(_Part):
    tour: str
    start: NonNegative
    end: NonNegative
    origin: str = pydantic.Field(alias="startPos")
    destination: str = pydantic.Field(alias="endPos")

    @pydantic.model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"it ends at {self.end:g}, before its start at {self.start:g}")
        return self


class _Signing(_Part):
    on: NonNegative = pydantic.Field(alias="startWork")
    off: NonNegative = pydantic.Field(alias="endWork")


class _File(_Part):
    legs: list[_Leg] = pydantic.Field(min_length=1)
    distances: dict[str, dict[str, NonNegative]]
    extra: dict[str, _Signing]

    def transfer_minutes(self, origin: str, destination: str) -> float:
        minutes = self.distances[origin].get(destination, NO_WAY)
        return to_tick(minutes) if minutes < NO_WAY else math.inf


def read_bdsp(
    path: Annotated[str | os.PathLike, "The JSON file, with `legs`, `distances` and `extra`."],
) -> DriverWork:
    """A file of the bus driver scheduling benchmark. Each leg is a piece, under the benchmark's own rules."""
    path = Path(path).expanduser()
    try:
        file = _File.model_validate_json(path.read_text(encoding="utf-8-sig", errors="replace"))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Name a file of the drivers' benchmark.") from None
    except pydantic.ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "its text"
        raise InputError(f"{path}, {where}: {fault['msg']}. It must be a file of the drivers' benchmark.") from None
    require_size(len(file.legs), len(file.distances))
    for number, leg in enumerate(file.legs):
        if unknown := {leg.origin, leg.destination} - (file.extra.keys() & file.distances.keys()):
            raise InputError(f"{path}, leg {number}: position {min(unknown)} is not in distances and extra. Add it.")
    return DriverWork(path.stem, tuple(_piece(leg, file.extra) for leg in file.legs), file.transfer_minutes, RULES)


def _piece(leg: _Leg, signing: dict[str, _Signing]) -> Piece:
    start, end = to_tick(leg.start), to_tick(leg.end)
    leads = to_tick(signing[leg.origin].on), to_tick(signing[leg.destination].off)
    return Piece(leg.tour, start, end, leg.origin, leg.destination, end - start, *leads)
