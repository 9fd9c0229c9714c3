"""The day that a replan goes on from: an earlier run's, or one in a service's store."""

from contextlib import closing
from pathlib import Path

from drtopt.dispatch.standing_day import folder_of
from drtopt.model.errors import InputError
from drtopt.readers.day_json import StoredDay, stored_day
from drtopt.service.log import Log
from drtopt.service.stored_dispatcher import as_date, as_planned, read_day


def earlier_day(run: str | None, store: str | None, date: object) -> StoredDay:
    if run is not None or store is None:
        return stored_day(folder_of(run or ""))
    if date is None:
        raise InputError("instance.date must be set: the day of the store that is to be replanned, such as 2027-03-31.")
    with closing(Log(existing_store(store))) as log:
        return read_day(log, as_date(date))[0]


def last_planned_day(store: str, date: object) -> StoredDay | None:
    """The store's latest day up to this date, or else its first, as it was planned. None if it has none."""
    if date is None or not Path(store).expanduser().is_file():
        return None
    with closing(Log(store)) as log:
        dates = [day for day in log.dates() if log.last_number(day)]
        latest = [day for day in dates if day <= as_date(date)][-1:] or dates[:1]
        return as_planned(log, latest[0]) if latest else None


def existing_store(store: str) -> Path:
    if not (path := Path(store).expanduser()).is_file():
        raise InputError(f"There is no store {store}. Planning a day with store={store} makes it.")
    return path
