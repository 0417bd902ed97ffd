"""What comes before any view: addresses that are closed, and requests from pages on other hosts."""

from collections.abc import Awaitable, Callable, Collection
from typing import Any

from datasette import Response
from datasette.app import Datasette

Message = dict[str, Any]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Message, Any, Send], Awaitable[None]]

_SHARED = [
    (b"access-control-allow-origin", b"*"),
    (
        b"access-control-expose-headers",
        b"ETag, Content-Disposition, Link, Withdrawn, Withdrawn-Reason, Missing-Shortcuts",
    ),
]
_PREFLIGHT = [
    (b"access-control-allow-methods", b"GET, HEAD, POST, OPTIONS"),
    (b"access-control-allow-headers", b"Accept, Authorization, Content-Type, If-None-Match"),
    (b"access-control-max-age", b"3600"),
]


def path_of(datasette: Datasette, scope: Message) -> str:
    """Return a request's path below the base URL, with no slash at its start."""
    return str(scope.get("path", "")).removeprefix(datasette.setting("base_url")).removeprefix("/")


def only_reads(path: str) -> bool:
    """Say whether a POST to a path is one of ours, which need no guard against forgery."""
    return path in ("resolve", "expand", "oai") or path.startswith("fdsnws/")


def wrap(datasette: Datasette, own: Collection[str], app: App) -> App:
    """Return the application with these steps before it. `own` are the first parts of our paths."""

    async def wrapped(scope: Message, receive: Any, send: Send) -> None:
        path = path_of(datasette, scope)
        scope = _without_base(datasette.setting("base_url"), scope)
        if path.startswith("-/threads"):
            refusal = Response.text("This page is closed, since it names folders of the server.", status=403)
            return await refusal.asgi_send(send)  # type: ignore[no-any-return]
        if scope["type"] == "http" and datasette.cors and path.partition("/")[0] in own:
            return await _shared(app, path, scope, receive, send)
        return await app(scope, receive, send)

    return wrapped


def _without_base(base_url: str, scope: Message) -> Message:
    """Return a request as a proxy that strips the base URL passes it on. Datasette's links would double it otherwise.

    A path that goes on as the base URL does stays whole, since Datasette would strip that too.
    """
    prefix = base_url.removesuffix("/")
    path = scope.get("path", "")
    if not prefix or not path.startswith(base_url) or path.removeprefix(prefix).startswith(base_url):
        return scope
    raw_path = scope.get("raw_path") or b""
    return {**scope, "path": path.removeprefix(prefix), "raw_path": raw_path.removeprefix(prefix.encode())}


async def _shared(app: App, path: str, scope: Message, receive: Any, send: Send) -> None:
    if scope["method"] == "OPTIONS":  # A browser sends this without credentials, so it needs no permission.
        await send({"type": "http.response.start", "status": 204, "headers": _SHARED + _PREFLIGHT})
        return await send({"type": "http.response.body", "body": b""})

    async def sharing(message: Message) -> None:
        if message["type"] == "http.response.start":
            # Datasette adds some of these to its own error pages, and a browser refuses a repeated one.
            kept = [pair for pair in message.get("headers", ()) if not pair[0].lower().startswith(b"access-control-")]
            message = {**message, "headers": kept + _SHARED}
        await send(message)

    if only_reads(path):  # The 1.0 alpha has no hook to exempt them, and tells a POST from another host by these.
        scope = {
            **scope,
            "headers": [pair for pair in scope["headers"] if pair[0] not in (b"origin", b"sec-fetch-site")],
        }
    return await app(scope, receive, sharing)
