"""From the search's plan to trips and blocks that the validator has accepted."""

from collections.abc import Sequence
from dataclasses import replace

from drtopt.model.day_plan import DayPlan, Terms, start_of
from drtopt.model.model import Model
from drtopt.model.records import Violation
from drtopt.model.schedule import Schedule
from drtopt.problems.bookings.network import Genes, RouteNetwork
from drtopt.roads.bookings import with_off_road_reasons
from drtopt.solvers.charging.top_up import topped_up
from drtopt.validator.replay import replay

from .charges import with_energy
from .timing import timed_duties
from .whole_tours import stranding_taxi_legs


def day_plan(network: RouteNetwork, individual: Genes) -> DayPlan:
    """The individual as timed duties, with its taxi rides and the reason for each unserved booking.

    Named buses come in the order of their table, and others in the order in which they start.
    """
    demand, order = network.demand, {bus.vehicle_id: at for at, bus in enumerate(network.demand.vehicles)}
    duties = timed_duties(network, individual)
    duties.sort(key=lambda duty: (order.get(duty.vehicle_id, 0), start_of(duty.steps[0].item) if duty.steps else 0))
    left = {network.bookings[number].booking_id: number for number in network.unserved(individual)}
    reasons = network.unservable | stranding_taxi_legs(network, individual)
    by_taxi = [
        name
        for name, booking in demand.booking.items()
        if name in left and name not in reasons and network.model.taxi_price(booking) is not None
    ]
    reasons |= {name: network.why_unserved(left[name]) for name in left.keys() - {*by_taxi, *reasons}}
    unserved = [(name, reasons[name]) for name in demand.booking if name in reasons]
    return DayPlan(demand, duties, with_off_road_reasons(unserved, demand), by_taxi)


def schedule_of(
    network: RouteNetwork, plan: DayPlan, seconds: float, overruns: Sequence[Violation] = ()
) -> tuple[Model, Schedule, list[str]]:
    """Number the unnamed buses, time the charges in about ``seconds``, and replay the plan.

    Returns the model of the plan's trips, the replayed schedule, and notes for the user.
    """
    terms = network.model
    model, blocks = plan.blocks(Terms(terms.fleet, terms.costs, terms.rules), overruns)
    taken = {block.vehicle_id for block in blocks} | {bus.vehicle_id for _, _, bus in network.vehicle_classes if bus}
    names = (name for number in range(1, len(taken) + len(blocks) + 1) if (name := str(number)) not in taken)
    blocks = [block if block.vehicle_id else replace(block, vehicle_id=next(names)) for block in blocks]
    blocks, notes = with_energy(network, model, blocks, seconds)
    schedule = replay(model, blocks)
    return model, schedule if schedule.violations else topped_up(model, schedule), notes


def require_valid(schedule: Schedule) -> None:
    if schedule.violations:
        raise RuntimeError(f"The validator refused the search's schedule, which is a bug: {schedule.violations[:5]}")
