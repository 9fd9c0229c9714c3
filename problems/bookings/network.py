"""A day of bookings as operators see it. Its public methods check their arguments before any kernel reads them."""

import threading
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drtopt.model.costs import Costs
from drtopt.model.demand import Booking, Demand
from drtopt.model.errors import InfeasibleError, InputError, OperatorError, some
from drtopt.model.fleet import VehicleType, default_fleet
from drtopt.model.instance import CHARGER_COSTS, Instance, Trip
from drtopt.model.legs import tours
from drtopt.model.model import Model
from drtopt.model.rules import Rules
from drtopt.problems.array_types import Floats, Ints

from . import coding
from .arrays import Genes
from .booking_windows import crowds_of, tight_windows
from .building import build_arrays
from .obstacles import broken_rule, may_follow_a_break, why_unserved, with_its_tour, within_limits
from .riders_days import before_the_day
from .risk import RiskPrices
from .situation import Situation
from .state import HEAD, MOST_BUSES, PAD, State, new_state
from .vehicle_classes import classes_of

# The second is so high that no bus is worth giving up a rider for.
FIRST_RISK_PRICES = RiskPrices(let_down=0.06, high_risk=30.0)


class Route(NamedTuple):
    """One bus's day: the number of its vehicle class among ``network.options``, and its nodes in order."""

    option: int
    nodes: list[int]


class Score(NamedTuple):
    """A plan's merit; lower is better. ``late`` is the minutes by which charges would get a plug too late.

    ``unserved`` counts the bookings that get neither a bus nor a taxi, each weighted by its priority.
    """

    late: float
    unserved: float
    unreliable: float  # the riders who are expected to be let down beyond what the demand's reliability allows
    cost: float


