"""``solve``: from an instance to a schedule that the validator has accepted."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import partial

from drtopt.dispatch.enquiries import with_nearest_times
from drtopt.model.costs import Costs
from drtopt.model.demand import Demand, TwoSteps
from drtopt.model.doubts import doubts
from drtopt.model.errors import InfeasibleError, InputError, OperatorError, require_number, some
from drtopt.model.fleet import VehicleType, default_fleet
from drtopt.model.instance import Instance
from drtopt.model.labour import LabourRules
from drtopt.model.model import Model
from drtopt.model.records import as_notes
from drtopt.model.reliefs import JOINT, Reliefs, with_pay
from drtopt.model.result import Progress, Result
from drtopt.model.rules import Rules, refuse_deadhead_rules
from drtopt.model.schedule import Block, Schedule
from drtopt.problems.bookings.network import RouteNetwork
from drtopt.problems.timetable.blocks import plan
from drtopt.problems.timetable.diagnosis import failure, require_servable, unusable_types
from drtopt.problems.timetable.network import Network
from drtopt.solvers.bounds.on_request import add_bound
from drtopt.solvers.charging.timing import time_charges
from drtopt.solvers.charging.top_up import topped_up
from drtopt.solvers.ga import GA
from drtopt.solvers.joint.route_solver import RouteSolver
from drtopt.solvers.joint.run import demand_of, solve_jointly
from drtopt.solvers.joint.solver import Joint
from drtopt.solvers.joint.usual_times import at_usual_times_if_possible
from drtopt.solvers.memetic import Memetic
from drtopt.solvers.milp.solver import MILP
from drtopt.solvers.nga import NGA
from drtopt.solvers.nsga2 import NSGA2
from drtopt.solvers.punctual.rounds import punctual_schedule
from drtopt.solvers.search.earlier_plan import EarlierPlan
from drtopt.solvers.search.solver import Solver
from drtopt.solvers.search.state import Search, refusal, searching
from drtopt.solvers.search.warm_start import WarmStart
from drtopt.solvers.two_steps.trips import as_instance
from drtopt.validator.replay import replay
from drtopt.with_drivers import Budget, paid_by_the_hour, with_duties

Fleet = Mapping[str, VehicleType]
BLOCKS_SHARE = 0.3  # of a time limit, where duties follow
SOLVERS = {solver.name: solver for solver in (Memetic, NGA, GA, MILP, NSGA2, Joint)}


def solve(
    instance: Instance | Demand,
    solver: Solver | str | None = None,
    *,
    fleet: Mapping[str, VehicleType] | None = None,
    costs: Costs | None = None,
    rules: Rules | None = None,
    duties: LabourRules | None = None,
    seed: int = 0,
    bound: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Schedule an instance or a demand. Writes no file and needs neither Hydra nor MLflow.

    ``solver`` is a name, or an object such as ``Memetic(time_limit=20)``. By default a demand goes to ``Joint`` and an
    instance to ``Memetic``. For a solver of trips, a demand is routed first. ``bound`` adds a lower bound to a
    solver of trips that has none of its own. With ``duties``, the blocks get drivers under those rules, within the
    solver's time limit. Setting ``stop`` ends the search early with the best schedule so far.
    Raises InputError for a bad setting, and InfeasibleError if no schedule is found.
    """
    solver = _solver(solver, instance)
    require_number("seed", seed, whole=True)
    instance, fleet = with_fleet(instance, fleet)
    if duties is not None:
        require_duties_possible(solver)
    if isinstance(solver, RouteSolver):

        def routed(day: Instance | Demand) -> Result:
            build = partial(route_network, day, fleet, costs, rules)
            return solve_jointly(solver, build, int(seed), bound, on_progress, stop)

        return with_nearest_times(at_usual_times_if_possible(routed, instance), solver.time_limit, stop)
    instance = as_instance(instance, fleet, stop)
    began = time.perf_counter()
    model = timetable_model(solver, instance, fleet, costs, rules)
    if duties is not None:
        return _solve_with_duties(solver, model, duties, int(seed), on_progress, stop)
    network = Network(model, solver.assignment)
    return solve_timetable(solver, network, int(seed), bound, on_progress, stop, time.perf_counter() - began)


def require_duties_possible(solver: Solver) -> None:
    if solver.routes_bookings:
        raise InputError(JOINT)
    if isinstance(solver, NSGA2):
        raise InputError("solver=nsga2 gives many plans, and duties are built for one. Use solver=memetic.")


