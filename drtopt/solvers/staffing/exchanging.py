"""Changes blocks to suit their duties, wherever that makes buses and drivers cheaper together.

Every driver keeps their trips. Two changes are tried:

- Two buses exchange the rest of their day. That is first tried where it would let a driver stay aboard.
- A bus that drives on from a charger waits there and not at its next trip, so that its driver has one long break.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain as chained, pairwise
from math import inf

from drtopt.model.duties import Duties, Piece
from drtopt.model.schedule import Charge, Pause, Vehicle
from drtopt.solvers.duties.search import paid_minutes
from drtopt.solvers.work import spend

from .bus_days import BusDays, CutDay
from .cutting import work_periods

LEAST_SAVING = 1e-6
NEAREST_TRIPS = 30
WORTH_A_TRY_MINUTES = 60  # an exchange is not tried if it costs more than this in pay by the hour
CONNECTION_SECONDS, DUTY_SECONDS = 1e-4, 2e-4  # of estimated work; see `solvers.work`


def trips_in(bus: Vehicle, pieces: Sequence[Piece]) -> list[str]:
    activities = (bus.activities[number] for piece in pieces for number in piece.activities)
    return [activity.trip_id for activity in activities if activity.trip_id is not None]


class Staffing:
    """The buses' days by name, and the pieces that each driver works."""

    def __init__(self, days: BusDays, buses: Sequence[Vehicle], duties: Duties) -> None:
        self.days, self.work = days, duties.work
        self.fleet = {bus.vehicle_id: days.of(bus) for bus in buses}
        self.duties = [duties.pieces_of(duty) for duty in duties.duties]
        self.paid_minutes = [duty.paid_minutes for duty in duties.duties]

    @property
    def pay(self) -> float:
        return self.work.rules.pay(sum(self.paid_minutes))

    def exchange_tails(self, stop: Callable[[], bool]) -> int:
        """Returns how many exchanges were made."""
        made = 0
        for first, second in chained(list(self._changes_of_bus()), self._connections()):
            if stop():
                break
            made += any(self._take_if_cheaper(*pair) for pair in self._exchanges(first, second))
        return made

    def hold_at_chargers(self) -> int:
        """Returns how many buses were held."""
        made, model = 0, self.days.model
        for name in list(self.fleet):
            for at in range(len(self.fleet[name].vehicle.block.steps) - 1, 0, -1):
                block = self.fleet[name].vehicle.block
                charge, trip_id = block.steps[at - 1 : at + 1]
                if isinstance(charge, Charge) and isinstance(trip_id, str) and charge.place != block.depot:
                    leaves = model.latest_end_of_charge(charge.place, model.instance.trip[trip_id])
                    hold = Pause("break", charge.place, charge.end, leaves)
                    steps = (*block.steps[:at], hold, *block.steps[at:])
                    if leaves > charge.end and (held := self.days.replayed(replace(block, steps=steps))):
                        made += self._take_if_cheaper([self.fleet[name]], [held])
        return made

    def carry_to(self, buses: Sequence[Vehicle]) -> bool:
        """Take the same blocks with other times of charging. A duty that this breaks is cut into its work periods.

        Returns whether every work period has a legal duty.
        """
        new = {bus.vehicle_id: self.days.of(bus) for bus in buses}
        duties = self._reassigned(list(self.fleet.values()), list(new.values())).values()
        self.fleet, self.duties = new, []
        for duty in filter(None, duties):
            is_legal = paid_minutes(self.work, duty) < inf
            self.duties += (
                [duty]
                if is_legal
                else map(list, work_periods(sorted(duty, key=lambda piece: (piece.bus, piece.times))))
            )
        self.paid_minutes = [paid_minutes(self.work, duty) for duty in self.duties]
        return max(self.paid_minutes) < inf

    def _changes_of_bus(self) -> Iterator[tuple[int, int]]:
        """The trips that a driver works in a row on different buses."""
        for duty in self.duties:
            trips = [(piece.bus, trip) for piece in duty for trip in trips_in(self.fleet[piece.bus].vehicle, [piece])]
            for (bus, first), (next_bus, second) in pairwise(trips):
                if bus != next_bus:
                    yield self.days.network.number[first], self.days.network.number[second]

    def _connections(self) -> Iterator[tuple[int, int]]:
        """Each trip with the first that a bus could run after it, then each with the second, and so on."""
        network = self.days.network
        following = [network.successors(trip)[:NEAREST_TRIPS] for trip in range(len(network))]
        for rank in range(NEAREST_TRIPS):
            yield from ((first, later[rank]) for first, later in enumerate(following) if rank < len(later))

    def _exchanges(self, first: int, second: int) -> Iterator[tuple[list[CutDay], list[CutDay]]]:
        """(two days as they are, as they would be if one bus ran the two trips in a row), for each choice of types."""
        days = self.days
        one, other = (next(day for day in self.fleet.values() if trip in day.chain) for trip in (first, second))
        cut, other_cut = one.chain.index(first) + 1, other.chain.index(second)
        spend(CONNECTION_SECONDS)
        if one is other or (chains := days.with_tails_swapped(one, cut, other, other_cut)) is None:
            return
        as_they_are = sum(days.estimate(day.chain, day.vehicle_class) for day in (one, other))
        most = as_they_are + self.work.rules.pay(WORTH_A_TRY_MINUTES)
        pull_ins = (one.pull_ins | other.pull_ins) - {second, *one.chain[cut : cut + 1]}
        for buses in [(one, other), (other, one)][: 1 + (one.vehicle_class != other.vehicle_class)]:
            wanted = [
                (bus.vehicle.vehicle_id, chain, bus.vehicle_class) for bus, chain in zip(buses, chains, strict=True)
            ]
            if sum(days.estimate(chain, kind) for _, chain, kind in wanted) <= most:
                new = [days.planned(name, chain, kind, pull_ins) for name, chain, kind in wanted if chain]
                if all(new):
                    yield [one, other], [day for day in new if day]

    def _take_if_cheaper(self, old: list[CutDay], new: list[CutDay]) -> bool:
        duties = self._reassigned(old, new)
        spend(DUTY_SECONDS * len(duties))
        paid = {driver: paid_minutes(self.work, duty) if duty else 0.0 for driver, duty in duties.items()}
        more_minutes = sum(minutes - self.paid_minutes[driver] for driver, minutes in paid.items())
        more_cost = sum(map(self._bus_cost, new)) - sum(map(self._bus_cost, old))
        if not more_cost + self.work.rules.pay(more_minutes) < -LEAST_SAVING:
            return False
        for day in old:
            del self.fleet[day.vehicle.vehicle_id]
        self.fleet |= {day.vehicle.vehicle_id: day for day in new}
        for driver, duty in duties.items():
            self.duties[driver], self.paid_minutes[driver] = duty, paid[driver]
        return True

    def _bus_cost(self, day: CutDay) -> float:
        """Without drivers. Where charges are timed together, every day is priced as if it charged on arrival."""
        if self.days.model.plans_nights:
            day = self.days.planned("", day.chain, day.vehicle_class, day.pull_ins) or day
        return day.vehicle.costs.total - day.vehicle.costs.hours

    def _reassigned(self, old: list[CutDay], new: list[CutDay]) -> dict[int, list[Piece]]:
        """The duties of the drivers who work the old days, with the new days' pieces in place of those.

        A work period goes to the driver of its first trip. One without a trip keeps its driver if it is unchanged, and
        else goes with the next period, or at the end of the day with the one before.
        """
        buses = {day.vehicle.vehicle_id: day.vehicle for day in old}
        duties: dict[int, list[Piece]] = defaultdict(list)
        driver_of: dict[object, int] = {}  # by a trip's id, and by a piece's times and places
        for driver, duty in enumerate(self.duties):
            if own := [piece for piece in duty if piece.bus in buses]:
                duties[driver] = [piece for piece in duty if piece.bus not in buses]
                driver_of |= {key: driver for p in own for key in (p.course, *trips_in(buses[p.bus], [p]))}
        for day in new:
            periods = work_periods(day.pieces)
            drivers = [driver_of.get(next(iter(trips_in(day.vehicle, period)), period[0].course)) for period in periods]
            for at, period in enumerate(periods):
                nearest = next(driver for driver in (*drivers[at:], *drivers[::-1]) if driver is not None)
                duties[nearest] += period
        return {driver: sorted(duty, key=lambda piece: piece.times) for driver, duty in duties.items()}
