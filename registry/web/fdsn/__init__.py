"""The FDSN web services."""

from collections.abc import Awaitable, Callable
from typing import Any


def routes() -> list[tuple[str, Callable[..., Awaitable[Any]]]]:
    return [(r"^/fdsnws(?:/(?P<path>.*))?$", _view)]


async def _view(datasette: Any, request: Any) -> Any:
    from registry.web.fdsn.dispatch import respond

    return await respond(datasette, request)
