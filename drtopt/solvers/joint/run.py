"""``solve`` for a solver that routes bookings: from a demand to a result."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from drtopt.model.demand import Demand
from drtopt.model.doubts import doubts
from drtopt.model.errors import InfeasibleError, InputError, some
from drtopt.model.instance import Instance, Stop
from drtopt.model.model import Model
from drtopt.model.records import as_notes
from drtopt.model.result import Progress, Result, summed
from drtopt.model.schedule import Charge, Pause, Schedule
from drtopt.problems.bookings.network import RouteNetwork
from drtopt.problems.bookings.ties import best_for_riders
from drtopt.solvers.search.earlier_plan import EarlierPlan, WarmStartSource
from drtopt.solvers.search.watch import Watch, watching

from .route_solver import RouteSolver
from .schedule import day_plan, require_valid, schedule_of
from .start import EarlierBus, adapted
from .telling import times_to_tell
from .whole_tours import with_whole_tours

TIMING_SHARE = 0.05  # of a time limit, kept back for timing the charges if overnight ones must be planned


def solve_jointly(
    solver: RouteSolver,
    build: Callable[[], RouteNetwork],
    seed: int,
    bound: bool,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> Result:
    """Build the network, search it, and validate the best plan. ``build`` is called here to time it as set-up."""
    began, source = time.perf_counter(), solver.warm_start
    earlier = None if source is None else EarlierPlan.of(source)
    buses = _earlier_buses(source, earlier) if source is not None and earlier else []
    network = build()
    setup_seconds = time.perf_counter() - began
    _require_all_served(network, list(network.unservable.items()))
    with watching() as clock:
        watch, start = Watch(seed, solver.time_limit, on_progress, stop, clock), None
        if solver.time_limit and network.model.plans_nights:
            watch.reserve = TIMING_SHARE * solver.time_limit
        if bound:
            watch.notes.append("No lower bound is given: none is known that holds over all ways to route the bookings.")
        if buses:
            start, note = adapted(network, buses, watch.random)
            watch.notes.append(note)
        best = best_for_riders(network, with_whole_tours(network, solver.route(network, watch, start), watch.random))
        search_seconds, left = watch.seconds, network.unserved(best)
        _require_all_served(network, [(network.bookings[b].booking_id, "no room was found in time") for b in left])
        if len(left) == len(network) and network.arrays.if_unserved["importance"].all():
            reasons = [f"{network.bookings[b].booking_id} ({network.why_unserved(b)})" for b in left]
            remedy = " Add plugs or site_kw, or allow a fuel bus." * bool(network.model.shared_limits)
            raise InfeasibleError(
                f"No plan was found that serves any booking of {network.demand.name}: {some(reasons, 5)}.{remedy}"
            )
        seconds = 1.0 if watch.stop.is_set() else max(watch.reserve, 0.5) if solver.time_limit else math.inf
        model, schedule, notes = schedule_of(network, day_plan(network, best), seconds)
        require_valid(schedule)
        watch.notes += earlier.bus_changes(model, schedule) if earlier else ()
        watch.record(1.0, schedule.total_cost, watch.history[-1].mean_cost if watch.history else None)
    pickups = {s.booking_id: s.minute for trip in model.instance.trips for s in trip.stops if s.kind == "pickup"}
    return Result(
        model=model,
        schedule=schedule,
        solver=solver.name,
        seed=seed,
        search_seconds=search_seconds,
        setup_seconds=setup_seconds,
        history=tuple(watch.history),
        operators=summed(watch.operators),
        interrupted=watch.stop.is_set(),
        notes=(
            *model.instance.notes,
            *as_notes([*doubts(model), *idle_settings(model)], "settings"),
            *watch.notes,
            *notes,
        ),
        promised=times_to_tell(network, best, pickups),
    )


def _earlier_buses(start: WarmStartSource, earlier: EarlierPlan) -> list[EarlierBus]:
    if isinstance(start, Schedule):
        raise InputError("A Schedule does not hold its trips' stops. Give Joint the whole Result as its warm_start.")
    if not earlier.stops:
        raise InputError(f"warm_start {start} lists no stops. Name the schedule.json of a run on bookings.")

    def calls(step: str | Charge | Pause) -> Sequence[Stop | Charge]:
        if isinstance(step, Pause):
            return ()
        return [step] if isinstance(step, Charge) else earlier.stops.get(step, ())

    return [(block, [call for step in block.steps for call in calls(step)]) for block in earlier.blocks]


def demand_of(given: Instance | Demand) -> Demand:
    """A demand, or the bookings that an instance was routed from, with its depots and chargers as they now are."""
    if isinstance(given, Demand):
        return given
    if not isinstance(given, Instance):
        raise InputError(f"instance is {given!r:.60}; it must be an Instance or a Demand, as the readers return.")
    if given.demand is None:
        raise InputError(
            f"solver=joint routes bookings, and {given.name} has only trips. Use solver=memetic, or instance=bookings."
        )
    places = [p for p in given.places if p.depot or p.can_charge or p.place_id in given.demand.place]
    return replace(given.demand, places=places)


def _require_all_served(network: RouteNetwork, unserved: list[tuple[str, str]]) -> None:
    """A benchmark's cost means nothing unless every booking is served."""
    if network.demand.benchmark and unserved:
        reasons = some([f"{name} ({why})" for name, why in unserved], 5)
        raise InfeasibleError(
            f"No plan was found that serves all of {network.demand.name}: {reasons}. If it has one, search for longer."
        )


def idle_settings(model: Model) -> Iterator[str]:
    """Notes on settings that have no effect: named electric buses that cannot recharge overnight at their depot."""
    demand = model.demand
    if demand is None or demand.benchmark:
        return
    unplugged = [
        b for b in demand.vehicles if model.fleet[b.vehicle_type].electric and not demand.place[b.home].can_charge
    ]
    if unplugged and model.plans_nights:
        yield (
            f"{some([bus.vehicle_id for bus in unplugged])} cannot be used. With a tariff or a limit on a charger "
            f"the night's recharge is planned, and {unplugged[0].home} has no charger. Give it one, or move them."
        )
