"""``replan.run=FOLDER replan.now=10:00``: its keys, the day that it plans, and where it may not write."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from drtopt.dispatch.enquiries import USUAL_PROMISE_MINUTES
from drtopt.dispatch.now import day_starts, minute_of, parse_now
from drtopt.dispatch.standing import require_same_day
from drtopt.model.demand import Demand
from drtopt.model.duties import Terms
from drtopt.model.errors import InputError, require_number, some
from drtopt.model.instance import Instance
from drtopt.model.travel import StraightLine
from drtopt.readers.day_json import read_day_json
from drtopt.roads.bookings import off_roads
from drtopt.solvers.joint.run import demand_of

from .earlier_run import BOOKINGS_READER, DAY_FILE, folder_of, inherited
from .messages import suggest
from .schema import Settings


@dataclass(frozen=True, kw_only=True)
class Replanning:
    """``run`` is the earlier run's folder, and ``now`` a time such as 10:00. ``out_of_service`` lists buses' ids."""

    run: str | None = None
    now: str | None = None
    promise_minutes: float = USUAL_PROMISE_MINUTES
    out_of_service: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_number("promise_minutes", self.promise_minutes)
        if self.run is None and (self.now or self.out_of_service or self.promise_minutes != USUAL_PROMISE_MINUTES):
            raise InputError("run must be set too: the folder of the earlier run, as in replan.run=FOLDER.")
        if self.now is not None:
            parse_now(self.now)

    def require_now(self) -> str:
        if self.now is None:
            raise InputError("replan.now must be set: the time from which the plan may change, as in replan.now=10:00.")
        return self.now


def standing_day(
    replan: Replanning, keys: Settings, terms: Terms, read: Callable[[Settings], Instance | Demand]
) -> Demand:
    """The bookings and buses as they now stand. ``read`` takes the ``instance`` keys."""
    assert replan.run is not None
    folder, is_table = folder_of(replan.run), keys["_target_"] == BOOKINGS_READER
    plan = read_day_json(folder, *terms, None if is_table else StraightLine())[0]
    if replan.now and minute_of(replan.now, plan.demand) < plan.now:
        raise InputError(
            f"replan.now is {replan.now}, and {folder} was replanned at {plan.demand.local_clock.tell(plan.now)}. "
            "Give a later time, or start from an earlier run."
        )
    was_out = [str(name) for name in _listed(inherited(replan.run)["replan"].get("out_of_service"))]
    if is_table:
        demand = _from_table(keys, _as_listed(plan.demand, was_out), terms, read, was_out)
    elif isinstance(given := read(keys), Instance) and given.demand is None:
        raise InputError(f"Only bookings can be replanned, and {given.name} has only trips. Use instance=bookings.")
    else:
        demand = demand_of(given)
    require_same_day(plan.demand, demand)
    return _with_buses_out(demand, replan.out_of_service, was_out)


def _listed(value: object) -> list:
    return value if isinstance(value, list) else [] if value is None else [value]


def _as_listed(stored: Demand, was_out: list[str]) -> Demand:
    """A stored day, without the roads and the ``replan.out_of_service`` that its settings added."""
    buses = [replace(bus, in_service=bus.in_service or bus.vehicle_id in was_out) for bus in stored.vehicles]
    return off_roads(replace(stored, vehicles=buses))


def _from_table(
    keys: Settings, before: Demand, terms: Terms, read: Callable[[Settings], Instance | Demand], was_out: list[str]
) -> Demand:
    """What no key names is as it was. So a depot that was assumed in the middle of the bookings does not move."""
    if Path(str(keys["path"])).name == DAY_FILE:
        if unread := [f"instance.{key}" for key in ("vehicles", "places", "depot", "travel_times") if keys[key]]:
            raise InputError(f"{some(unread)} can only be read with a table of bookings. Add instance.path=FILE.")
        return _as_listed(read_day_json(keys["path"], *terms)[0].demand, was_out)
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
            raise InputError(f"replan.out_of_service: there is no bus {name}. {suggest(name, list(demand.vehicle))}")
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
