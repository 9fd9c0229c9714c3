"""A bus's revenue service, as the US National Transit Database defines it for demand response.

It runs from the first pickup to the last drop-off, with the empty running and waiting between riders, and less the
driver's breaks. A return to a depot or a charge interrupts it, from the drop-off before to the pickup after.
"""

from collections.abc import Iterator
from typing import NamedTuple

from drtopt.dispatch.day import Day
from drtopt.model.day_plan import Duty, DutyStep, rest_minutes, start_of, where
from drtopt.model.instance import Stop
from drtopt.model.schedule import Charge, is_pause


class Revenue(NamedTuple):
    """``passenger_km`` goes by booking id."""

    minutes: float
    km: float
    passenger_km: dict[str, float]


def revenue_service(day: Day, duty: Duty) -> Revenue:
    minutes = km = 0.0
    passenger_km, aboard = dict[str, float](), set[str]()
    last_minute = None  # of the step before, once revenue service has begun
    empty_minutes = empty_km = 0.0  # since the last drop-off; they count only if a pickup follows
    for step, driven in zip(duty.steps, _km_to_each(day, duty), strict=True):
        item, stop = step.item, _stop_made(day, step)
        elapsed = 0.0 if last_minute is None else start_of(item) - last_minute
        for name in aboard:
            passenger_km[name] += driven * day.as_booked[name].passengers
        if aboard:
            minutes, km = minutes + elapsed, km + driven
        elif last_minute is not None:
            empty_minutes, empty_km = empty_minutes + elapsed, empty_km + driven
        if stop and stop.kind == "pickup":
            minutes, km, empty_minutes, empty_km = minutes + empty_minutes, km + empty_km, 0.0, 0.0
            passenger_km[stop.booking_id] = 0.0
            aboard.add(stop.booking_id)
        elif stop:
            aboard.discard(stop.booking_id)
        elif not aboard and (isinstance(item, Charge) or _is_at_depot(day, step)):
            last_minute, empty_minutes, empty_km = None, 0.0, 0.0
        elif is_pause(item, "break") and last_minute is not None:
            empty_minutes -= rest_minutes(item, day.buses[duty.vehicle_id], day.terms.rules)
        if stop or last_minute is not None:
            last_minute = start_of(item)
    return Revenue(minutes, km, passenger_km)


def _stop_made(day: Day, step: DutyStep) -> Stop | None:
    """On a bus that broke down, the pickup of a rider who was aboard remains as a wait."""
    if isinstance(step.item, Stop):
        return step.item
    return step.planned if isinstance(step.planned, Stop) and step.planned.booking_id in day.plan.stranded else None


def _is_at_depot(day: Day, step: DutyStep) -> bool:
    place = day.demand.place.get(where(step.item, day.demand)[0])
    return place is not None and place.depot


def _km_to_each(day: Day, duty: Duty) -> Iterator[float]:
    yield 0.0
    yield from day.demand.travel([where(step.item, day.demand)[1] for step in duty.steps])[1].diagonal(1).tolist()
