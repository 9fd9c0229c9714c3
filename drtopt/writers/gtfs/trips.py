"""What each planned trip of a feed becomes in the copy."""

from collections import defaultdict
from collections.abc import Set
from itertools import count
from typing import NamedTuple

from drtopt.model.errors import InputError, some
from drtopt.model.schedule import Schedule
from drtopt.readers.gtfs.day import FeedDay
from drtopt.readers.gtfs.feed import Feed, unused
from drtopt.readers.gtfs.frequencies import Departure

from .services import Services


class Version(NamedTuple):
    """A trip of the copy. One that is not planned keeps its block, and has None here. A departure has its shift."""

    trip_id: str
    service_id: str
    block_id: str | None = None
    shift_seconds: int | None = None


class _Listed(NamedTuple):
    route_id: str
    service_id: str
    block_id: str


class NewTrips:
    """``versions`` holds, for each planned trip of the feed, itself or its departures, then its twin for other dates.

    ``replaced`` are those of them that do not simply stay one trip.
    """

    def __init__(self, feed: Feed, day: FeedDay, schedule: Schedule) -> None:
        self._listed = listed = _listed(feed)
        runs: dict[str, dict[str, Departure | None]] = defaultdict(dict)
        for trip_id in day.trip:
            departure = day.departures.get(trip_id)
            runs[departure.pattern if departure else trip_id][trip_id] = departure
        if lost := sorted(runs.keys() - listed.keys()):
            raise InputError(f"{day.feed} has changed since it was read, and lacks trips {some(lost)}. Plan it again.")
        self.services = Services(
            feed, day.date, {listed[name].service_id for name in runs}, self._related(day, {*runs})
        )
        other_days = self.services.other_days
        kept = {trip.block_id for name, trip in listed.items() if name not in runs or trip.service_id in other_days}
        self.block_prefix, taken = _block_prefix(day, kept), {*listed, *day.trip}
        blocks = {name: self.block_prefix + bus.vehicle_id for bus in schedule.vehicles for name in bus.trip_ids}
        self.versions: dict[str, list[Version]] = {}
        for name, own in runs.items():
            rest = other_days.get(listed[name].service_id)
            service = self.services.plan_days if rest else listed[name].service_id
            self.versions[name] = [
                Version(trip_id, service, blocks.get(trip_id, ""), departure.shift_seconds if departure else None)
                for trip_id, departure in own.items()
            ]
            if rest:
                twin = name if name not in own else unused(f"{name}_not{day.date:%Y%m%d}", taken)
                self.versions[name].append(Version(twin, rest))
                taken.add(twin)
        self.replaced = {name: own for name, own in self.versions.items() if [v.trip_id for v in own] != [name]}

    def of(self, trip_id: str) -> list[Version]:
        """The versions of any trip, planned or not."""
        return self.versions.get(trip_id) or [Version(trip_id, self.service_id(trip_id))]

    def service_id(self, trip_id: str) -> str:
        """The service that the feed gives a trip, if it lists it."""
        return self._listed[trip_id].service_id if trip_id in self._listed else ""

    def _related(self, day: FeedDay, planned: Set[str]) -> set[str]:
        """The services of the trips that a plan has to do with: by their route, their block or a link."""
        blocks = {self._listed[name].block_id for name in planned} - {""}
        linked = {end for pair in day.links.rows - day.links.overnight for end in pair}
        return {
            trip.service_id
            for name, trip in self._listed.items()
            if trip.route_id in day.route_ids or trip.block_id in blocks or name in linked
        }


def _listed(feed: Feed) -> dict[str, _Listed]:
    more = ["block_id"] if feed.has_columns("trips.txt", "trip_id", "block_id") else []
    rows = feed.scan("trips.txt", "trip_id", "route_id", "service_id", *more)
    return {name: _Listed(route, service, "".join(block)) for _, (name, route, service, *block) in rows}


def _block_prefix(day: FeedDay, kept: Set[str]) -> str:
    """What goes before a bus's id to name its block unlike any that is ``kept``."""
    prefixes = (f"{day.date:%Y%m%d}{f'v{version}' if version > 1 else ''}-" for version in count(1))
    return next(prefix for prefix in prefixes if not any(block_id.startswith(prefix) for block_id in kept))
