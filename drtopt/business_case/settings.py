"""What a business case assumes beyond the model's own prices, and how a price relates to a daily cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

from drtopt.model.errors import InputError, require_number, some
from drtopt.model.fleet import VehicleType
from drtopt.model.settings import Between, NonNegative, PositiveShare, check_fields

MOST_DAYS = 31
# A daily cost is taken to repay a purchase at this rate, on so many days a year, as those of the presets do.
DAILY_COST_INTEREST, DAILY_COST_DAYS = 0.04, 300
QUARTERS = (0.25, 0.5, 0.75, 1)


def repayments_in_a_price(interest: float, life_years: float) -> float:
    """A price over the yearly payment that repays it."""
    return (1 - (1 + interest) ** -life_years) / interest if interest else life_years


def price_of(daily_cost: float, life_years: float) -> float:
    return daily_cost * DAILY_COST_DAYS * repayments_in_a_price(DAILY_COST_INTEREST, life_years)


@dataclass(frozen=True, kw_only=True)
class BusinessCase:
    """The keys of `experiment=business_case`. Every default is an assumption."""

    enabled: Annotated[bool, "Make the case, and no single plan. The experiment sets it."] = False
    days: Annotated[
        Sequence[str],
        "The days that stand for the year, as dates or as files. Empty is a feed's week from Monday, or the one day.",
    ] = ()
    times_a_year: Annotated[
        Sequence[Annotated[float, Between(0, 366)]],
        "How often each of `days` comes. Empty lets weekdays share 261, Saturdays 52, Sundays 52, or undated days 300.",
    ] = ()
    steps: Annotated[Sequence[PositiveShare], "The shares of today's buses that become electric."] = QUARTERS
    seeds: Annotated[
        int, Between(2, 100), "For bookings: how often each day is planned, from 2, to see the search's scatter."
    ] = 3
    booking_value: Annotated[NonNegative | None, "What it is worth to serve a booking that would be refused."] = None
    prices: Annotated[
        Mapping[str, float],
        "What a bus costs to buy, by type: `business_case.prices.electric=550000`. It replaces the `daily_cost`.",
    ] = field(default_factory=dict, hash=False)
    plug_price: Annotated[
        NonNegative,
        "What a plug costs to build, unless its place or `candidates` gives a daily cost. The experiment sets 55,000 "
        "euros, 70,000 dollars or 110,000 yuan.",
    ] = 0.0
    charger_life_years: Annotated[float, Between(1, 100), "The life of a plug and its site."] = 12.0
    interest: Annotated[float, Between(0, 1), "The rate at which each purchase is repaid over its life."] = 0.04
    price_range: Annotated[float, Between(0, 1), "The share by which each price may be too high or too low."] = 0.2

    def __post_init__(self) -> None:
        check_fields(self)
        if not isinstance(self.prices, Mapping):
            raise InputError(f"prices is {self.prices!r}; name a type, as in business_case.prices.electric=550000.")
        for name, price in self.prices.items():
            require_number(f"prices.{name}", price, above=True)
        if len(self.days) > MOST_DAYS or len(set(self.days)) < len(self.days):
            raise InputError(f"days has {len(self.days)} entries; name each day once, and at most {MOST_DAYS}.")
        if self.times_a_year and (len(self.times_a_year) != len(self.days) or not 0 < sum(self.times_a_year) <= 366):
            raise InputError("times_a_year needs a number for each of business_case.days, with a sum of at most 366.")

    @property
    def plug_daily_cost(self) -> float:
        return self.plug_price / price_of(1, self.charger_life_years)

    def with_prices(self, fleet: Mapping[str, VehicleType], others: Sequence[str] = ()) -> dict[str, VehicleType]:
        """The fleet, in which each type with a stated price has the daily cost of that. ``others`` may be named too."""
        if unknown := sorted(self.prices.keys() - {*fleet, *others}):
            raise InputError(f"business_case.prices names {some(unknown)}, and the fleet has {some(list(fleet))}.")
        priced = dict(fleet)
        for name in self.prices.keys() & fleet.keys():
            daily_cost = self.prices[name] / price_of(1, fleet[name].life_years)
            priced[name] = replace(fleet[name], daily_cost=daily_cost, battery_cost_per_kwh=0)
        return priced
