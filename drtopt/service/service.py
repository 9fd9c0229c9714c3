"""``Service``: the days of a demand-responsive service, kept in one file."""

import datetime
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

from drtopt.api import solve
from drtopt.dispatch.day import Day
from drtopt.dispatch.dispatcher import Dispatcher
from drtopt.dispatch.replanning import checked_solver, replan
from drtopt.model.day_plan import Terms
from drtopt.model.demand import Demand
from drtopt.model.errors import InputError, some
from drtopt.model.promises import USUAL_PROMISE_MINUTES
from drtopt.model.result import Result
from drtopt.model.travel import Travel
from drtopt.solvers.joint.solver import Joint

from .habits import LOOK_BACK_DAYS, with_habits
from .log import Entry, Log
from .month import Totals, as_kept, day_of, from_kept, totals_of
from .parts import SETTINGS, changed_parts, parts_of
from .stored_dispatcher import StoredDispatcher, as_date, as_planned, read_day

Date = datetime.date | str


class Service:
    """Opens the store at ``path``, or makes it. Only its owner can read the file. Its log names ``user``.

    Every change to a day is stored before it is answered, and several programs may work on one store at once. A date
    is a ``datetime.date``, or text such as ``"2027-03-01"``. It is for one thread at a time.
    """

    def __init__(self, path: str | os.PathLike, user: str = "") -> None:
        self._log = Log(path, user)

    @property
    def dates(self) -> list[datetime.date]:
        """The days that it has, erased ones included."""
        return self._log.dates()

    def plan(
        self,
        demand: Demand,
        solver: Joint | None = None,
        *,
        promise_minutes: float = USUAL_PROMISE_MINUTES,
        settings: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Result:
        """Plan the day of ``demand.date`` and store it. ``options`` are those of ``solve``.

        A standing order keeps the pickup and the bus that it last had, if it can. A day may be planned afresh until
        anything else has been done with it. ``settings`` are those of the command line, for its later commands.
        """
        date = _date_of(demand)
        self._require_untouched(date)
        earlier = [day for day in self.dates if 0 < (date - day).days <= LOOK_BACK_DAYS and self._log.last_number(day)]
        demand = with_habits(demand, (as_planned(self._log, day) for day in reversed(earlier)))
        if demand.bookings:
            result = solve(demand, checked_solver(solver), **options)
        else:  # its buses wait for the first call
            result = Dispatcher(demand, **{key: options[key] for key in Terms._fields if key in options}).result
        with self._log.alone():
            self._require_untouched(date)
            self._store(Day.of(result, promise_minutes), self._log.last_number(date), "plan", settings)
        return result

    def replan(
        self, demand: Demand, now: float, *, settings: Mapping[str, Any] | None = None, **options: Any
    ) -> Result:
        """Replan the stored day of ``demand.date``, and store that. ``options`` are those of ``replan``."""

        def attempt() -> Result | None:
            stored, number = read_day(self._log, _date_of(demand))
            own = {"promise_minutes": stored.document["promise_minutes"]} | options
            result = replan(stored, demand, now, **own)
            return result if self._store(Day.of(result, own["promise_minutes"]), number, "replan", settings) else None

        if (result := attempt()) is None:  # another writer has changed the day meanwhile, and now has to wait
            with self._log.alone():
                result = attempt()
        assert result is not None
        return result

    def day(self, date: Date, **terms: Any) -> Dispatcher:
        """A dispatcher for a stored day. A fleet, costs, rules or travel with a class of your own is passed again."""
        return StoredDispatcher(self._log, as_date(date), **terms)

    def commands(self, date: Date) -> list[Entry]:
        """A day's log: the ``number``, ``given_at``, ``name``, ``subject`` and ``given_by`` of each command."""
        return self._log.entries(as_date(date))

    def totals(
        self, first: Date, last: Date, by: str | None = None, *, travel: Travel | None = None
    ) -> dict[datetime.date, dict[str, Totals]]:
        """The figures of each day from ``first`` to ``last``, for each value of the bookings' own column ``by``.

        The value is empty for the bookings that have none, and for all if there is no ``by``. A ``travel`` of your own
        class is passed again.
        """
        first, last, columns, days = as_date(first), as_date(last), [by] if by else [], {}
        for date in (date for date in self.dates if first <= date <= last):
            kept = self._log.totals(date)
            if kept is None:
                own = totals_of(day_of(read_day(self._log, date)[0], travel), columns)
            else:
                own = from_kept(kept, columns, date)
            days[date] = {"".join(values): totals for values, totals in own.items()}
        return days

    def erase(self, before: Date, keep: Sequence[str] = (), *, travel: Travel | None = None) -> list[datetime.date]:
        """Erase all but the totals of each day before this one, and return those days.

        The totals can still be grouped by the bookings' own columns in ``keep``.
        """
        dates = [date for date in self.dates if date < as_date(before) and self._log.last_number(date)]
        with self._log.alone():
            days = {date: totals_of(day_of(read_day(self._log, date)[0], travel), keep) for date in dates}
            for at, column in enumerate(keep if days else ()):
                if not any(values[at] for groups in days.values() for values in groups):
                    raise InputError(f"No booking of those days has a value under {column!r}, so nothing was erased.")
            for date, groups in days.items():
                self._log.erase(date, as_kept(keep, groups))
        self._log.shrink()
        return dates

    def close(self) -> None:
        self._log.close()

    def _require_untouched(self, date: datetime.date) -> None:
        if self._log.totals(date) is not None:
            read_day(self._log, date)  # which says that it is erased
        if since := [entry.name for entry in self._log.entries(date) if entry.name not in ("plan", "advance")]:
            raise InputError(
                f"{date} is under way in {self._log.path}, after {some(list(dict.fromkeys(since)))}. A new plan would "
                "forget its promises. Replan it instead, as with replan.now=6:00."
            )

    def _store(self, day: Day, after: int, command: str, settings: Mapping[str, Any] | None) -> int:
        """Store a whole day, by the parts in which it differs from the plan numbered ``after``."""
        date = _date_of(day.demand)
        before, parts = self._log.parts(date, after), changed_parts({}, parts_of(day))
        kept = before.get(SETTINGS) if command == "replan" else None
        parts[SETTINGS] = json.dumps(settings, default=str) if settings else kept
        changed = {key: text for key, text in (dict.fromkeys(before) | parts).items() if text != before.get(key)}
        return self._log.append(date, after, command, "", changed)


def _date_of(demand: Demand) -> datetime.date:
    if not isinstance(demand, Demand) or demand.benchmark:
        raise InputError("A store holds days of bookings. Use instance=bookings, or pass a drtopt.Demand.")
    if demand.date is None:
        raise InputError(f"{demand.name} has no date, which a store needs. Set instance.date, such as 2027-03-31.")
    return demand.date
