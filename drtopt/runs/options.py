"""The keys that belong to the run itself, and to no part of the model."""

from dataclasses import dataclass
from typing import Annotated

from drtopt.model.errors import InputError
from drtopt.model.settings import Count, PositiveCount, check_fields
from drtopt.model.traffic import Traffic


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keys at the top of the config."""

    seed: Annotated[Count, "Without a time limit, a seed repeats its run exactly."] = 0
    bound: Annotated[bool, "Add a lower bound to a solver that has none. `joint` cannot have one."] = False
    check: Annotated[bool | str, "Replay a plan and do not search: its file, or true for the trips' `block_id`."] = (
        False
    )
    check_columns: Annotated[dict[str, str] | None, "The column map of that file, as in `{vehicle:Umlauf}`."] = None
    store: Annotated[
        str | None, "A service's store. The day of `instance.date` is planned into it, or with `replan.now` replanned."
    ] = None
    workers: Annotated[PositiveCount | None, "How many runs of a study are made at once. Null is one a core."] = None
    best_known: Annotated[
        bool | str, "Study all files at `instance.path` against this table of values. True takes a `best.csv` there."
    ] = False

    def __post_init__(self) -> None:
        check_fields(self)
        if self.check_columns and not isinstance(self.check, str):
            raise InputError("check_columns maps the columns of a plan's table. Name that table, as check=FILE.")


@dataclass(frozen=True, kw_only=True)
class Export:
    """What a run writes besides the schedule's own files."""

    report: Annotated[bool, "Write `report.html` and the pictures."] = True
    gtfs: Annotated[bool | None, "Write `gtfs.zip`, the feed with `block_id` filled in. Null is true for a feed."] = (
        None
    )
    graphml: Annotated[bool, "Write `network.graphml`, the time-space network."] = False
    personal_data: Annotated[bool, "Show riders' names, addresses, phones and notes in the report."] = False

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True, kw_only=True)
class TrafficKeys(Traffic):
    """The group ``traffic``."""

    path: Annotated[str | None, "A table of your own timed drives, to which the three keys for drives are fitted."] = (
        None
    )

    @property
    def stated(self) -> Traffic:
        return Traffic(**{key: value for key, value in vars(self).items() if key != "path"})
