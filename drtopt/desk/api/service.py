"""The service as a whole: its tables, the planning of a day, the month's figures, and the example's clock."""

import datetime
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from drtopt.desk.office import Planning
from drtopt.desk.setup import ServiceRules, Setup
from drtopt.model.errors import InputError
from drtopt.service.month import last_of_month, write_totals
from drtopt.service.service import Service

from .needs import TheOffice, User

router = APIRouter(tags=["service"])


class Status(BaseModel):
    """`tables` has the name of the file that was uploaded for each."""

    user: str
    users: list[str]
    today: datetime.date
    is_example: bool
    tables: dict[str, str]
    rules: ServiceRules
    planning: Planning | None


class OnDate(BaseModel):
    date: datetime.date


class NewSetup(Setup, OnDate):
    """The tables are checked by reading them for `date`. One that is left out stays as it is."""


class Forward(BaseModel):
    minutes: Annotated[float, Field(gt=0, le=1440)]


@router.get("/status")
def status(office: TheOffice, user: User) -> Status:
    return Status(
        user=user,
        users=office.access.users(),
        today=office.today,
        is_example=office.is_example,
        tables={role: upload.name for role, upload in office.setup.tables.items()},
        rules=office.setup.rules,
        planning=office.planning,
    )


@router.put("/setup")
def set_up(new: NewSetup, office: TheOffice, user: User) -> list[str]:
    """Returns notes on how the tables were understood. Days that have a plan stay as they are."""
    setup = Setup(tables=office.setup.tables | new.tables, rules=new.rules)
    demand = setup.demand_of(new.date)
    office.set_up(setup, user)
    return list(demand.notes)


@router.post("/plans", status_code=202)
def plan(day: OnDate, office: TheOffice, user: User) -> None:
    """Begins to plan a day from the tables. The status tells how it goes."""
    office.plan(day.date, user)


@router.get("/month", response_class=Response)
def month(
    month: Annotated[str, Query(pattern=r"^2\d{3}-(0[1-9]|1[0-2])$")], office: TheOffice, user: User, by: str = ""
) -> Response:
    """A CSV file of each day's figures up to today's, grouped `by` a column of your own if you name one."""
    first = datetime.date.fromisoformat(f"{month}-01")
    with closing(Service(office.store)) as service:
        last = last_of_month(first)
        days = service.totals(first, min(last, office.today), by or None)
    if not days:
        raise InputError(f"No day of {month} up to today has a plan.")
    if by and not any(value for groups in days.values() for value in groups):
        raise InputError(f"No booking of {month} has a value under {by!r}. Check the header.")
    office.access.record("download the month", month, user)
    with tempfile.TemporaryDirectory() as scratch:
        write_totals(path := Path(scratch, "month.csv"), days, by or None)
        headers = {"Content-Disposition": f'attachment; filename="{month}.csv"'}
        return Response(path.read_bytes(), media_type="text/csv", headers=headers)


@router.post("/clock")
def run_clock_forward(forward: Forward, office: TheOffice, _: User) -> None:
    """Only in the example."""
    if not office.is_example:
        raise InputError("Only the example's clock can be run forward.")
    office.clock.ahead += datetime.timedelta(minutes=forward.minutes)
