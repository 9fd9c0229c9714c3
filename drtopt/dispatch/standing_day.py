"""``replan.run=FOLDER replan.now=10:00``: its keys, the day that it plans, and where it may not write."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from drtopt.model.day_plan import Terms
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError, some
from drtopt.model.instance import Instance
from drtopt.model.promises import USUAL_PROMISE_MINUTES
from drtopt.model.settings import NonNegative, check_fields
from drtopt.model.travel import StraightLine
from drtopt.output_folder import finish_move
from drtopt.readers.day_json import FILE as DAY_FILE, StoredDay, fingerprint, read_day_json
from drtopt.readers.day_settings import BOOKINGS_READER
from drtopt.roads.bookings import off_roads
from drtopt.solvers.joint.run import demand_of

from .now import day_starts, minute_of, parse_now
from .standing import require_same_day

Settings = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Replanning:
    """Plans the rest of a day again, from an earlier run of it or from the `store`."""

    run: Annotated[
        str | None, "The earlier run's folder. It is only read, so the output folder must lie outside it."
    ] = None
    now: Annotated[
        str | None, "The time from which the plan may change: `9:05`, `25:30` after midnight, or `-0:30`."
    ] = None
    promise_minutes: Annotated[
        NonNegative, "The most that a pickup moves from the time first promised. By default, as in the earlier run."
    ] = USUAL_PROMISE_MINUTES
    out_of_service: Annotated[
        Sequence[str], "The ids of named buses that pick nobody else up. A new list replaces the earlier run's."
    ] = ()

    events: Annotated[str | None, "A table of what has happened. Its events add to those that the day has."] = None
    events_columns: Annotated[dict[str, str] | None, "The column map of that file, as in `{time:Uhrzeit}`."] = None

    def __post_init__(self) -> None:
        check_fields(self)
        if self.now is not None:
            parse_now(self.now)

    def require_now(self) -> str:
        if self.now is None:
            raise InputError("replan.now must be set: the time from which the plan may change, as in replan.now=10:00.")
        return self.now


def folder_of(run: str) -> Path:
    """The run's folder, if it can be replanned."""
    finish_move(given := Path(run).expanduser())
    folder = given.parent if given.is_file() else given
    if not run or not given.exists():
        raise InputError(f"replan.run: there is no run {run!r}. Name the folder that it printed after 'Files:'.")
    if not (folder / DAY_FILE).is_file():
        is_run = (folder / "schedule.json").is_file()
        what = "was not planned from bookings by solver=joint" if is_run else "is not a run's folder"
        raise InputError(
            f"replan.run: {folder} has no {DAY_FILE}, so it {what}. Name a run of instance=bookings solver=joint."
        )
    return folder


def superseding_run(run: str, output: Path) -> Path | None:
    """A folder beside the run, other than ``output``, whose plan has replaced the run's."""
    folder = folder_of(run)
    mark = f'"replaces":"{fingerprint(folder)}"'.encode()
    for path in sorted(folder.resolve().parent.glob(f"*/{DAY_FILE}")):
        with suppress(OSError), path.open("rb") as file:
            if mark in file.read(100) and path.parent != output.resolve():
                return path.parent
    return None


