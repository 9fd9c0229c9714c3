"""Proposes sites for chargers, and puts a price on them."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeVar

import numpy as np

from .demand import Demand
from .errors import InputError
from .instance import CHARGER_COSTS, Instance, Place
from .settings import Count, NonNegative, check_fields
from .travel import great_circle_km

ONE_TERMINUS_KM = 0.3  # stops this near each other would share a site

Day = TypeVar("Day", bound=Instance | Demand)


def with_candidates(
    day: Day, *, termini: int = 0, plug_daily_cost: float | None = None, site_daily_cost: float | None = None
) -> Day:
    """The day with a charger at its busiest ``termini``, and these costs at every charger that lacks its own.

    ``Memetic`` then chooses which to build, and with how many plugs. Stops within 300 m count as one terminus, and
    those that near a depot are passed over.
    """
    return Candidates(termini=termini, plug_daily_cost=plug_daily_cost, site_daily_cost=site_daily_cost).added_to(day)


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """Prices for chargers, among which ``memetic`` then chooses what to build."""

    termini: Annotated[Count, "How many of the busiest termini get a charger, at these prices."] = 0
    plug_daily_cost: Annotated[NonNegative | None, "The cost of a plug at every charger that has no price."] = None
    site_daily_cost: Annotated[NonNegative | None, "The cost of every such site, if it gets a plug."] = None

    def __post_init__(self) -> None:
        check_fields(self)
        if self.termini and not self._costs:
            raise InputError(
                f"termini is {self.termini}, but chargers have no price. Set plug_daily_cost or site_daily_cost too."
            )

    @property
    def _costs(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in CHARGER_COSTS if getattr(self, key) is not None}

    def added_to(self, day: Day) -> Day:
        """Adding them twice changes nothing more."""
        if not self._costs:
            return day
        proposed = self._proposed(day)
        changed: dict[str, Any] = {
            "places": [self._priced(p) if p.charger or p.place_id in proposed else p for p in day.places]
        }
        if len(proposed) < self.termini:
            note = f"Of the {self.termini} candidate termini asked for, the day has {len(proposed)} away from a depot."
            changed["notes"] = tuple(dict.fromkeys((*day.notes, note)))
        if isinstance(day, Instance) and day.demand:
            changed["demand"] = self.added_to(day.demand)
        return replace(day, **changed)

    def _priced(self, place: Place) -> Place:
        return replace(place, charger=True, **{k: v for k, v in self._costs.items() if getattr(place, k) is None})

    def _proposed(self, day: Instance | Demand) -> list[str]:
        if not self.termini:
            return []
        if isinstance(day, Demand) or day.demand:
            raise InputError(
                f"{day.name} is a day of bookings, which has no termini to propose as candidates. "
                "Leave out termini, and list the sites as chargers among its places."
            )
        return _busiest(day, self.termini)


def _busiest(instance: Instance, count: int) -> list[str]:
    """One stop of each of the termini where most trips start or end: its charger, or else its busiest."""
    places = instance.places_in_use
    ends = Counter(end for trip in instance.trips for end in (trip.origin, trip.destination))
    visits = np.array([ends[place.place_id] for place in places], dtype=float)
    lat, lon = np.array([(place.lat, place.lon) for place in places]).T
    near = np.eye(len(places), dtype=bool)
    if lat.any() or lon.any():  # a case that lists every deadhead needs no coordinates
        near = np.array([great_circle_km(place.lat, place.lon, lat, lon) <= ONE_TERMINUS_KM for place in places])
    visits[near[[place.depot for place in places]].any(axis=0)] = 0
    chosen: list[str] = []
    while len(chosen) < count and visits.any():
        around = np.flatnonzero(near[np.argmax((near @ visits) * (visits > 0))])
        chosen.append(places[max(around, key=lambda at: (places[at].charger and visits[at] > 0, visits[at]))].place_id)
        visits[around] = 0
    return chosen
