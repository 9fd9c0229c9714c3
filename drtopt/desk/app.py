"""Puts the pages, the API and their guards together."""

import gc
import socket
import sys
from pathlib import Path
from urllib.parse import urlsplit

import uvicorn
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, RedirectResponse
from numpy._core.multiarray import _set_madvise_hugepage  # type: ignore[attr-defined]
from starlette.middleware.sessions import SessionMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware

from drtopt.model.errors import InfeasibleError, InputError
from drtopt.version import __version__

from .access import LOGIN_SECONDS
from .api import bookings, days, drivers, logins, service
from .api.needs import User
from .guards import guard
from .office import Office

PAGES = Path(__file__).with_name("pages")
REPORT = Path(__file__).parents[1] / "reports" / "templates"  # whose scripts draw the map
ASSETS = {path.name: path for path in (*PAGES.glob("*.js"), *PAGES.glob("*.css"), *REPORT.glob("map_*.js"))}
SWITCH_SECONDS = 0.0005  # a call waits this long for the background search, each time that it has let go of the GIL
ABOUT = (
    "Log in with `POST /api/login`, and send its cookie with each call. A refusal has one sentence under `detail`: "
    "422 is for bad input, and 409 for a ride that does not fit, as when an offer has gone stale."
)


def run_desk(office: Office, url: str, listener: socket.socket) -> None:
    """Answer requests until the process is interrupted. It tunes the whole process for that."""
    sys.setswitchinterval(SWITCH_SECONDS)
    _set_madvise_hugepage(False)  # a search touches little of its large arrays, and huge pages would keep them whole
    gc.freeze()  # so that no collection, during which every call waits, goes through all that was imported
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    desk_server(office, url).run([listener])


def desk_server(office: Office, url: str) -> uvicorn.Server:
    """It logs no request, and only its failures."""
    app = _desk_app(office, url)
    app.state.server = uvicorn.Server(uvicorn.Config(app, log_config=None, log_level="error", access_log=False))
    return app.state.server


def _desk_app(office: Office, url: str) -> FastAPI:
    """``url`` is where people reach it."""
    app = FastAPI(title="drtopt desk", description=ABOUT, version=__version__, openapi_url=None)
    app.state.office, app.state.url = office, url
    for part in (logins, service, days, bookings, drivers):
        app.include_router(part.router, prefix="/api")
    _add_pages(app, office)
    for kind in (InputError, InfeasibleError, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    app.middleware("http")(guard)
    app.add_middleware(
        SessionMiddleware,
        secret_key=office.access.secret,
        session_cookie="drtopt",
        max_age=LOGIN_SECONDS,
        same_site="strict",
        https_only=url.startswith("https:"),
    )
    app.add_middleware(TrustedHostMiddleware, allowed_hosts=[urlsplit(url).hostname or "", "localhost", "127.0.0.1"])
    return app


def _add_pages(app: FastAPI, office: Office) -> None:
    """The pages and their scripts are the same for every service. All data comes through the API."""

    @app.get("/", include_in_schema=False)
    def desk(request: Request) -> Response:
        is_known = office.access.user_of(request.session.get("login", ""))
        return FileResponse(PAGES / "desk.html") if is_known else RedirectResponse("/login")

    @app.get("/login", include_in_schema=False)
    def login() -> Response:
        return FileResponse(PAGES / "login.html")

    @app.get("/driver", include_in_schema=False)
    def driver() -> Response:
        return FileResponse(PAGES / "driver.html")

    @app.get("/assets/{name}", include_in_schema=False)
    def asset(name: str) -> Response:
        if name not in ASSETS:
            raise HTTPException(404)
        return FileResponse(ASSETS[name])

    @app.get("/openapi.json", include_in_schema=False)
    def description(_: User) -> Response:
        return JSONResponse(app.openapi())


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, one['loc'][1:])) or 'The request'}: {one['msg']}." for one in error.errors())
        return JSONResponse({"detail": " ".join(faults)}, 422)
    return JSONResponse({"detail": str(error)}, 409 if isinstance(error, InfeasibleError) else 422)
