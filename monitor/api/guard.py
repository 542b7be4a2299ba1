"""Keeps other web sites out. Listening on loopback does not: the user's own browser is on loopback too."""

import re

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

# Any port, so that a tunnel works.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")


class LocalOnly:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] != "lifespan" and (reason := _refusal(scope)):
            answer = (
                JSONResponse({"detail": reason}, 403) if scope["type"] == "http" else WebSocketClose(1008)
            )
        await answer(scope, receive, send)


def _refusal(scope: Scope) -> str | None:
    headers = Headers(scope=scope)
    host = headers.get("host", "").lower()
    if not _LOCAL_HOST.fullmatch(host):  # another site's name, pointed at this machine
        return "the Host header is not this machine's; use http://127.0.0.1 or http://localhost"
    if scope.get("method") in ("GET", "HEAD"):
        return None
    from_elsewhere = headers.get("origin", f"http://{host}").lower() not in (
        f"http://{host}",
        f"https://{host}",
    )
    if from_elsewhere or headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return "a page of another site may not change anything here; use the dashboard, or a program"
    return None
