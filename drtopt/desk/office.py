"""What a running desk's requests share: the store, its open days, the clock, and the work in the background."""

import datetime
import logging
import threading
from pathlib import Path

from pydantic import BaseModel

from drtopt.model.errors import InfeasibleError, InputError
from drtopt.model.result import Progress

from .access import Access
from .clock import Clock
from .open_day import OpenDay
from .setup import Setup
from .tables import Tables

MOST_OPEN_DAYS = 8
TICK_SECONDS = 0.25
FAILED = "Planning failed, which is a fault of drtopt. The desk's terminal has the details."


class Planning(BaseModel):
    """The last day that the desk began to plan. ``done`` is the share of the search, and 1 once it is stored."""

    date: datetime.date
    done: float = 0
    error: str = ""

    @property
    def is_running(self) -> bool:
        return self.done < 1 and not self.error


class Office:
    def __init__(self, store: Path, clock: Clock | None = None, *, is_example: bool = False) -> None:
        self.store, self.clock, self.is_example = store, clock or Clock(), is_example
        self._tables = Tables(store)
        self.access = Access(self._tables)
        self.setup = Setup.model_validate_json(self._tables.get("setup") or "{}")
        self.planning: Planning | None = None
        self._days: dict[datetime.date, OpenDay] = {}  # the one that was used last comes last
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._tick, self._search)]
        for thread in self._threads:
            thread.start()

    @property
    def today(self) -> datetime.date:
        return self.clock.now(self.setup.rules.timezone).date()

    def open(self, date: datetime.date) -> OpenDay:
        with self._lock:
            self._days[date] = day = self._days.pop(date, None) or OpenDay(self.store, date, self.clock)
            if len(self._days) > MOST_OPEN_DAYS:
                del self._days[next(iter(self._days))]
        return day

    def set_up(self, setup: Setup, user: str) -> None:
        self._tables.set("setup", setup.model_dump_json())
        self.setup = setup
        self.access.record("set up", ", ".join(setup.tables), user)

    def plan(self, date: datetime.date, user: str) -> None:
        """Begin to plan a day. ``planning`` tells how it goes."""
        with self._lock:
            if self.planning and self.planning.is_running:
                raise InfeasibleError(f"{self.planning.date} is being planned. Wait until that is done.")
            self.planning = Planning(date=date)
            thread = threading.Thread(target=self._plan, args=(self.planning, user), daemon=True)
            self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
            thread.start()

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join()
        self._tables.close()

    def _plan(self, planning: Planning, user: str) -> None:
        def note(progress: Progress) -> None:
            if self._closing.is_set():
                raise InputError("The desk was stopped.")  # so that half a search is not stored as the plan
            planning.done = min(progress.done, 0.99)

        try:
            self.setup.plan(self.store, planning.date, user, note, self._closing)
            self.open(planning.date).catch_up()
            planning.done = 1
        except (InputError, InfeasibleError) as error:
            planning.error = str(error)
        except Exception:
            planning.error = FAILED
            logging.getLogger(__name__).exception("Planning failed.")

    def _tick(self) -> None:
        while not self._closing.wait(TICK_SECONDS):
            for date, day in list(self._days.items()):
                try:
                    day.catch_up()
                except InputError:  # as when it has been erased. Whoever asks for it next is told
                    self._days.pop(date, None)

    def _search(self) -> None:
        while not self._closing.wait(TICK_SECONDS):
            for day in list(self._days.values()):
                try:
                    day.search(self._closing)
                except Exception:  # the day stands as it is, and the next change is searched again
                    logging.getLogger(__name__).exception("The background search failed.")