class RouteNetwork:
    """The bookings that a bus could serve, numbered from 0 in order of time, and the buses that may serve them.

    ``bookings[b]`` is the ``Booking``, which has the pickup node ``2 * b`` and the drop-off node ``2 * b + 1``. A
    charge is one of the nodes ``chargers``. ``options`` lists each vehicle class's type and depot. An *individual* is
    an array that holds a list of routes. A booking that is in none is unserved. ``unservable`` has the reason for each
    booking that not even a bus of its own can serve.
    """

    def __init__(
        self,
        demand: Demand,
        fleet: Mapping[str, VehicleType] | None = None,
        costs: Costs | None = None,
        rules: Rules | None = None,
        *,
        situation: Situation | None = None,
    ) -> None:
        # `situation` is for drtopt's own replans. With one, no booking is left out as unservable.
        self.demand, self._scratch, self.is_replanned = demand, threading.local(), situation is not None
        if not demand.bookings:
            raise InfeasibleError(f"{demand.name} has no booking to serve.")
        self._terms = default_fleet() if fleet is None else fleet, costs or Costs(), rules or Rules()
        self.situation = situation or before_the_day(demand, self._terms[0])
        self._build(sorted(demand.bookings, key=lambda booking: sum(tight_windows(booking, demand)[:2])))
        lacks_a_bus = np.isinf(self.arrays.cost_alone).all(axis=1) & (self.arrays.if_unserved["importance"] > 0)
        unservable = [] if situation else np.flatnonzero(lacks_a_bus).tolist()
        unservable = [
            b
            for b in unservable
            if not may_follow_a_break(self.model, self.arrays, self.vehicle_classes, self.bookings[b])
        ]
        self.unservable = {self.bookings[b].booking_id: self.why_unserved(b) for b in unservable}
        for tour in tours(demand.bookings if self.unservable else ()):
            if lost := [leg.booking_id for leg in tour if leg.booking_id in self.unservable]:
                self.unservable = {leg.booking_id: with_its_tour(lost[0]) for leg in tour} | self.unservable
        if len(self.unservable) == len(self):
            reasons = [f"{name} ({why})" for name, why in self.unservable.items()]
            raise InfeasibleError(
                f"No booking in {demand.name} can be served, so there is no plan. Unserved: {some(reasons, 5)}."
            )
        if self.unservable:
            self._build([booking for booking in self.bookings if booking.booking_id not in self.unservable])

    def _build(self, bookings: list[Booking]) -> None:
        demand, depot = self.demand, self.demand.first_depot.place_id
        crowds = crowds_of(demand, bookings, self.situation)
        first, last = crowds.windows.min(), crowds.windows.max() + max(b.dropoff.service_minutes for b in bookings)
        # A Model needs a timetable, so one stand-in trip spans the hours of service.
        hours = Instance(
            [Trip("service", first, last, depot, depot, 0)], demand.places, name=demand.name, demand=demand
        )
        self.bookings, self.model = bookings, Model(hours, *self._terms)
        _refuse_charger_costs(self.model)
        self.model = self.model.with_capacity_share(self.situation.capacity_share or self.model.capacity_share)
        self.arrays = net = build_arrays(self.model, bookings, crowds, self.situation)
        self.vehicle_classes = classes_of(self.model, self.situation)
        self.options = [(vehicle_type, depot) for vehicle_type, depot, _ in self.vehicle_classes]
        self.chargers = list(range(*net.settings[0][["first_charger", "first_parking"]].item()))
        self.limits = np.column_stack([net.classes["kind_limit"], net.classes["depot_limit"]])
        self._scratch = threading.local()
        # A search adapts the prices of risk. They start from a share of what a bus costs for a short day.
        short_day = net.classes["fixed"] + 60 * net.classes["per_minute"] + 20 * net.classes["per_km"]
        self.risk_prices = RiskPrices(*(share * max(float(short_day.min()), 1e-6) for share in FIRST_RISK_PRICES))
        if not self.situation.only_offers:
            is_open = (self.limits.min(axis=1) > 0) & (net.classes["fixed_stops"] == 0)
            risks = np.full(len(bookings), inf)
            coding.price_alone(net, self.new_state(), is_open, net.cost_alone, risks)
            net.riders["unavoidable"] = np.where(risks < inf, np.maximum(risks - net.settings[0]["let_down"], 0), 0)

    def __len__(self) -> int:
        return len(self.bookings)

    def __deepcopy__(self, memo: dict) -> "RouteNetwork":
        return self  # pymoo copies algorithms, and with them any operator that keeps a network

    @cached_property
    def genes(self) -> int:
        """The length of an individual: for each booking two stops, and at most one header, charge or break.

        Where routes can begin or end with a charge or break, each bus may need two more.
        """
        has_more = self.arrays.settings[0]["allows_final_charge_or_break"] or any(
            bus for _, _, bus in self.vehicle_classes
        )
        return (5 if has_more else 3) * len(self)

    @cached_property
    def unserved_penalty(self) -> float:
        """Far more than serving any booking costs."""
        alone, dearest_taxi = self.arrays.cost_alone, self.arrays.if_unserved["taxi_price"].max()
        factor = 300 if self.demand.is_planned_for_delays else 10  # serving one also comes before any risk
        return factor * float(max(alone[np.isfinite(alone)].max(initial=100), dearest_taxi)) + 1

    @cached_property
    def penalties(self) -> Floats:
        """What the annealing counts for each booking that is unserved."""
        return self.arrays.if_unserved["importance"] * self.unserved_penalty + self.arrays.if_unserved["taxi_price"]

    def tour_of(self, booking: int) -> list[int]:
        """The numbers of the bookings that are served only together with this one, itself first."""
        legs, next_leg = [booking], self.arrays.if_unserved["next_leg"]
        while next_leg[legs[-1]] != booking:
            legs.append(int(next_leg[legs[-1]]))
        return legs

    def why_unserved(self, booking: int) -> str:
        if self.arrays.nodes["early"][2 * booking] > self.bookings[booking].pickup.latest > self.situation.now:
            return "its rider's leg before it cannot end in time"
        others = [self.bookings[leg].booking_id for leg in self.tour_of(booking)[1:]]
        if others and (self.is_replanned or np.isfinite(self.arrays.cost_alone[booking]).any()):
            return f"no buses were found for both it and its rider's {some(others)}, which go together"
        return why_unserved(
            self.model, self.arrays, self.vehicle_classes, self.bookings[booking], booking, self.situation.now
        )

    @property
    def fewest_buses(self) -> bool:
        """Whether a plan with fewer buses is better whatever it drives."""
        return bool(self.demand.benchmark and self.demand.benchmark.fewest_buses)

    @property
    def empty(self) -> Genes:
        """The individual that serves nobody."""
        return np.full(self.genes, PAD, np.int32)

    def new_state(self) -> State:
        """An empty plan for the kernels."""
        state = new_state(self.arrays, min(len(self), MOST_BUSES))
        state.limits[:], state.counts["most_buses"], state.counts["random"] = self.limits, MOST_BUSES, 1
        return state

    def loaded(
        self, individual: Genes, random: np.random.Generator | None = None, frozen: int = 0, use: str | None = "helpers"
    ) -> State:
        """The plan of a checked individual, for the kernels. Its first ``frozen`` routes may not change.

        Each thread has one state for each ``use``, so the next call with that use overwrites the result. None gives a
        new state.
        """
        if use and not hasattr(self._scratch, use):
            setattr(self._scratch, use, self.new_state())
        state = getattr(self._scratch, use) if use else self.new_state()
        state.counts["let_down_price"], state.counts["high_risk_price"] = self.risk_prices
        coding.load(self.arrays, state, individual, frozen)
        if random:
            state.counts["random"] = random.integers(1, 2**63)
        return state

    def stored(self, state: State) -> Genes:
        """The individual of a state, without its frozen routes."""
        individual = self.empty
        coding.store(state, individual)
        return individual

    def score(self, individual: Genes) -> Score:
        """The merit of a checked individual."""
        return Score(*coding.totals(self.arrays, self.loaded(individual)))

    def cost(self, individual: ArrayLike) -> float:
        """The cost of the buses and taxis of a whole plan, whether or not they serve every booking."""
        return self.score(self.checked([individual])[0]).cost

    def route_cost(self, route: Route) -> float:
        """The cost of one bus's day; 0 if it has no nodes, and inf if it breaks a rule."""
        individual = self._joined([route])
        if self._form_fault(individual):
            return inf
        state = self.loaded(individual)
        bus = state.buses[0]
        return 0.0 if individual[0] == PAD else inf if bus["shortfall"] else float(bus["cost"] - bus["risk_cost"])

    def mended(self, route: Route) -> Route | None:
        """The route with the charges that it needs; None if it is empty, or breaks a rule even so."""
        individual = self._joined([route])
        if self._form_fault(individual):
            return None
        state = self.loaded(individual, np.random.default_rng(0))
        coding.take_out(self.arrays, state, np.zeros(len(self), np.bool_))
        return next(iter(split(self.stored(state))), None)

    def within_limits(self, options: Sequence[int]) -> bool:
        """Whether buses of these vehicle classes keep the limits on each type and each depot."""
        return within_limits(self.arrays, _numbers(options, len(self.options), "options"))

    def times(self, route: Route) -> list[tuple[float, float]]:
        """The earliest and the latest minute at which each stop of a route can begin."""
        return self.loaded(self.encode([route])).stops[0, 1 : len(route[1]) + 1][["early", "late"]].tolist()

    def unserved(self, individual: ArrayLike) -> list[int]:
        """The numbers of the bookings that no route serves."""
        state = self.loaded(self.checked([individual])[0])
        return state.unserved[: state.counts[0]["unserved"]].tolist()

    def remove(self, individual: ArrayLike, bookings: Iterable[int]) -> Genes:
        """The plan without these bookings, and without any others on a route that then breaks a rule."""
        leaving = np.zeros(len(self), np.bool_)
        leaving[self.booking_numbers(bookings)] = True
        state = self.loaded(self.checked([individual])[0])
        coding.take_out(self.arrays, state, leaving)
        return self.stored(state)

    def insert(self, individual: ArrayLike, random: np.random.Generator) -> Genes:
        """The plan with each unserved booking at its cheapest place, if it has one, in a random order."""
        if not isinstance(random, np.random.Generator):
            raise OperatorError(f"network.insert needs the generator `random`; got {random!r:.80}.")
        state = self.loaded(self.checked([individual])[0], random)
        coding.put_back(self.arrays, state, False)
        return self.stored(state)

    def decode(self, individual: ArrayLike) -> list[Route]:
        """The routes of an individual."""
        return split(self.checked([individual])[0])

    def encode(self, routes: Iterable[Route]) -> Genes:
        """The individual of routes that keep every rule. Those without nodes are passed over."""
        individual = self._joined(routes)
        if fault := self._form_fault(individual):
            raise OperatorError(f"{fault}.")
        return self.checked([individual])[0]

    def booking_numbers(self, bookings: Iterable[int]) -> Ints:
        """These numbers as an array. Raises OperatorError for one that is no booking's."""
        return _numbers(bookings, len(self), "booking numbers")

    def checked(self, population: object) -> Genes:
        """Individuals, one a row, as an array that kernels may read. Raises OperatorError for a broken one."""
        expected = f"expected individuals of {self.genes} whole numbers, as network.encode makes them"
        try:
            array = np.asarray(population)
        except ValueError:
            raise OperatorError(f"{expected}; got lists of unequal length.") from None
        if array.ndim != 2 or array.shape[1] != self.genes or array.dtype.kind not in "iu":
            raise OperatorError(f"{expected}; got shape {array.shape[1:]} of type {array.dtype}.")
        least, most = max(np.iinfo(array.dtype).min, -(2**31)), min(np.iinfo(array.dtype).max, 2**31 - 1)
        individuals = np.require(np.clip(array, least, most), np.int32, ["C", "W"])
        for individual in individuals:
            if fault := self._form_fault(individual) or broken_rule(self.arrays, self.loaded(individual), self._name):
                raise OperatorError(f"{fault}.")
        return individuals

    def _joined(self, routes: Iterable[Route]) -> Genes:
        """The individual of these routes, whose form is not yet checked."""
        if not isinstance(routes, Iterable):
            raise OperatorError(f"expected a list of drtopt.Route; got {routes!r:.80}.")
        genes = []
        for route in routes:
            if not (isinstance(route, tuple | list) and len(route) == 2 and isinstance(route[1], Collection)):
                raise OperatorError(f"expected a drtopt.Route(option, nodes); got {route!r:.80}.")
            option, *nodes = numbers = [route[0], *route[1]]
            if not all(_is_number(number, 2**30) for number in numbers):
                raise OperatorError(f"a route holds an option and nodes, which count from 0; got {route!r:.80}.")
            genes += [HEAD - int(option), *nodes] if nodes else []
        return np.array(genes + [PAD] * (self.genes - len(genes)), np.int32)

    def _form_fault(self, individual: Genes) -> str | None:
        kind, gene = coding.form_fault(self.arrays, individual, np.empty(len(self), np.int64))
        return coding.FORM_FAULTS[kind].format(self._name(gene)) if kind != coding.WELL_FORMED else None

    def _name(self, gene: int) -> str:
        if 0 <= gene < 2 * len(self):
            return f"the {'drop-off' if gene % 2 else 'pickup'} of {self.bookings[gene // 2].booking_id}"
        return f"node {gene}" if gene >= 0 else f"option {HEAD - gene}"