def standing_day(
    replan: Replanning,
    earlier: StoredDay,
    keys: Settings,
    terms: Terms,
    read: Callable[[Settings], Instance | Demand] | None,
    was_out: list[str],
) -> Demand:
    """The bookings and buses as they now stand.

    ``keys`` are the settings under ``instance``, and ``read`` reads an input by such keys. Without it, the bookings are
    those of the ``earlier`` day. ``was_out`` is that day's ``replan.out_of_service``.
    """
    is_table = keys["_target_"] == BOOKINGS_READER
    plan = earlier.read(*terms, None if is_table else StraightLine())[0]
    if replan.now and minute_of(replan.now, plan.demand) < plan.now:
        raise InputError(
            f"replan.now is {replan.now}, and {earlier.source} was replanned at "
            f"{plan.demand.local_clock.tell(plan.now)}. Give a later time."
        )
    if read is None or (is_table and Path(str(keys["path"])).name == DAY_FILE):
        if unread := [f"instance.{key}" for key in ("vehicles", "places", "depot", "travel_times") if keys[key]]:
            raise InputError(f"{some(unread)} can only be read with a table of bookings. Add instance.path=FILE.")
        demand = _as_listed(read_day_json(keys["path"], *terms)[0].demand if read else plan.demand, was_out)
    elif is_table:
        demand = _from_table(keys, _as_listed(plan.demand, was_out), read)
    elif isinstance(given := read(keys), Instance) and given.demand is None:
        raise InputError(f"Only bookings can be replanned, and {given.name} has only trips. Use instance=bookings.")
    else:
        demand = demand_of(given)
    require_same_day(plan.demand, demand)
    return _with_buses_out(demand, tuple(replan.out_of_service), was_out)


def _as_listed(stored: Demand, was_out: list[str]) -> Demand:
    """A stored day, without the roads and the ``replan.out_of_service`` that its settings added."""
    buses = [replace(bus, in_service=bus.in_service or bus.vehicle_id in was_out) for bus in stored.vehicles]
    return off_roads(replace(stored, vehicles=buses))


def _from_table(keys: Settings, before: Demand, read: Callable[[Settings], Instance | Demand]) -> Demand:
    """What no key names is as it was. So a depot that was assumed in the middle of the bookings does not move."""
    keys = keys | {"day_starts": keys.get("day_starts") or day_starts(before)}
    has_sites, home = keys["places"] is not None or keys["depot"] is not None, before.first_depot
    demand = demand_of(read(keys if has_sites else keys | {"depot": [home.lat, home.lon]}))
    travel = demand.travel
    if keys["travel_times"] is None and isinstance(travel, StraightLine) and isinstance(before.travel, StraightLine):
        travel = StraightLine(travel.detour, travel.speed_kmh, listed=before.travel.listed)
    return replace(
        demand,
        places=demand.places if has_sites else before.places,
        vehicles=demand.vehicles or before.vehicles,
        travel=travel,
        opens=min(before.opens, demand.opens) if demand.opens < 0 else before.opens,
        closes=before.closes,
    )


def _with_buses_out(demand: Demand, out: tuple[str, ...], was_out: list[str]) -> Demand:
    if out and not demand.vehicles:
        raise InputError("replan.out_of_service needs named buses. Plan the day with instance.vehicles=FILE.")
    for name in out:
        if name not in demand.vehicle and name not in was_out:
            raise InputError(
                f"replan.out_of_service: there is no bus {name}. The buses are {some(list(demand.vehicle), 30)}."
            )
    buses = [replace(bus, in_service=False) if bus.vehicle_id in out else bus for bus in demand.vehicles]
    notes = [f"Out of service, by replan.out_of_service: {some(out)}."] if out else []
    if back := [bus.vehicle_id for bus in buses if bus.in_service and bus.vehicle_id in was_out]:
        notes.append(f"Back in service, as replan.out_of_service no longer lists them: {some(back)}.")
    settings = {**demand.settings, "replan.out_of_service": out}
    return replace(demand, vehicles=buses, notes=(*demand.notes, *notes), settings=settings)


def require_apart(run: str | None, output: Path, key: str, *, is_study: bool = False) -> None:
    """Refuse an output folder through which the earlier run would change, whatever links lead there."""
    if run is None:
        return
    earlier, output = folder_of(run).resolve(), output.resolve()
    is_its_study = is_study and earlier.name.isdecimal() and earlier.parent == output
    if is_its_study or any(folder.exists() and folder.samefile(earlier) for folder in (output, *output.parents)):
        raise InputError(f"Writing to {output} would change the earlier run, {run}. Name a folder outside it in {key}.")
