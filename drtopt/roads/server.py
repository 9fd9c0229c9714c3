"""``travel=osrm``: a server that the user names, by OSRM's HTTP interface.

Requests hold riders' homes. They go straight to that server, through no proxy and after no redirect, and no message
repeats one. urllib3's ``Retry`` says when to ask again. Its connections are not used: they log each URL, and set no
limit on the time of a whole answer.
"""

import base64
import http.client
import json
import os
import re
import ssl
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import KW_ONLY, dataclass, field
from time import monotonic, sleep
from typing import Annotated, Any
from urllib.parse import quote, unquote, urlsplit

from annotated_types import Interval
from urllib3 import Retry
from urllib3.exceptions import InvalidHeader

from drtopt.model.errors import InputError
from drtopt.model.settings import Between
from drtopt.model.travel import Spot

from .router import Refusal, Router
from .travel import Roads

LOGIN = "DRTOPT_OSRM_LOGIN"  # the variable that may hold USER:PASSWORD
BACKOFF, LONGEST_WAIT = 0.75, 10.0  # seconds. Retries come after 0, 1.5, 3, 6 and then 10 s
LONGEST_ASKED_WAIT = 60  # seconds. If the server asks for more, the run stops
AT_ONCE = 2  # requests, so that the server works on one while the answer to the other is read
SHORT_URL = 2_048  # characters. osrm-routed hangs up, without a word, on a request that is too long for it
_TOO_LONG, _PASSING = (413, 414, 431), (408, 429, 500, 502, 503, 504)
_ADVICE = {
    "InvalidUrl": "Give travel.url without /table/v1 and what follows.",
    "InvalidService": "Give travel.url without /table/v1 and what follows.",
    "NotImplemented": "It must give tables of distances: upgrade it, or run it with --algorithm CH.",
    "TooBig": "Raise its --max-table-size.",
}


@dataclass(frozen=True, eq=False)
class OsrmRoads(Roads):
    """The roads of an OSRM server.

    From Python, ``url`` may also hold the login.
    """

    url: Annotated[str, "The address, without `/table/v1`. A login goes in `DRTOPT_OSRM_LOGIN`."] = field(repr=False)
    _: KW_ONLY
    profile: Annotated[str, "The word after `/v1/`."] = "driving"
    table_size: Annotated[
        int,
        Between(1, 10_000),
        "The most origins, and destinations, in a request. Raise it with the server's `--max-table-size`.",
    ] = 100
    timeout_seconds: Annotated[float, Interval(gt=0, le=3_600), "The longest wait for an answer."] = 30
    retries: Annotated[int, Between(0, 10), "How often a request that fails is repeated."] = 2

    def __post_init__(self) -> None:
        if fault := _url_fault(self.url) if isinstance(self.url, str) else "is not text":  # before any check quotes it
            raise InputError(f"url {fault}. Write it like http://HOST:5000 or https://HOST/PATH.")
        super().__post_init__()
        if not re.fullmatch(r"[A-Za-z0-9_-]+", self.profile):
            raise InputError(f"profile is {self.profile!r}; it must be one word, such as driving.")

    @property
    def address(self) -> str:
        """The url without its login."""
        return _without_login(self.url).rstrip("/")

    @property
    def source(self) -> str:
        return f"the OSRM server {self.address}"

    def _open(self) -> Router:
        return _Client(self)


def _without_login(url: str) -> str:
    return re.sub(r"//[^/]*@", "//", url, count=1)


def _url_fault(url: str) -> str | None:
    """It never repeats the url, which may hold a secret."""
    try:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or re.search(r"\s", url):
            return "is no http or https address"
        parts.hostname.encode("idna")
    except ValueError:
        return "has a wrong host or port"
    if parts.query or parts.fragment or "@" in parts.path:
        return "has a ?, # or @ after its host"
    if parts.username is not None and parts.password is None:
        return "has a user and no password"
    return "names a service; leave out /table/v1 or /route/v1" if re.search("/(table|route)/v1", parts.path) else None


