"""Logging in and out, and the list of dispatchers."""

from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field, StringConstraints

from .needs import TheOffice, User

router = APIRouter(tags=["logins"])
UserName = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, pattern=r"^[\w .@'-]{1,60}$")]


class Person(BaseModel):
    name: UserName


class Login(Person):
    password: Annotated[str, Field(max_length=200)]


class NewLogin(Person):
    password: Annotated[str, Field(min_length=10, max_length=200)]


class FirstLogin(NewLogin):
    invitation: Annotated[str, Field(description="What follows the # in the link that `drtopt serve` prints.")]


@router.post("/login")
def log_in(login: Login, request: Request, office: TheOffice) -> None:
    """Sets a cookie, which is good for twelve hours."""
    address = request.client.host if request.client else ""
    request.session["login"] = office.access.log_in(login.name, login.password, address)


@router.post("/first_login")
def first_login(login: FirstLogin, request: Request, office: TheOffice) -> None:
    office.access.take_invitation(login.invitation, login.name, login.password)
    log_in(Login(name=login.name, password=login.password), request, office)


@router.post("/logout")
def log_out(request: Request, office: TheOffice, _: User) -> None:
    office.access.log_out(request.session.pop("login"))


@router.put("/users")
def set_password(login: NewLogin, office: TheOffice, user: User) -> None:
    """Adds a dispatcher, or gives one a new password."""
    office.access.set_password(login.name, login.password, user)


@router.post("/users/remove")
def remove_user(person: Person, office: TheOffice, user: User) -> None:
    office.access.remove_user(person.name, user)
