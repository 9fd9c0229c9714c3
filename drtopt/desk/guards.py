"""What every request must pass before it is read, and what every answer tells the browser."""

from collections.abc import Awaitable, Callable

from fastapi import Request, Response
from fastapi.responses import JSONResponse

MOST_BYTES, MOST_UPLOAD_BYTES = 64_000, 30_000_000
UPLOAD_PATH = "/api/setup"
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    response = _refusal(request) or await answer(request)
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _refusal(request: Request) -> Response | None:
    headers, path = request.headers, request.url.path
    own_origins = request.app.state.url, f"http://{headers.get('host')}"
    is_from_elsewhere = headers.get("origin", own_origins[0]) not in own_origins
    is_from_elsewhere |= headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if is_from_elsewhere and (request.method != "GET" or path.startswith("/api/")):  # a link may lead to a page
        return JSONResponse({"detail": "Requests from other sites are refused."}, 403)
    if "transfer-encoding" in headers:
        return JSONResponse({"detail": "State the request's Content-Length."}, 411)
    most = MOST_UPLOAD_BYTES if path == UPLOAD_PATH and request.session else MOST_BYTES
    if int(headers.get("content-length", 0)) > most:
        return JSONResponse({"detail": f"The request is over {most:,} bytes, which is the limit."}, 413)
    return None