class _Client(Router):
    def __init__(self, roads: OsrmRoads) -> None:
        super().__init__(roads.source, roads.table_size, AT_ONCE)
        self._roads, self._parts, self._headers = roads, urlsplit(roads.url), {"User-Agent": "drtopt"}
        user, password = self._parts.username, self._parts.password
        login = os.environ.get(LOGIN) if password is None else unquote(f"{user}:{password}")
        if login:
            self._headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
        self._tls = ssl.create_default_context() if self._parts.scheme == "https" else None
        self._exclusion = "" if roads.ferries else "&exclude=ferry"

    def ask_table(self, spots: Sequence[Spot], sources: Sequence[int], destinations: Sequence[int]) -> Any:
        ends = f"sources={';'.join(map(str, sources))}&destinations={';'.join(map(str, destinations))}"
        return self._ask("table", spots, f"{ends}&annotations=duration,distance")

    def ask_route(self, origin: Spot, destination: Spot) -> Any:
        return self._ask("route", [origin, destination], "overview=full&geometries=geojson")

    def _ask(self, service: str, spots: Sequence[Spot], options: str) -> Any:
        exclusion = self._exclusion
        try:
            return self._ask_patiently(service, spots, options + exclusion)
        except Refusal as refusal:
            if not exclusion or refusal.code != "InvalidValue":
                raise
        self._exclusion = ""  # its profile has no class of ferries to leave out, as drtopt's own has not
        return self._ask_patiently(service, spots, options)

    def _ask_patiently(self, service: str, spots: Sequence[Spot], options: str) -> Any:
        where = ";".join(f"{lon:.5f},{lat:.5f}" for lat, lon in spots)
        base = quote(self._parts.path.rstrip("/"), safe="/%")
        target = f"{base}/{service}/v1/{self._roads.profile}/{where}?{options}&generate_hints=false"
        retry = Retry(self._roads.retries, status_forcelist=_PASSING, backoff_factor=BACKOFF, backoff_max=LONGEST_WAIT)
        while True:
            asked_wait = 0.0
            try:
                response, body = self._get(target)
            except TimeoutError:
                fault = f"no answer in {self._roads.timeout_seconds:g} s. Raise travel.timeout_seconds, or try later"
            except ssl.SSLCertVerificationError as error:
                advice = "Name the certificate of its authority in SSL_CERT_FILE"
                raise InputError(f"The certificate of {self.name} fails: {error.verify_message}. {advice}.") from None
            except (OSError, http.client.HTTPException) as error:
                is_dropped = isinstance(error, ConnectionResetError | BrokenPipeError)
                if is_dropped and not retry.total and len(target) > SHORT_URL:
                    raise Refusal.of("TooBig", f"A request was too long for {self.name}.") from None
                reason = getattr(error, "strerror", None) or "the answer broke off"
                fault = f"{reason}. Check travel.url, and that the server is running"
            else:
                if not retry.is_retry("GET", response.status):
                    return self._read(response, body)
                fault = f"HTTP status {response.status}. Try later"
                with suppress(InvalidHeader):
                    asked_wait = retry.parse_retry_after(response.getheader("Retry-After", ""))
            if asked_wait > LONGEST_ASKED_WAIT:
                raise InputError(f"A request to {self.name} was put off for {asked_wait:,.0f} s. Try again after that.")
            if not retry.total:
                tries = f"{len(retry.history) + 1} times" if retry.history else "once"
                raise InputError(f"A request to {self.name} failed {tries}: {fault}.")
            retry = retry.increment()
            sleep(max(asked_wait, retry.get_backoff_time()))

    def _get(self, target: str) -> tuple[http.client.HTTPResponse, bytes]:
        host, seconds = self._parts.netloc.rpartition("@")[2], self._roads.timeout_seconds
        deadline, body = monotonic() + seconds, bytearray()
        with closing(
            http.client.HTTPSConnection(host, timeout=seconds, context=self._tls)
            if self._tls
            else http.client.HTTPConnection(host, timeout=seconds)
        ) as connection:
            connection.request("GET", target, headers=self._headers)
            with connection.getresponse() as response:
                while part := response.read1(1 << 16):
                    body += part
                    if monotonic() > deadline:
                        raise TimeoutError
                if response.length:
                    raise http.client.IncompleteRead(b"")
        return response, bytes(body)

    def _read(self, response: http.client.HTTPResponse, body: bytes) -> Any:
        try:
            answer = json.loads(body)
            code = "TooBig" if response.status in _TOO_LONG else str(answer["code"])
        except (ValueError, LookupError, TypeError):
            answer, code = {}, "TooBig" if response.status in _TOO_LONG else ""
        if response.status == 200 and code == "Ok":
            return answer
        start = f"A request to {self.name}"
        if 300 <= response.status < 400:
            elsewhere = re.match(r"\w+://[^/?#\s]*", _without_login(response.getheader("Location", "")))
            raise InputError(
                f"{start} was redirected{f' to {elsewhere[0]}' if elsewhere else ''}. Coordinates go only to the "
                "address that you name: if you trust the new one, give it as travel.url."
            )
        if response.status in (401, 403):
            raise InputError(f"{start} was not let in (HTTP status {response.status}). Set {LOGIN} to USER:PASSWORD.")
        if not re.fullmatch("[A-Za-z]{1,40}", code):
            raise InputError(f"{start} got HTTP status {response.status} and no answer of OSRM's. Check travel.url.")
        message = answer.get("message") if isinstance(answer, dict) else None
        said = f" ({re.sub(r'[-0-9,;]*[.][0-9][-0-9.,;]*', '...', message)[:200]})" if isinstance(message, str) else ""
        raise Refusal.of(code, f"{start} was refused: {code}{said}. {_ADVICE.get(code, 'See its log.')}")
