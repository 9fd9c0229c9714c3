"""What the numbers of a plan mean. Each kind of problem supplies its own, so that no report asks which kind it has."""

from dataclasses import dataclass

from .clock import clock


@dataclass(frozen=True, kw_only=True)
class Units:
    """The defaults are those of an operator's day: money, km and the clock."""

    objective: str = "cost"  # what ``total_cost`` sums
    distance: str = "km"
    is_priced: bool = True  # whether there are money, energy and CO2
    has_types: bool = True  # whether the user chooses the kinds of bus
    has_times: bool = True  # without them, trips only have an order
    has_clock: bool = True  # whether a minute is a time of day
    is_on_earth: bool = True

    def time(self, minute: float) -> str:
        """``07:30``, or the plain minute."""
        return clock(minute) if self.has_clock else f"{minute:z.1f}".removesuffix(".0")

    def length(self, distance: float) -> str:
        """``12.5 km``, or ``distance 12.5``."""
        return f"{distance:,.1f} km" if self.distance == "km" else f"{self.distance} {distance:,.1f}"
