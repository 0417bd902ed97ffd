"""How a view reaches the archive: with Datasette's permission, and off the event loop.

`read` and `stream` check the permission themselves. A view that calls neither calls `require`.
"""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from datasette import Request, Response
from datasette.app import Datasette

from registry.archive import Archive, connections_of
from registry.marks import is_archive
from registry.store.store import Store
from registry.web import compat

PLUGIN = "quakeml-registry"
TABLES = (
    *("blocks", "documents", "receipts", "decisions", "revisions", "resources", "findings", "events", "magnitudes"),
    *("picks", "arrivals", "amplitudes", "station_magnitudes", "epochs", "products"),
)
"""A document holds what all of these do, so whoever is denied one of them is denied our routes."""

_IDLE_ARCHIVES = 4
_CHUNK_BYTES = 128 * 1024
_Value = TypeVar("_Value")


class Site:
    """The archive that a Datasette serves."""

    def __init__(self, database: str, path: str, include_internal: bool) -> None:
        self.database, self.path = database, path
        self.include_internal = include_internal
        """Whether the owner shows internal, test and scenario events. Lists need it as a filter too."""
        self._idle: list[Archive] = []
        self._lock = threading.Lock()

    @contextmanager
    def archive(self, as_of: str | None = None) -> Iterator[Archive]:
        """Lend an Archive that nobody else is using."""
        with self._lock:
            archive = self._idle.pop() if self._idle and as_of is None else None
        archive = archive or Archive(self.path, as_of=as_of, public_only=not self.include_internal)
        try:
            with store_of(archive).read_transaction():
                yield archive
        finally:
            # A half-read result would keep the next borrower in the past, and the log from being checkpointed.
            with self._lock:
                if connections_of(archive).busy or as_of is not None or len(self._idle) >= _IDLE_ARCHIVES:
                    archive.close()
                else:
                    self._idle.append(archive)

    def close(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()


def store_of(archive: Archive) -> Store:
    return connections_of(archive).reader()


def find_site(datasette: Datasette) -> Site | None:
    """Return the first of Datasette's databases that is an archive, or None."""
    if not hasattr(datasette, "_qmlreg_site"):
        archives = (each for each in datasette.databases.values() if each.path and is_archive(str(each.path)))
        database = next(archives, None)
        include_internal = (datasette.plugin_config(PLUGIN) or {}).get("include_internal") is True
        datasette._qmlreg_site = database and Site(database.name, str(database.path), include_internal)
    site: Site | None = datasette._qmlreg_site
    return site


def site_of(datasette: Datasette) -> Site:
    """Return the site, from a view: ours are registered only where there is one."""
    site = find_site(datasette)
    assert site is not None
    return site


async def require(datasette: Datasette, request: Request) -> Site:
    """Raise Datasette's Forbidden unless the visitor may view the archive."""
    site = site_of(datasette)
    if not request.scope.get("qmlreg_allowed"):
        await compat.require_view(datasette, request.actor, site.database, TABLES)
        request.scope["qmlreg_allowed"] = True
    return site


async def read(
    datasette: Datasette, request: Request, action: Callable[[Archive], _Value], *, as_of: str | None = None
) -> _Value:
    """Run a function of the Archive in a thread. Its result must be plain: a Match or Rows reads on when used."""
    site = await require(datasette, request)

    def run() -> _Value:
        with site.archive(as_of) as archive:
            return action(archive)

    return await asyncio.to_thread(run)


async def stream(
    datasette: Datasette,
    request: Request,
    produce: Callable[[Archive], Iterable[bytes]],
    content_type: str,
    *,
    headers: Mapping[str, str] | None = None,
    as_of: str | None = None,
) -> "Streamed":
    """Return a response of what `produce` yields. An error in its first 128 kB is raised here, before any is sent."""
    site = await require(datasette, request)

    def chunks() -> Generator[bytes, None, None]:
        with site.archive(as_of) as archive:
            pending = bytearray()
            for piece in produce(archive):
                pending += piece
                if len(pending) >= _CHUNK_BYTES:
                    yield bytes(pending)
                    pending.clear()
        yield bytes(pending)

    rest = chunks()
    return Streamed(request, await asyncio.to_thread(next, rest), rest, content_type, headers)


class Streamed(Response):  # type: ignore[misc]
    """A response that is read as it is sent, and no further once the client has left. `body` is its first part."""

    def __init__(
        self,
        request: Request,
        first: bytes,
        rest: Generator[bytes, None, None],
        content_type: str,
        headers: Mapping[str, str] | None,
    ) -> None:
        super().__init__(first, headers=dict(headers or {}), content_type=content_type)
        self._request, self._rest = request, rest
        self._stepping = threading.Lock()

    async def asgi_send(self, send: Callable[[dict[str, Any]], Awaitable[None]]) -> None:
        left = asyncio.ensure_future(self._client_leaves())
        try:
            fields = {**self.headers, "content-type": self.content_type}
            headers = [[name.encode(), value.encode()] for name, value in fields.items()]
            await send({"type": "http.response.start", "status": self.status, "headers": headers})
            chunk = None if self._request.method == "HEAD" else self.body
            while chunk is not None and not left.done():
                await send({"type": "http.response.body", "body": chunk, "more_body": True})
                chunk = await asyncio.to_thread(self._step)
            await send({"type": "http.response.body", "body": b""})
        finally:
            left.cancel()
            await asyncio.to_thread(self.close)

    async def _client_leaves(self) -> None:
        while (await self._request.receive())["type"] != "http.disconnect":
            await asyncio.sleep(0)

    def _step(self) -> bytes | None:
        with self._stepping:
            return next(self._rest, None)

    def close(self) -> None:
        """Give the Archive back. A view calls this if it sends something else after all."""
        with self._stepping:
            self._rest.close()
