"""The runs of a study from all diesel to all electric: each limits one kind of bus, and leaves the other free."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from drtopt.model.candidates import Candidates
from drtopt.model.errors import InputError, some
from drtopt.model.fleet import VehicleType
from drtopt.model.instance import Instance
from drtopt.model.settings import Share, check_fields


@dataclass(frozen=True, kw_only=True)
class Electrification:
    """A limit on the buses of one kind."""

    limited: Annotated[Literal["electric", "fuel"] | None, "The kind of bus that is limited."] = None
    share: Annotated[Share, "That limit, as a share of the most trips that run at once. 1 is no limit."] = 1.0

    def __post_init__(self) -> None:
        check_fields(self)
        if self.limited is None and self.share != 1:
            raise InputError("share needs experiment=electrification, or electrification.limited.")

    def require_fleet(self, fleet: Mapping[str, VehicleType]) -> None:
        if self.limited and sorted(bus.electric for bus in fleet.values()) != [False, True]:
            raise InputError(
                f"electrification needs one electric and one fuel type, and the fleet has {some(list(fleet))}. "
                "Add or remove a type, or sweep fleet.TYPE.max_vehicles."
            )

    def notes(self, candidates: Candidates, currency: str) -> tuple[str, ...]:
        """States the price of a plug, which the experiment assumes."""
        if not (self.limited and (cost := candidates.plug_daily_cost)):
            return ()
        price = f"{cost:g} {currency}".strip()
        return (f"A plug costs {price} a day, unless its place has a price. Set it as candidates.plug_daily_cost.",)

    def fleet(self, fleet: Mapping[str, VehicleType], day: Instance) -> dict[str, VehicleType]:
        """The fleet with the limit, where that is below the type's own."""
        most = round(self.share * day.most_trips_at_once)
        return {
            name: replace(bus, max_vehicles=most if bus.max_vehicles is None else min(most, bus.max_vehicles))
            if self.share < 1 and bus.electric == (self.limited == "electric")
            else bus
            for name, bus in fleet.items()
        }
