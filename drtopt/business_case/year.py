"""The accounts of a year for each option, and how they differ from today's.

    cost of a year = the repayment of every bus and plug that is owned + each day's running cost x its days a year

The outlay buys all of an option's buses and plugs new. So does today's, which makes the difference the price of
renewing the fleet in one way rather than in the other. The payback is that difference over the yearly saving in running
costs, without interest.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import inf
from statistics import fmean
from typing import NamedTuple

from drtopt.model.demand import Demand
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Instance
from drtopt.model.result import Result

from .settings import BusinessCase

# The prices whose range is shown. The first three are running costs, with the parts of a plan's cost that they scale.
RUNNING_PRICES = {"Fuel": ("fuel",), "Electricity": ("electricity", "peak"), "Drivers": ("hours", "drivers")}
BOUGHT = ("Electric buses", "Diesel buses", "Chargers")
PRICES = (*RUNNING_PRICES, *BOUGHT)


class Day(NamedTuple):
    """A day of the sample. ``names`` has all the days that are the same, which together come so often a year."""

    names: tuple[str, ...]
    given: Instance | Demand
    times_a_year: float


@dataclass(frozen=True)
class Option:
    """What is owned, and its ``plans`` by seed and day. Without plans, ``why_not`` says why.

    ``chargers_daily_cost`` is that of all its plugs and sites.
    """

    name: str
    types: Mapping[str, VehicleType] = field(default_factory=dict)
    buses: Mapping[str, int] = field(default_factory=dict)
    plugs: int = 0
    chargers_daily_cost: float = 0.0
    plans: Sequence[Sequence[Result]] = ()
    why_not: str = ""


class Year:
    """An option's figures for a year. Those that come from plans are means over the seeds."""

    def __init__(self, option: Option, days: Sequence[Day], settings: BusinessCase) -> None:
        self.option, self._days = option, days
        self.repayments, self.outlays = dict.fromkeys(BOUGHT, 0.0), dict.fromkeys(BOUGHT, 0.0)
        owned = [(BOUGHT[2], option.chargers_daily_cost, settings.charger_life_years)]
        for name, count in option.buses.items():
            bus = option.types[name]
            owned.append((BOUGHT[0 if bus.electric else 1], count * bus.fixed_cost, bus.life_years))
        for kind, daily_cost, life_years in owned:
            self.repayments[kind] += daily_cost * settings.paying_days
            self.outlays[kind] += settings.purchase(daily_cost, life_years)

    def _by_seed(self, figures: Sequence[Sequence[float]]) -> list[float]:
        return [sum(day.times_a_year * value for day, value in zip(self._days, row, strict=True)) for row in figures]

    @cached_property
    def running_by_seed(self) -> list[float]:
        """All but the buses and chargers themselves."""
        costs = [[plan.schedule.costs for plan in plans] for plans in self.option.plans]
        return self._by_seed([[cost.total - cost.vehicle - cost.chargers for cost in row] for row in costs])

    @cached_property
    def unserved_by_seed(self) -> list[float]:
        return self._by_seed([[len(plan.unserved) for plan in plans] for plans in self.option.plans])

    @cached_property
    def running(self) -> dict[str, float]:
        """By the ``RUNNING_PRICES``, and all else as "Carbon and other"."""

        def yearly(parts: tuple[str, ...]) -> float:
            by_day = [
                [sum(map(plan.schedule.costs.parts.__getitem__, parts)) for plan in row] for row in self.option.plans
            ]
            return fmean(self._by_seed(by_day))

        named = {name: yearly(parts) for name, parts in RUNNING_PRICES.items()}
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
    def co2_tonnes(self) -> float:
        return fmean(self._by_seed([[plan.schedule.co2_kg / 1000 for plan in row] for row in self.option.plans]))

    @property
    def drivers(self) -> int | None:
        """On the busiest day. With bookings, each bus that goes out has one; a timetable needs duties to tell."""
        plans = [plan for row in self.option.plans for plan in row]
        if plans[0].model.instance.is_joint:
            return max(len(plan.schedule.vehicles) for plan in plans)
        return max((len(plan.duties.duties) for plan in plans if plan.duties), default=None)

    @property
    def cost_doubt(self) -> float:
        """By how much the search may have moved the cost: the range between seeds, or else the sum of the gaps."""
        if len(self.option.plans) > 1:
            return max(self.running_by_seed) - min(self.running_by_seed)
        return self._by_seed([[_could_be_saved(plan) for plan in self.option.plans[0]]])[0]

    @property
    def unserved_doubt(self) -> float:
        return max(self.unserved_by_seed) - min(self.unserved_by_seed)


def _could_be_saved(plan: Result) -> float:
    of_duties = plan.duties.total_cost - plan.duties.lower_bound if plan.duties else 0.0
    return (plan.gap or plan.gap_of_blocks or 0.0) * plan.total_cost + of_duties


class Difference:
    """An option's year less today's. A factor multiplies one of the ``PRICES`` in both, on the same plans."""

    def __init__(self, year: Year, today: Year, price_range: float) -> None:
        self.year, self.today, self._factors = year, today, (1 - price_range, 1 + price_range)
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

    def payback_years(self, factors: Mapping[str, float] | None = None, booking_value: float = 0.0) -> float:
        """0 if it needs no more money and costs no more to run; inf if running it saves nothing."""
        saving, outlay = booking_value * self.more_served - _scaled(self.running, factors), self.outlay(factors)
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
    """``options`` begin with today's fleet, which has plans. If it ``was_stopped``, the last options are missing."""

    settings: BusinessCase
    days: Sequence[Day]
    options: Sequence[Option]
    was_stopped: bool = False

    @cached_property
    def years(self) -> list[Year]:
        """Of the options that have plans."""
        return [Year(option, self.days, self.settings) for option in self.options if option.plans]

    @cached_property
    def differences(self) -> list[Difference]:
        return [Difference(year, self.years[0], self.settings.price_range) for year in self.years[1:]]

    @property
    def first_plan(self) -> Result:
        return self.options[0].plans[0][0]

    @property
    def has_bookings(self) -> bool:
        return self.first_plan.model.demand is not None
