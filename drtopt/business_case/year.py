"""The accounts of a year for each option, and how they differ from today's.

    cost of a year = the repayment of every bus and plug that is owned + each day's running cost x its days a year

The outlay buys all of an option's buses and plugs new. So does today's, which makes the difference the price of
renewing the fleet in one way rather than in the other. The payback is that difference over the yearly saving in running
costs, without interest.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import product
from math import inf
from statistics import fmean

from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Place
from drtopt.model.result import Result

from .sample import SampleDay
from .settings import BusinessCase, price_of, repayments_in_a_price

# The prices whose range is shown: running costs, with the parts of a plan's cost that they scale, and what is bought.
RUNNING_PRICES = {
    "Fuel": ("fuel",),
    "Electricity": ("electricity", "peak"),
    "Drivers": ("hours", "drivers"),
    "Taxis": ("taxi",),
}
ELECTRIC_BUSES, DIESEL_BUSES, CHARGERS = BOUGHT = ("Electric buses", "Diesel buses", "Chargers")
PRICES = (*RUNNING_PRICES, *BOUGHT)


@dataclass(frozen=True)
class Option:
    """What is owned, and its ``plans`` by seed and day. Without plans, ``why_not`` says why.

    ``plugs`` is by site, and each site has its daily costs.
    """

    name: str
    types: Mapping[str, VehicleType] = field(default_factory=dict)
    buses: Mapping[str, int] = field(default_factory=dict)
    plugs: Mapping[Place, int] = field(default_factory=dict)
    plans: Sequence[Sequence[Result]] = ()
    why_not: str = ""

    @property
    def electric_buses(self) -> int:
        return sum(count for name, count in self.buses.items() if self.types[name].electric)

    @property
    def diesel_buses(self) -> int:
        return sum(self.buses.values()) - self.electric_buses


class Year:
    """An option's figures for a year. Those that come from plans are means over the seeds."""

    def __init__(self, option: Option, days: Sequence[SampleDay], settings: BusinessCase) -> None:
        self.option, self._days = option, days
        self.repayments, self.outlays = dict.fromkeys(BOUGHT, 0.0), dict.fromkeys(BOUGHT, 0.0)
        owned = [
            (CHARGERS, site.daily_cost(plugs), settings.charger_life_years) for site, plugs in option.plugs.items()
        ]
        for name, count in option.buses.items():
            bus = option.types[name]
            owned.append((ELECTRIC_BUSES if bus.electric else DIESEL_BUSES, count * bus.fixed_cost, bus.life_years))
        for kind, daily_cost, life_years in owned:
            price = price_of(daily_cost, life_years)
            self.outlays[kind] += price
            self.repayments[kind] += price / repayments_in_a_price(settings.interest, life_years)

    def _by_seed(self, figure: Callable[[Result], float]) -> list[float]:
        """A year's sum of a figure of each day's plan."""
        return [
            sum(day.times_a_year * figure(plan) for day, plan in zip(self._days, plans, strict=True))
            for plans in self.option.plans
        ]

    @cached_property
    def running_by_seed(self) -> list[float]:
        """All but the buses and chargers themselves."""
        return self._by_seed(lambda plan: plan.total_cost - _parts(("vehicle", "chargers"), plan))

    @cached_property
    def unserved_by_seed(self) -> list[float]:
        return self._by_seed(lambda plan: len(plan.unserved))

    @cached_property
    def running(self) -> dict[str, float]:
        """By the ``RUNNING_PRICES``, and all else as "Carbon and other"."""
        named = {name: fmean(self._by_seed(partial(_parts, parts))) for name, parts in RUNNING_PRICES.items()}
        return named | {"Carbon and other": fmean(self.running_by_seed) - sum(named.values())}

    @property
    def cost(self) -> float:
        return sum(self.repayments.values()) + sum(self.running.values())

    @property
    def outlay(self) -> float:
        return sum(self.outlays.values())

    @property
    def unserved(self) -> float:
        return fmean(self.unserved_by_seed)

    @property
    def by_taxi(self) -> float:
        return fmean(self._by_seed(lambda plan: len(plan.by_taxi)))

    @property
    def co2_tonnes(self) -> float:
        return fmean(self._by_seed(lambda plan: plan.schedule.co2_kg / 1000))

    @property
    def drivers(self) -> int | None:
        """On the busiest day. A timetable needs duties to tell."""
        plans = [plan for row in self.option.plans for plan in row]
        if plans[0].model.instance.is_joint:
            return max(map(_shifts_with_work, plans))
        return max((len(plan.duties.duties) for plan in plans if plan.duties), default=None)

    @property
    def cost_doubt(self) -> float:
        """By how much the search may have moved the cost: the range between seeds, or else the sum of the gaps."""
        if len(self.option.plans) > 1:
            return max(self.running_by_seed) - min(self.running_by_seed)
        return self._by_seed(_could_be_saved)[0]

    @property
    def unserved_doubt(self) -> float:
        return max(self.unserved_by_seed) - min(self.unserved_by_seed)


