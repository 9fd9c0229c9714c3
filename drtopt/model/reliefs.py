"""Where drivers may leave and take over the buses of a model, and how they get about without one."""

from dataclasses import replace
from functools import cached_property

from .duties import to_tick
from .errors import InputError, some
from .labour import LabourRules
from .model import Model


def with_pay(rules: LabourRules, model: Model) -> LabourRules:
    """The rules with their ``hourly_pay`` set. Raises InputError if the model's blocks can have no duties."""
    if not isinstance(rules, LabourRules):
        raise InputError(f'duties is {rules!r}; give a drtopt.LabourRules, such as labour_preset("european").')
    if not model.units.is_priced:
        raise InputError(f"{model.instance.name} is a benchmark without drivers. Leave out duties.")
    if model.instance.is_joint:
        raise InputError(JOINT)
    if rules.hourly_pay is not None:
        return rules
    wages = {bus.hourly_cost for bus in model.fleet.values() if bus.max_vehicles != 0}
    if len(wages) != 1 or 0 in wages:
        have = "different hourly costs" if len(wages) > 1 else "no hourly_cost"
        raise InputError(f"The fleet's types have {have} to take as the drivers' pay. Set duties.hourly_pay.")
    return replace(rules, hourly_pay=float(wages.pop()))


JOINT = (
    "solver=joint gives each bus its own driver, and builds no duties. Leave out duties. For breaks and shifts, use "
    "rules.break_minutes and instance.vehicles."
)


class Reliefs:
    """A place counts as a relief point if a bus needs no time from it to one, as between the bays of a terminus."""

    def __init__(self, model: Model, rules: LabourRules) -> None:
        self.model, self.rules, self._travel = model, rules, dict[tuple[str, str], float]()
        in_use = [place.place_id for place in model.instance.places_in_use]
        if unknown := [name for name in rules.relief_points or () if name not in in_use]:
            raise InputError(
                f"duties.relief_points names {some(unknown)}, where no trip starts or ends. "
                f"Choose among {some(in_use, 10)}."
            )

    @cached_property
    def points(self) -> frozenset[str]:
        places = self.model.instance.places_in_use
        if self.rules.relief_points is None:
            return frozenset(place.place_id for place in places)
        named = [*self.rules.relief_points, *(place.place_id for place in places if place.depot)]
        return frozenset(p.place_id for p in places if any(self._travel_minutes(p.place_id, n) == 0 for n in named))

    def transfer_minutes(self, origin: str, destination: str) -> float:
        return self._travel_minutes(origin, destination) + to_tick(self.rules.bus_change_minutes)

    def lead_in(self, depot: str, place: str) -> float:
        """From signing on to being at a place."""
        return to_tick(self.rules.sign_on_minutes) + self._travel_minutes(depot, place)

    def lead_out(self, place: str, depot: str) -> float:
        return self._travel_minutes(place, depot) + to_tick(self.rules.sign_off_minutes)

    def _travel_minutes(self, origin: str, destination: str) -> float:
        """At the speed of the slowest hour, so that it holds at any."""
        if (origin, destination) not in self._travel:
            minutes = 0.0 if origin == destination else self.model.deadhead(origin, destination)[0]
            factor = self.rules.travel_factor * self.model.traffic.slowest_hour
            self._travel[origin, destination] = to_tick(factor * minutes)
        return self._travel[origin, destination]
