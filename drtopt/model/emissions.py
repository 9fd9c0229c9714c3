"""Exhaust CO2 of fuel buses."""

from dataclasses import dataclass
from typing import Annotated, Protocol, runtime_checkable

from .fleet import VehicleType
from .settings import NonNegative, check_fields

KG_CO2_PER_MJ = 0.0741
KG_CO2_PER_LITRE = 2.67  # of diesel, at 36 MJ a litre
PAPER_SCALE, PAPER_LITRES_PER_KM = 0.69, 0.18


@runtime_checkable
class EmissionModel(Protocol):
    """Anything with this method can be ``Costs.emissions``."""

    def kg_per_km(self, vehicle: VehicleType, speed_kmh: float) -> float:
        """CO2 of a fuel bus at a mean speed."""


@dataclass(frozen=True)
class Copert:
    """The paper's eq. 11, with speeds clamped to 5-85 km/h.

    The coefficients give MJ/km for a diesel midi urban bus (Euro VI, level road, half load) in the EMEP/EEA
    guidebook 2019.
    """

    scale: Annotated[NonNegative, "A factor on the curve. The default makes it 0.18 L/km at 25 km/h."] = PAPER_SCALE
    by_consumption: Annotated[bool, "Also multiply the curve by each type's `litres_per_km` / 0.18."] = True

    def __post_init__(self) -> None:
        check_fields(self)

    def kg_per_km(self, vehicle: VehicleType, speed_kmh: float) -> float:
        v = min(max(speed_kmh, 5.0), 85.0)
        above = 0.0000995928 * v * v - 0.0116724243 * v + 2.3308981125 + 2.969211666 / v
        below = -0.0000363855 * v * v + 0.0049423554 * v + 0.1356368091
        size = (vehicle.litres_per_km or 0.0) / PAPER_LITRES_PER_KM if self.by_consumption else 1.0
        return size * self.scale * KG_CO2_PER_MJ * above / below


@dataclass(frozen=True)
class FuelBurn:
    """CO2 in proportion to the fuel burnt, whatever the speed."""

    kg_per_litre: Annotated[NonNegative, "The CO2 of a litre of fuel. The default is diesel's."] = KG_CO2_PER_LITRE

    def __post_init__(self) -> None:
        check_fields(self)

    def kg_per_km(self, vehicle: VehicleType, speed_kmh: float) -> float:
        return self.kg_per_litre * (vehicle.litres_per_km or 0.0)
