"""What a call needs, as FastAPI's dependencies: a dispatcher's login or a driver's link, and the day that it is on."""

import datetime
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import APIKeyCookie, HTTPAuthorizationCredentials, HTTPBearer

from drtopt.desk.access import Link
from drtopt.desk.clock import DAY_ENDS
from drtopt.desk.office import Office
from drtopt.desk.open_day import OpenDay
from drtopt.model.errors import InputError


async def _office(request: Request) -> Office:
    return request.app.state.office


TheOffice = Annotated[Office, Depends(_office)]
_Cookie = Annotated[str | None, Depends(APIKeyCookie(name="drtopt", auto_error=False))]  # for the description
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def _user(request: Request, office: TheOffice, _: _Cookie) -> str:
    if (name := office.access.user_of(request.session.get("login", ""))) is None:
        raise HTTPException(401, "Log in first.")
    return name


User = Annotated[str, Depends(_user)]


def _day(date: datetime.date, office: TheOffice, _: User) -> OpenDay:
    try:
        return office.open(date)
    except InputError as error:
        raise HTTPException(404, str(error).replace(str(office.store), "the store")) from None


def _link(office: TheOffice, bearer: _Bearer) -> Link:
    link = office.access.link_of(bearer.credentials) if bearer else None
    if link is None or (office.today - link.date).days > 1 or office.open(link.date).minute >= DAY_ENDS:
        raise HTTPException(401, "This link no longer works. Ask the dispatcher for a new one.")
    return link


TheDay = Annotated[OpenDay, Depends(_day)]
DriversLink = Annotated[Link, Depends(_link)]
