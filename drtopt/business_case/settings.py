"""What a business case assumes beyond the model's own prices."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

from drtopt.model.errors import InputError, require_number, some
from drtopt.model.fleet import VehicleType
from drtopt.model.settings import Between, NonNegative, PositiveShare, check_fields

MOST_DAYS = 31


@dataclass(frozen=True, kw_only=True)
class BusinessCase:
    """The keys of `experiment=business_case`. Every default is an assumption."""

    enabled: Annotated[bool, "Make the case, and no single plan. The experiment sets it."] = False
    days: Annotated[
        Sequence[str],
        "The days that stand for the year, as dates or as files. Empty is a feed's week from Monday, or the one day.",
    ] = ()
    service_days: Annotated[
        float | None, Between(1, 366), "A year's days with service. Null follows from a feed's week, and is else 300."
    ] = None
    steps: Annotated[Sequence[PositiveShare], "The shares of today's buses that become electric."] = (
        0.25,
        0.5,
        0.75,
        1,
    )
    seeds: Annotated[
        int, Between(2, 100), "For bookings: how often each day is planned, to see the search's scatter."
    ] = 3
    booking_value: Annotated[NonNegative | None, "What it is worth to serve a booking that would be refused."] = None
    prices: Annotated[
        Mapping[str, float],
        "What a bus costs to buy, by type: `business_case.prices.electric=550000`. It replaces the `daily_cost`.",
    ] = field(default_factory=dict, hash=False)
    interest: Annotated[float, Between(0, 1), "The rate at which a purchase is repaid over its life."] = 0.04
    paying_days: Annotated[float, Between(1, 366), "A year's repayment is this many times a daily cost."] = 300.0
    plug_daily_cost: Annotated[NonNegative, "The cost of a plug at a charger that has no price of its own."] = 0.0
    charger_life_years: Annotated[float, Between(1, 100), "The life of a plug and its site."] = 12.0
    price_range: Annotated[float, Between(0, 1), "The share by which each price may be too high or too low."] = 0.2

    def __post_init__(self) -> None:
        check_fields(self)
        if not isinstance(self.prices, Mapping):
            raise InputError(f"prices is {self.prices!r}; name a type, as in business_case.prices.electric=550000.")
        for name, price in self.prices.items():
            require_number(f"prices.{name}", price)
        if len(self.days) > MOST_DAYS or len(set(self.days)) < len(self.days):
            raise InputError(f"days has {len(self.days)} entries; name each day once, and at most {MOST_DAYS}.")

    def purchase(self, daily_cost: float, life_years: float) -> float:
        """The price that this daily cost repays over a life."""
        repayments = (1 - (1 + self.interest) ** -life_years) / self.interest if self.interest else life_years
        return daily_cost * self.paying_days * repayments

    def with_interest(self, payback_years: float) -> float:
        """The years that a payback takes if the outlay is borrowed; inf if the saving does not cover the interest."""
        if not self.interest:
            return payback_years
        owed = payback_years * self.interest
        return -math.log(1 - owed) / math.log(1 + self.interest) if owed < 1 else math.inf

    def with_prices(self, fleet: Mapping[str, VehicleType], others: Sequence[str] = ()) -> dict[str, VehicleType]:
        """The fleet, in which each type with a stated price has the daily cost that repays it."""
        if unknown := sorted(self.prices.keys() - {*fleet, *others}):
            raise InputError(f"business_case.prices names {some(unknown)}, and the fleet has {some(list(fleet))}.")
        return {
            name: replace(bus, daily_cost=self.prices[name] / self.purchase(1, bus.life_years), battery_cost_per_kwh=0)
            if name in self.prices
            else bus
            for name, bus in fleet.items()
        }
