"""Today's plan: the blocks that came with the timetable, priced on the buses that run them today."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from drtopt.model.errors import InputError
from drtopt.model.fleet import VehicleType, without_limits
from drtopt.model.instance import Trip
from drtopt.model.model import Model
from drtopt.model.schedule import Block, Schedule
from drtopt.validator.replay import replay

from .completion import completed, planned_alone


@dataclass(frozen=True)
class TodaysPlan:
    """The instance's own blocks, with the cheapest of today's types, depots and charges. Vehicle ids are block ids.

    ``model`` has today's fleet. ``schedule`` holds only the ``covered_trips`` that have a block, so its cost compares
    with a full schedule's only if the plan is ``complete``.
    """

    model: Model
    schedule: Schedule
    covered_trips: int

    @property
    def complete(self) -> bool:
        return self.covered_trips == len(self.model.instance.trips)

    @property
    def coverage(self) -> str:
        """A sentence that states how much of the timetable the blocks cover."""
        blocks, total = f"Today's {len(self.schedule.vehicles)} blocks cover", len(self.model.instance.trips)
        if self.complete:
            return f"{blocks} all {total} trips."
        share = self.covered_trips * 100 // total
        return f"{blocks} {self.covered_trips} of {total} trips ({share}%); their cost is for those alone."


def diesel_types(fleet: Mapping[str, VehicleType]) -> dict[str, VehicleType]:
    """The fleet's fuel types, which are today's fleet unless another is stated.

    Their limits on numbers are dropped, because those restrict the new plan and say nothing about today.
    """
    return without_limits({name: bus for name, bus in fleet.items() if not bus.electric})


def todays_plan(model: Model, fleet: Mapping[str, VehicleType] | None = None) -> TodaysPlan | None:
    """The plan that the trips' ``block_id`` describe, on today's ``fleet``; None if no trip has one.

    A block whose trips allow none of today's types gets one that they do allow. Raises InputError if there is no type
    to price a block on, or if today's prices are in another currency.
    """
    instance, fleet = model.instance, diesel_types(model.fleet) if fleet is None else fleet
    if not (blocks := _own_blocks(model)):
        return None
    asked_for = {name for trip in instance.trips for name in trip.vehicle_types}
    types = {name: bus for name, bus in without_limits(model.fleet).items() if name in asked_for} | dict(fleet)
    covered, restricted = [], []  # the trips that have a block: as they are, and held to the types to price them on
    for block in blocks:
        trips = [instance.trip[name] for name in block.trip_ids]
        if not fleet and not any(trip.vehicle_types for trip in trips):
            raise InputError(
                "Today's blocks are priced on diesel buses, and there is no diesel type. Keep one in the fleet, with "
                "max_vehicles=0 if the plan is not to use it, or state today's buses under today."
            )
        allowed = _allowed(trips, fleet) or _allowed(trips, types)
        covered += trips
        restricted += [replace(trip, vehicle_types=allowed or trip.vehicle_types) for trip in trips]
    today = replace(model, fleet=types)
    restricted += [trip for trip in instance.trips if not trip.block_id]
    blocks = completed(replace(today, instance=replace(instance, trips=restricted, demand=None)), blocks)
    schedule = replay(replace(today, instance=replace(instance, trips=covered, demand=None)), blocks)
    return TodaysPlan(today, schedule, len(covered))


def electric_blocks(model: Model) -> tuple[str, ...] | None:
    """The ids of today's blocks that an electric bus could run as they are; None if the fleet has no electric type.

    A bus may charge in a block's gaps. Each block is judged alone, without the other buses' claims on plugs.
    """
    if not (electric := [name for name, bus in model.fleet.items() if bus.electric]):
        return None
    blocks = _own_blocks(model)
    planned = planned_alone(replace(model, fleet=without_limits(model.fleet)), blocks, electric)
    return tuple(block.vehicle_id for block, as_electric in zip(blocks, planned, strict=True) if as_electric)


def _own_blocks(model: Model) -> list[Block]:
    chains = defaultdict(list)
    for trip in sorted(model.instance.trips, key=lambda trip: (trip.start, trip.end)):
        if trip.block_id:
            chains[str(trip.block_id)].append(trip.trip_id)
    return [Block("", "", tuple(chain), vehicle_id=name) for name, chain in chains.items()]


def _allowed(trips: list[Trip], types: Collection[str]) -> tuple[str, ...]:
    """Those of ``types`` that every one of these trips allows."""
    return tuple(name for name in types if all(name in (trip.vehicle_types or types) for trip in trips))
