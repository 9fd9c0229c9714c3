"""A worked cost model. From this folder: python -m drtopt --config-dir . costs=wear"""

from dataclasses import dataclass

import drtopt


@dataclass(frozen=True, kw_only=True)
class WearCosts(drtopt.Costs):
    """Adds tyres for every bus, and brakes for a fuel bus in slow traffic. The figures are made up."""

    tyres_per_km: float = 0.1
    brakes_per_km: float = 0.2
    slow_kmh: float = 20.0

    def other_per_km(self, vehicle, speed_kmh):
        brakes_wear = not vehicle.electric and speed_kmh < self.slow_kmh
        return self.tyres_per_km + (self.brakes_per_km if brakes_wear else 0.0)


@dataclass(frozen=True)
class WellToWheel:
    """An emission model that adds a share for making and delivering the fuel."""

    upstream: float = 0.25

    def kg_per_km(self, vehicle, speed_kmh):
        return (1 + self.upstream) * drtopt.Copert().kg_per_km(vehicle, speed_kmh)
