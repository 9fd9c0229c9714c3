"""Which of a feed's routes are asked for: by agency, by mode and by name."""

from collections import Counter
from collections.abc import Iterable, Sequence

from drtopt.problems.errors import InputError, some
from drtopt.readers.cells import plain
from drtopt.readers.table import Column, Row

from .feed import Feed

_COLUMNS = (
    *(Column("route_id", required=True), Column("route_type", "whole", required=True)),
    *map(Column, ("agency_id", "route_short_name", "route_long_name")),
)
_BUS_TYPES = {3, *range(200, 300), *range(700, 800)}  # the ranges are the extended types of coaches and buses
_MODES = {0: "tram", 1: "metro", 2: "rail", 4: "ferry", 5: "cable tram", 6: "lift", 7: "funicular", 11: "trolleybus"}
_MODES |= {100: "rail", 400: "metro", 800: "trolleybus", 900: "tram", 1000: "ferry", 1200: "ferry", 1500: "taxi"}


class Routes:
    """``rows`` are all the feed's routes by id, and ``chosen`` the ids of those to plan."""

    def __init__(self, feed: Feed, names: Sequence[str], types: Sequence[int], agencies: Sequence[str]) -> None:
        table = feed.table("routes.txt", _COLUMNS)
        table.require_unique("route_id")
        feed.faults.check()
        self.rows = {row["route_id"]: row for row in table.rows}
        self._feed, self._types, self._is_pooled = feed, set(types) or _BUS_TYPES, bool(agencies)
        has_ids = feed.has_columns("agency.txt", "agency_id", "agency_name")
        self._agency_names = (
            dict(row for _, row in feed.scan("agency.txt", "agency_id", "agency_name")) if has_ids else {}
        )
        sole = next(iter(self._agency_names)) if len(self._agency_names) == 1 else ""  # its routes need not name it
        for row in table.rows:
            row["agency_id"] = row["agency_id"] or sole
        rows = (
            table.rows if list(agencies) in ([], ["all"]) else [row for name in agencies for row in self._run_by(name)]
        )
        rows = [row for name in names for row in self._named(name, rows)] if names else self._of_types(rows, feed.name)
        self.chosen = frozenset(row["route_id"] for row in rows)

    def name(self, route_id: str) -> str | None:
        return self.rows[route_id]["route_short_name"] or self.rows[route_id]["route_long_name"]

    def require_one_fleet(self, route_ids: Iterable[str]) -> None:
        """Refuse the routes of these trips if they are several agencies', unless the user has named those."""
        trips = Counter(self.rows[route]["agency_id"] for route in route_ids)
        if len(trips) > 1 and not self._is_pooled:
            counts = some([f"{count} of {self._agency(agency)}" for agency, count in trips.most_common()], 30)
            raise InputError(
                f"agencies must be set, as the day has trips of {len(trips)} agencies: {counts}. Name one, like "
                f"[{max(filter(None, trips), key=trips.__getitem__)}]. To let them share buses, name several, or [all]."
            )

    def note_others(self, route_ids: Sequence[str]) -> None:
        """Count the day's trips that are not planned, given the route of each of its trips."""
        unchosen = self.rows.keys() - self.chosen
        others = [self.rows[route]["route_type"] for route in route_ids if route in unchosen]
        if modes := Counter(kind for kind in others if kind not in self._types):
            counts = ", ".join(f"{count} of route_type {_mode(kind)}" for kind, count in sorted(modes.items()))
            self._feed.notes.append(f"Trips of other modes were left out: {counts}.")
        if count := len(others) - modes.total():
            planned = some(sorted({self.name(route) or route for route in self.chosen}))
            self._feed.notes.append(f"The routes planned are {planned}. Trips of other routes were left out: {count}.")

    def _agency(self, agency_id: str) -> str:
        name = self._agency_names.get(agency_id)
        return f"{agency_id} ({name})" if agency_id and name else agency_id or "routes without an agency_id"

    def _run_by(self, name: str) -> list[Row]:
        """The routes of the agency with this id or, failing that, this name."""
        known = dict.fromkeys(row["agency_id"] for row in self.rows.values())
        ids = known.keys() & {name} or {one for one in known if plain(self._agency_names.get(one)) == plain(name)}
        if not ids:
            listed = some(list(map(self._agency, known)), 30)
            raise InputError(f"agencies names {name}, which has no route in routes.txt. It has those of: {listed}.")
        return [row for row in self.rows.values() if row["agency_id"] in ids]

    def _named(self, name: str, rows: list[Row]) -> list[Row]:
        """Of the wanted modes, the route with this id or, failing that, those with this short name."""
        found = [row for row in rows if row["route_id"] == name or plain(row["route_short_name"]) == plain(name)]
        if not found:
            known = some(list(dict.fromkeys(row["route_short_name"] or row["route_id"] for row in rows)), 30)
            whose = " for those agencies" if self._is_pooled else ""
            raise InputError(f"routes names {name}, which routes.txt lacks{whose}. It has: {known}.")
        found = self._of_types(found, f"routes names {name}, and under that name the feed")
        return [row for row in found if row["route_id"] == name] or found

    def _of_types(self, rows: list[Row], subject: str) -> list[Row]:
        if not (kept := [row for row in rows if row["route_type"] in self._types]):
            wanted = "bus route" if self._types == _BUS_TYPES else "route of those route_types"
            found = some([_mode(kind) for kind in sorted({row["route_type"] for row in rows})])
            raise InputError(
                f"{subject} has no {wanted}, only route_type {found}. To plan it with buses, name it in route_types."
            )
        return kept


def _mode(route_type: int) -> str:
    name = _MODES.get(route_type if route_type < 100 else route_type // 100 * 100)
    return f"{route_type} ({name})" if name else str(route_type)
