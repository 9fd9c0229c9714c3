"""Published benchmarks bring their own objective, units, buses and rules, which replace an operator's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .costs import Costs, DistanceCosts
from .emissions import FuelBurn
from .fleet import VehicleType
from .rules import Rules
from .units import Units


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    """A benchmark of bookings.

    A km costs 1, so the demand's travel gives as its km what the benchmark sums: its ``unit``, which is ``distance``
    on a plane or ``minutes`` on a map. With ``fewest_buses``, a plan with fewer buses is better whatever it costs.
    """

    unit: str
    max_vehicles: int | None = None
    max_block_minutes: float | None = None
    fewest_buses: bool = False

    @property
    def units(self) -> Units:
        return Units(
            objective=self.unit,
            distance=self.unit,
            is_priced=False,
            has_types=False,
            has_clock=False,
            is_on_earth=self.unit != "distance",
        )

    def terms(self, fleet: Mapping[str, VehicleType]) -> dict[str, Any]:
        return {
            "fleet": _free_buses(self.max_vehicles),
            "costs": DistanceCosts(currency="", emissions=FuelBurn()),
            "rules": Rules(max_block_minutes=self.max_block_minutes),
        }


class CostMatrix:
    """A benchmark of trips with no times or places, whose ``Instance.arc_costs`` hold every cost."""

    units = Units(is_priced=False, has_times=False, is_on_earth=False)

    def terms(self, fleet: Mapping[str, VehicleType]) -> dict[str, Any]:
        """Of the user's fleet, only the number of fuel buses counts."""
        limit = fleet["fuel"].max_vehicles if "fuel" in fleet else None
        return {"fleet": _free_buses(limit), "costs": Costs(currency=""), "rules": Rules()}


def _free_buses(limit: int | None) -> dict[str, VehicleType]:
    return {"fuel": VehicleType(daily_cost=0, litres_per_km=0, max_vehicles=limit)}