def _solve_with_duties(
    solver: Solver,
    model: Model,
    rules: LabourRules,
    seed: int,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> Result:
    """Search the blocks with drivers paid by the hour. The duties then get the rest of the time limit."""
    began, rules, limit = time.perf_counter(), with_pay(rules, model), solver.time_limit
    reliefs = Reliefs(paid_by_the_hour(model, rules.hourly_pay or 0.0), rules)
    network = Network(reliefs.model, solver.assignment)

    def of_blocks(progress: Progress) -> None:
        if on_progress:
            on_progress(replace(progress, done=BLOCKS_SHARE * progress.done))

    def of_duties(progress: Progress) -> None:
        last = blocks.history[-1] if blocks.history else replace(progress, generation=0, evaluations=0)
        counts = {
            "generation": last.generation + progress.generation,
            "evaluations": last.evaluations + progress.evaluations,
        }
        done, seconds = BLOCKS_SHARE + (1 - BLOCKS_SHARE) * progress.done, blocks.search_seconds + progress.seconds
        if on_progress:
            on_progress(replace(progress, done=done, seconds=seconds, **counts))

    first = copy(solver)  # a user's solver may have an __init__ of its own, which `replace` could not call
    vars(first)["time_limit"] = limit and BLOCKS_SHARE * limit
    search_blocks = partial(solve_timetable, network=network, seed=seed, on_progress=of_blocks, stop=stop)
    try:
        blocks = search_blocks(first, setup_seconds=time.perf_counter() - began)
    except InfeasibleError:
        if limit is None:
            raise
        blocks = search_blocks(solver)  # asking for duties must not lose a plan that the whole limit finds
    left = limit and max(limit - blocks.search_seconds, (1 - BLOCKS_SHARE) * limit)
    budget = replace(Budget.of(solver, seed), time_limit=left, on_progress=of_duties, stop=stop)
    return with_duties(blocks, reliefs, budget, network)


def default_solver(instance: Instance | Demand) -> Solver:
    if not isinstance(instance, Demand):
        return Memetic()
    if instance.two_steps.max_trip_minutes != TwoSteps.max_trip_minutes:
        raise InputError(
            "Bookings go to the joint solver, which plans no trips from and to the depot, so it cannot honour "
            'max_trip_minutes. Leave that out, or route first, as with solver="memetic" or read_bookings.'
        )
    return Joint()


def with_fleet(instance: Instance | Demand, fleet: Fleet | None) -> tuple[Instance | Demand, Fleet]:
    """(the input, with a demand's vehicle types matched to the fleet's; the fleet, or else the default one)."""
    fleet = default_fleet() if fleet is None else fleet
    if isinstance(instance, Demand) and isinstance(fleet, Mapping):
        instance = instance.with_types_of(fleet)
    return instance, fleet


def route_network(instance: Instance | Demand, fleet: Fleet, costs: Costs | None, rules: Rules | None) -> RouteNetwork:
    refuse_deadhead_rules(rules)
    return RouteNetwork(demand_of(instance), fleet, costs, rules)


def timetable_model(
    solver: Solver, instance: Instance, fleet: Fleet, costs: Costs | None, rules: Rules | None
) -> Model:
    model = Model(instance, fleet, costs or Costs(), rules or Rules())
    require_honoured(solver, model)
    return model


def require_honoured(solver: Solver, model: Model) -> None:
    """Refuse a setting that this solver of trips would ignore."""
    solver.require_support(model)
    if settings := _for_joint_only(model):
        raise InputError(f"solver={solver.name} cannot honour {some(settings)}. Use solver=joint, with bookings.")


def solve_timetable(
    solver: Solver,
    network: Network,
    seed: int,
    bound: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    setup_seconds: float = 0.0,
) -> Result:
    """Search a network of trips, and validate the best schedule. ``setup_seconds`` were spent on building it."""
    began, model = time.perf_counter(), network.model
    require_servable(network)
    earlier = None if solver.warm_start is None else EarlierPlan.of(solver.warm_start)
    start = WarmStart(network, earlier) if earlier else None
    setup_seconds += time.perf_counter() - began

    with searching(network, seed, solver.time_limit, on_progress, stop) as search, _blamed(solver):
        if start and start.individual is not None:
            search.evaluate_and_offer(start.individual)
        given = [block for block in start.blocks if block.steps] if start else []
        if is_punctual := model.reliability.late_trips is not None and model.traffic.scatters:
            schedule = punctual_schedule(search, partial(_searched, solver), given)
            search_seconds = search.seconds
        else:
            solver.search(search)
            search_seconds = search.seconds
            schedule = topped_up(model, _best_schedule(solver, search, given))
        if bound and not solver.bounds_itself:
            add_bound(search, schedule)
    lower_bound = _lower_bound(search, schedule)
    notes = (
        *as_notes([*doubts(model), *unusable_types(network)], "settings"),
        *(start.notes(schedule) if start else ()),
    )
    return Result(
        model=model,
        schedule=schedule,
        solver=solver.name,
        seed=seed,
        search_seconds=search_seconds,
        setup_seconds=setup_seconds,
        history=tuple(search.history),
        lower_bound=lower_bound,
        bound_relaxes=search.bound_relaxes + ("reliability.late_trips",) * (is_punctual and lower_bound is not None),
        front=search.front,
        interrupted=search.stop.is_set(),
        notes=(*model.instance.notes, *notes, *search.notes),
    )


def _solver(solver: Solver | str | None, instance: Instance | Demand) -> Solver:
    if isinstance(solver, Solver):
        return solver
    if solver is None:
        return default_solver(instance)
    if isinstance(solver, str) and solver in SOLVERS:
        return SOLVERS[solver]()
    raise InputError(f"solver is {solver!r}; choose one of {', '.join(SOLVERS)}, or pass an object such as NGA().")


def _for_joint_only(model: Model) -> list[str]:
    bookings, costs = model.demand.bookings if model.demand else (), model.costs
    settings = {
        "rules.break_minutes": model.rules.break_minutes is not None,
        "wheelchair places": model.limits_wheelchairs and any(booking.wheelchairs for booking in bookings),
        "costs.ride_per_minute": costs.ride_per_minute > 0,
        "a booking's vehicle_id": any(booking.vehicle_id for booking in bookings),
        "a taxi price": (costs.taxi_per_booking, costs.taxi_per_km) != (None, None),
    }
    return [name for name, is_set in settings.items() if is_set]


def _is_shipped(solver: Solver) -> bool:
    return any(type(solver).search is shipped.search is not Solver.search for shipped in SOLVERS.values())


@contextmanager
def _blamed(solver: Solver) -> Iterator[None]:
    """Name a user's solver in the message of a broken individual or plan."""
    try:
        yield
    except OperatorError as error:
        if _is_shipped(solver):
            raise
        raise OperatorError(f"The solver {solver.name} was stopped: {error}") from error


def _searched(solver: Solver, search: Search) -> Schedule:
    solver.search(search)
    return _best_schedule(solver, search, [])


def _best_schedule(solver: Solver, search: Search, start: list[Block]) -> Schedule:
    """The search's schedule, or the warm start if that is still valid and cheaper."""
    network, blocks = search.network, search.plan
    if blocks is None and search.best is not None and search.feasible:
        blocks = plan(network, search.best)
        if network.model.plans_nights:
            seconds = 1.0 if search.stop.is_set() else max((search.time_limit or math.inf) / 20, 0.5)
            blocks = time_charges(network.model, blocks, seconds, network)
    schedules = [replay(network.model, blocks)] if blocks else []
    if schedules and schedules[0].violations:
        if not _is_shipped(solver):
            raise refusal(schedules[0])
        raise RuntimeError(f"The validator refused the search's schedule, which is a bug: {schedules[0].violations}")
    if search.submitted:
        schedules.append(search.submitted)
    if start and not (earlier := replay(network.model, start)).violations:
        schedules.append(earlier)
    if not schedules:
        if search.best is None and not (search.over or _is_shipped(solver)):
            raise OperatorError("it submitted no schedule. Call search.submit or search.submit_blocks.")
        raise failure(network, search.best)
    return min(schedules, key=lambda schedule: schedule.total_cost)


def _lower_bound(search: Search, schedule: Schedule) -> float | None:
    """The search's bound, unless a valid schedule refutes it, as one that uses the validator's tolerances can."""
    if search.lower_bound is None:
        return None
    if search.lower_bound > schedule.total_cost * (1 + 1e-5) + 1e-6:
        search.notes.append(
            f"No lower bound is given. The search's was {search.lower_bound:,.2f}, but this valid schedule costs less: "
            "it does something that the search cannot, such as using the validator's tolerances or a break."
        )
        return None
    return min(search.lower_bound, schedule.total_cost)