def _parts(names: Sequence[str], plan: Result) -> float:
    return sum(plan.schedule.costs.parts[name] for name in names)


def _shifts_with_work(plan: Result) -> int:
    shifts = 0
    for vehicle in plan.schedule.vehicles:
        bus, trips = plan.model.named_bus(vehicle.vehicle_id), [one for one in vehicle.activities if one.trip_id]
        listed = bus.shifts if bus else ()
        shifts += sum(any(shift.start <= trip.start < shift.end for trip in trips) for shift in listed) or 1
    return shifts


def _could_be_saved(plan: Result) -> float:
    of_duties = plan.duties.total_cost - plan.duties.lower_bound if plan.duties else 0.0
    return (plan.gap or plan.gap_of_blocks or 0.0) * plan.total_cost + of_duties


class Difference:
    """An option's year less today's. A factor multiplies one of the ``PRICES`` in both, on the same plans."""

    def __init__(self, year: Year, today: Year, settings: BusinessCase) -> None:
        self.year, self.today, self._booking_value = year, today, settings.booking_value or 0.0
        self._factors = 1 - settings.price_range, 1 + settings.price_range
        self.running, self.repayments, self.outlays = (
            {name: amount - getattr(today, part)[name] for name, amount in getattr(year, part).items()}
            for part in ("running", "repayments", "outlays")
        )
        self.more_served = today.unserved - year.unserved
        self.cost_doubt = max(year.cost_doubt, today.cost_doubt)
        self.unserved_doubt = max(year.unserved_doubt, today.unserved_doubt)

    def cost(self, factors: Mapping[str, float] | None = None) -> float:
        return _scaled(self.running | self.repayments, factors)

    def outlay(self, factors: Mapping[str, float] | None = None) -> float:
        return _scaled(self.outlays, factors)

    def payback_years(self, factors: Mapping[str, float] | None = None) -> float:
        """0 if it needs no more money and costs no more to run; inf if running it saves nothing."""
        saving, outlay = self._booking_value * self.more_served - _scaled(self.running, factors), self.outlay(factors)
        if outlay <= 0 <= saving:
            return 0.0
        return outlay / saving if saving > 0 else inf

    def corners(self, prices: Sequence[str] = PRICES) -> list[dict[str, float]]:
        """Every way for these prices to be at the ends of their range. The extremes of any figure are among them."""
        return [dict(zip(prices, factors, strict=True)) for factors in product(self._factors, repeat=len(prices))]


def _scaled(amounts: Mapping[str, float], factors: Mapping[str, float] | None) -> float:
    return sum(amount * (factors or {}).get(name, 1.0) for name, amount in amounts.items())


@dataclass(frozen=True)
class Case:
    """``options`` begin with today's fleet, which has plans. ``notes`` are on the sample and the run."""

    settings: BusinessCase
    days: Sequence[SampleDay]
    options: Sequence[Option]
    notes: Sequence[str] = ()

    @cached_property
    def years(self) -> list[Year]:
        """Of the options that have plans."""
        return [Year(option, self.days, self.settings) for option in self.options if option.plans]

    @cached_property
    def differences(self) -> list[Difference]:
        return [Difference(year, self.years[0], self.settings) for year in self.years[1:]]

    @property
    def first_plan(self) -> Result:
        return self.options[0].plans[0][0]

    @property
    def has_bookings(self) -> bool:
        return self.first_plan.model.demand is not None

    @property
    def has_taxis(self) -> bool:
        return any(year.by_taxi for year in self.years)

    @property
    def currency(self) -> str:
        return self.first_plan.model.costs.currency
