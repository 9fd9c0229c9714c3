"""What the numbers of a plan mean. Each kind of problem supplies its own, so that no report asks which kind it has."""

from dataclasses import dataclass

from .clock import clock

KM_PER_MILE = 1.609344


@dataclass(frozen=True, kw_only=True)
class Units:
    """The defaults are those of an operator's day: money, km and the clock."""

    objective: str = "cost"  # what ``total_cost`` sums
    distance: str = "km"  # of the plan's own numbers
    shows_miles: bool = False  # whether people are given those km as miles
    is_priced: bool = True  # whether there are money, energy and CO2
    has_types: bool = True  # whether the user chooses the kinds of bus
    has_times: bool = True  # without them, trips only have an order
    has_clock: bool = True  # whether a minute is a time of day
    is_on_earth: bool = True

    def time(self, minute: float) -> str:
        """``07:30``, or the plain minute."""
        return clock(minute) if self.has_clock else f"{minute:z.1f}".removesuffix(".0")

    @property
    def shown_unit(self) -> str:
        return "miles" if self.shows_miles else self.distance

    def shown(self, distance: float) -> float:
        return distance / KM_PER_MILE if self.shows_miles else distance

    def length(self, distance: float, digits: int = 1) -> str:
        """``12.5 km``, ``7.8 miles``, or ``distance 12.5``."""
        amount = f"{self.shown(distance):,.{digits}f}"
        return f"{amount} {self.shown_unit}" if self.distance == "km" else f"{self.distance} {amount}"
