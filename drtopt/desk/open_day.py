"""A stored day that many desks and drivers share, with a search that runs beside them."""

import datetime
import gc
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from drtopt.dispatch.day import Day
from drtopt.dispatch.dispatcher import QUICK, Command
from drtopt.dispatch.mending import Mender
from drtopt.dispatch.proposals import merged
from drtopt.model.errors import InputError
from drtopt.service.log import Log
from drtopt.service.stored_dispatcher import StoredDispatcher
from drtopt.solvers.joint.solver import Joint

from .clock import DAY_ENDS, Clock
from .views import day_view

BACKGROUND = Joint(time_limit=1, threads=1)  # after each change
SEARCH = "the search"  # as the log names it


class OpenDay(StoredDispatcher):
    """Give it commands only within ``held_by``. Its ``day`` may be read at any time, as a ``Day`` never changes."""

    def __init__(self, store: Path, date: datetime.date, clock: Clock) -> None:
        super().__init__(Log(store), date)
        self._clock, self._lock, self._has_news = clock, threading.Lock(), False
        self._numbered = self._day, self._number  # set as one, so that no reader pairs a day with another's number
        self._view, self._viewing = (0, ""), threading.Lock()
        self.undoing: dict[str, Callable[[], None]] = {}  # what takes back each dispatcher's last command

    @property
    def day(self) -> Day:
        return self._day

    @property
    def version(self) -> int:
        """It grows with every change."""
        return self._numbered[1]

    @property
    def minute(self) -> float:
        """By the desk's clock. It is negative before the day."""
        return self._clock.minute_of(self._day.demand)

    def as_json(self) -> str:
        """Its ``DayView``. Every desk asks for it at the same moment, and only the first makes it."""
        with self._viewing:
            day, version = self._numbered
            if self._view[0] != version:
                self._view = version, day_view(day, version).model_dump_json()
            return self._view[1]

    @contextmanager
    def held_by(self, user: str) -> Iterator[None]:
        if self.minute >= DAY_ENDS:
            raise InputError(f"{self._date} is over. To correct it, replan it on the command line.")
        self.catch_up()
        with self._lock:
            self._log.user = user
            try:
                yield
            finally:
                self._numbered = self._day, self._number

    def catch_up(self) -> None:
        """Take in what other programs have stored, and follow the clock."""
        with self._lock:
            if self.now < math.floor(self.minute) < DAY_ENDS:
                self._log.user = ""
                self.advance(math.floor(self.minute))
            self._numbered = self._day, self._number

    def search(self, stop: threading.Event) -> None:
        """If there is news, rescue riders who are late, and then look for a better rest of the day. Nobody waits."""
        if self._has_news and self.minute < DAY_ENDS:
            self._has_news = False
            self._adopt("rescue", lambda day: Mender(QUICK, stop=stop).rescued(None, day))
            self._adopt("improve", Mender(BACKGROUND, self.version, stop=stop).improved)
            gc.collect()  # a search leaves few objects, which set off no collection, but they hold large arrays

    def _adopt(self, name: str, search: Callable[[Day], Day]) -> None:
        better = search(searched := self._day)
        with self.held_by(SEARCH):
            self._apply(Command(name), lambda day: better if day is searched else merged(searched, better, day))

    def _apply(self, command: Command, change: Callable[[Day], Day]) -> None:
        super()._apply(command, change)
        self._has_news |= self._log.user not in ("", SEARCH)