def _is_number(value: object, count: int) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool) and 0 <= int(value) < count


def _numbers(given: Iterable[int], count: int, what: str) -> Ints:
    numbers = list(given) if np.iterable(given) else None
    if numbers is None or not all(_is_number(number, count) for number in numbers):
        got = given if numbers is None else numbers
        raise OperatorError(f"expected a list of {what} from 0 to {count - 1}; got {got!r:.80}.")
    return np.array(numbers, np.int64)


def split(individual: Genes) -> list[Route]:
    """The routes of a checked individual."""
    return [Route(HEAD - int(part[0]), part[1:].tolist()) for part in parts(individual)]


def parts(individual: Genes) -> list[Genes]:
    """Each route's genes: its header and its nodes."""
    genes = individual[individual != PAD]
    return np.split(genes, np.flatnonzero(genes <= HEAD)[1:]) if len(genes) else []


def joined(routes: Sequence[Genes], length: int) -> Genes:
    """The inverse of ``parts``."""
    return np.concatenate([*routes, np.full(length - sum(map(len, routes)), PAD, np.int32)])


def _refuse_charger_costs(model: Model) -> None:
    if keys := [key for key in CHARGER_COSTS if key in model.shared_limits]:
        site = next(place.place_id for place in model.chargers if place.is_candidate)
        raise InputError(
            f"solver=joint cannot honour {', '.join(keys)}, as it does not choose plugs. Use solver=memetic, which "
            f"routes first and chooses them; or leave these costs out and compare counts: -m places.{site}.plugs=1,2,3."
        )
