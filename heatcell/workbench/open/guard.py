"""The door that every request and socket goes through.

The token is the first part of every path. A cookie would not do: browsers send a host's cookies to
all of its ports, and so to any other user's server on the same machine.
"""

import hmac
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from heatcell.workbench.editing.admission import UPLOAD_BYTES

_WRAPPING = 10_000  # bytes that a form adds to its file
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")  # a tunnel may change the port
_HEADERS = {
    # Vue compiles its templates in the page. No other host can be asked for anything.
    "Content-Security-Policy": "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; "
    "frame-ancestors 'none'; form-action 'none'; base-uri 'none'; object-src 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def refusal(scope: Scope, token: str) -> tuple[int, str] | None:
    """Return the status and the reason with which a request is turned away, if it is."""
    headers = Headers(scope=scope)
    hosts = headers.getlist("host")
    if len(hosts) != 1 or not _LOOPBACK.fullmatch(hosts[0]):
        return 403, "The workbench answers only as 127.0.0.1 or localhost."
    if any(origin != f"http://{hosts[0]}" for origin in headers.getlist("origin")):
        return 403, "The workbench takes no requests from other pages."
    given = scope["path"].removeprefix("/").partition("/")[0]
    if not hmac.compare_digest(given.encode(errors="replace"), token.encode()):
        return 403, "Use the whole address that `heatcell open` printed, with its token."
    if "transfer-encoding" in headers:
        return 411, "An upload must state its length."
    # The HTTP parser has checked that this is a number, and reads no further than it.
    if int(headers.get("content-length", 0)) > UPLOAD_BYTES + _WRAPPING:
        return 413, f"An upload may have at most {UPLOAD_BYTES:,} bytes."
    return None


def guarded(app: ASGIApp, token: str) -> ASGIApp:
    """Return the application behind the checks of `refusal`."""

    async def door(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "lifespan":
            await app(scope, receive, send)
        elif (refused := refusal(scope, token)) is None:
            # There is no proxy, and NiceGUI would build its addresses from such a header.
            own = [one for one in scope["headers"] if not one[0].startswith(b"x-forwarded-")]
            await app({**scope, "headers": own}, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this is a 403
        else:
            await PlainTextResponse(refused[1], refused[0])(scope, receive, send_with_headers)

    return door
