"""Watching a day, and telling it what has happened."""

import asyncio
import datetime
from contextlib import closing
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, Field

from drtopt.desk.directory import Directory, directory_of
from drtopt.desk.rides import Strict, Words
from drtopt.desk.streets import Streets, streets_of
from drtopt.desk.views import DayView
from drtopt.dispatch.replanning import result_of
from drtopt.model.errors import InputError
from drtopt.model.events import Event, Kind
from drtopt.model.travel import Point
from drtopt.service.service import Service
from drtopt.writers.run_sheets_page import run_sheets_page

from .needs import TheDay, TheOffice, User

router = APIRouter(prefix="/days/{date}", tags=["days"])
LOOK_SECONDS, MOST_LOOKS = 0.05, 300  # so a wait for news ends after 15 seconds
ONLY_STYLE = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"}


class Report(Strict):
    """An event, as in a table of events. Without its `minute` it happens now."""

    event: Kind
    vehicle_id: Words = ""
    booking_id: Words = ""
    minute: float | None = None
    minutes: Annotated[float | None, Field(description="For how long a delayed bus stands.")] = None
    lat: Annotated[float | None, Field(ge=-90, le=90)] = None
    lon: Annotated[float | None, Field(ge=-180, le=180)] = None
    battery_kwh: float | None = None


class Done(BaseModel):
    given_at: str
    name: str
    subject: str
    given_by: str


@router.get("", response_model=DayView)
async def read_day(
    day: TheDay, request: Request, after: Annotated[int, Query(description="A `version`, to wait for the next.")] = 0
) -> Response:
    """The day as it stands. With `after`, the answer waits up to 15 seconds for a change."""
    for _ in range(MOST_LOOKS):
        if day.version != after or request.app.state.server.should_exit:
            break
        await asyncio.sleep(LOOK_SECONDS)
    return Response(await run_in_threadpool(day.as_json), media_type="application/json")


@router.get("/directory")
def directory(date: datetime.date, office: TheOffice, _: User) -> Directory:
    return directory_of(office.store, date)


@router.get("/streets")
def streets(day: TheDay) -> Streets:
    """For the map. There are none unless the day was planned on roads."""
    return streets_of(day.day)


@router.post("/events")
def report(news: Report, day: TheDay, user: User) -> None:
    """Gives new expected times, and moves riders where that saves a promise."""
    with day.held_by(user):
        if day.minute < 0:
            raise InputError("That day has not begun, so nothing can have happened on it.")
        if (news.lat is None) != (news.lon is None):
            raise InputError("Give both lat and lon, or neither.")
        point = None if news.lat is None or news.lon is None else Point(news.lat, news.lon)
        minute = day.minute if news.minute is None else min(news.minute, day.minute)
        details = {"minutes": news.minutes, "point": point, "battery_kwh": news.battery_kwh}
        day.report(event := Event(minute, news.vehicle_id, news.event, news.booking_id, **details))  # type: ignore[arg-type]
        day.undoing[user] = partial(day.take_back, event)


@router.post("/undo")
def undo(day: TheDay, user: User) -> None:
    """Takes back your own last booking, change, cancellation, move, denial or event on this day."""
    with day.held_by(user):
        if user not in day.undoing:
            raise InputError("There is nothing of yours to undo.")
        day.undoing[user]()
        del day.undoing[user]


@router.get("/history")
def history(date: datetime.date, office: TheOffice, _: User) -> list[Done]:
    """Who did what, the latest first: the commands on this day, and what else was done at the desk on that date."""
    with closing(Service(office.store)) as service:
        rows = [entry[1:] for entry in service.commands(date) if entry.name != "advance"]
    rows = sorted([*office.access.recorded(date), *rows], key=lambda row: row[0])[::-1]
    return [Done(**dict(zip(Done.model_fields, row, strict=True))) for row in rows]


@router.get("/run_sheets", response_class=HTMLResponse)
def run_sheets(day: TheDay) -> Response:
    """A page that prints one bus to a sheet."""
    return HTMLResponse(run_sheets_page(result_of(standing := day.day, standing)), headers=ONLY_STYLE)
