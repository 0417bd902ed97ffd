"""How a view reaches the archive: with Datasette's permission, and off the event loop.

`read` and `stream` check the permission themselves. A view that calls neither calls `require`.
"""

import asyncio
import json
import os
import threading
import time
from collections.abc import Awaitable, Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from copy import deepcopy
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from datasette import Request, Response
from datasette.app import Datasette
from datasette.utils import StartupError

from registry.archive import Archive, connections_of
from registry.store.store import Store
from registry.web import compat

_CHUNK_BYTES = 128 * 1024
_TURN_S = 0.005
_LONGEST_PAUSE_S = 0.05
_THREADS = ThreadPoolExecutor(4, "qmlreg-stream")
"""Their own, so that any number of downloads leaves the others free."""


_Value = TypeVar("_Value")


class RightOfWay:
    """Makes downloads pause for short reads.

    A read gives up Python's lock at each call of SQLite, and would wait 5 ms to get it back from each busy thread.
    """

    def __init__(self) -> None:
        self._reads = 0
        self._clear = threading.Event()
        self._clear.set()

    @contextmanager
    def taken(self) -> Iterator[None]:
        """Only the event loop's thread takes it."""
        self._reads += 1
        self._clear.clear()
        try:
            yield
        finally:
            self._reads -= 1
            if not self._reads:
                self._clear.set()

    def chunks(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """Join pieces into chunks. Pauses are bounded, so every download ends."""
        pending = bytearray()
        resumed = time.monotonic()
        for piece in pieces:
            pending += piece
            if len(pending) >= _CHUNK_BYTES:
                yield bytes(pending)
                pending.clear()
            if not self._clear.is_set() and time.monotonic() - resumed > _TURN_S:
                self._clear.wait(_LONGEST_PAUSE_S)
                resumed = time.monotonic()
        yield bytes(pending)


class Streamed(Response):  # type: ignore[misc]
    """A response that is read as it is sent, and no further once the client has left or stalled."""

    def __init__(
        self,
        request: Request,
        chunks: Generator[bytes, None, None],
        content_type: str,
        headers: Mapping[str, str] | None,
        timeout_s: float,
    ) -> None:
        super().__init__(b"", headers=dict(headers or {}), content_type=content_type)
        self._request = request
        self._chunks = chunks
        self._timeout_s = timeout_s
        self._stepping = threading.Lock()

    async def begin(self) -> "Streamed":
        """Read the first chunk, which becomes `body`."""
        self.body = await _in_thread(self._step)
        return self

    async def asgi_send(self, send: Callable[[dict[str, Any]], Awaitable[None]]) -> None:
        left = asyncio.ensure_future(self._client_leaves())
        try:
            fields = {**self.headers, "content-type": self.content_type}
            headers = [[name.encode(), value.encode()] for name, value in fields.items()]
            chunk = None if self._request.method == "HEAD" else self.body
            # A response that is left unfinished makes the server drop the connection, so the client sees an error.
            with suppress(TimeoutError):
                await self._in_time(send({"type": "http.response.start", "status": self.status, "headers": headers}))
                while chunk is not None and not left.done():
                    await self._in_time(send({"type": "http.response.body", "body": chunk, "more_body": True}))
                    chunk = await _in_thread(self._step)
                await self._in_time(send({"type": "http.response.body", "body": b""}))
        finally:
            left.cancel()
            await _in_thread(self.close)

    async def _in_time(self, sending: Awaitable[None]) -> None:
        async with asyncio.timeout(self._timeout_s):
            await sending

    async def _client_leaves(self) -> None:
        while (await self._request.receive())["type"] != "http.disconnect":
            await asyncio.sleep(0)

    def _step(self) -> bytes | None:
        with self._stepping:
            return next(self._chunks, None)

    def close(self) -> None:
        """Give the Archive back. A view calls this if it sends something else after all."""
        with self._stepping:
            self._chunks.close()


async def _in_thread(action: Callable[[], _Value]) -> _Value:
    return await asyncio.get_running_loop().run_in_executor(_THREADS, action)


_MOST_ACTORS = 1000


class Grants:
    """The visitors whom Datasette has let in. Asking it takes several times as long as resolving an id.

    A grant is kept only where Datasette's configuration alone decides, and only for as long as that stays the same.
    """

    def __init__(self, database: str) -> None:
        self._database = database
        self._rules: object = None
        self._actors: set[str] = set()

    async def require(self, datasette: Datasette, actor: Any) -> None:
        """Raise Datasette's Forbidden unless the actor may view the database and each of TABLES."""
        rules = compat.permission_rules(datasette)
        name = _name_of(actor)
        if rules is None or name is None:
            await compat.require_view(datasette, actor, self._database, TABLES)
            return
        if rules != self._rules or len(self._actors) >= _MOST_ACTORS:
            self._rules = deepcopy(rules)
            self._actors = set()
        actors = self._actors  # If the rules change while Datasette is asked, the grant goes with the old ones.
        if name not in actors:
            await compat.require_view(datasette, actor, self._database, TABLES)
            actors.add(name)


def _name_of(actor: Any) -> str | None:
    try:
        return json.dumps(actor)
    except (TypeError, ValueError):
        return None


PLUGIN = "quakeml-registry"
VIEWS = (
    *("current_events", "current_origins", "current_magnitudes", "current_mechanisms", "current_picks"),
    *("current_arrivals", "current_amplitudes", "current_station_magnitudes", "current_channels", "identifiers"),
    *("current_extras", "current_mw"),
)
TABLES = (
    *("blocks", "documents", "receipts", "decisions", "revisions", "registry", "findings", "events", "magnitudes"),
    *("picks", "arrivals", "amplitudes", "station_magnitudes", "epochs", "products", "origins", "mechanisms"),
    *("summaries", "states", "channels", *VIEWS),
)
"""A document holds what all of these do, so whoever is denied one of them is denied our routes."""

DOWNLOAD_TIMEOUT_S = 30
_IDLE_ARCHIVES = 4


class Site:
    """The archive that a Datasette serves."""

    def __init__(self, database: str, path: str, include_internal: bool, download_timeout_s: float) -> None:
        self.database = database
        self.path = path
        self.include_internal = include_internal
        """Whether the owner shows internal, test and scenario events. Lists need it as a filter too."""
        self.download_timeout_s = download_timeout_s
        """How long a client may take nothing. Its download keeps the archive's log from being emptied."""
        self.grants = Grants(database)
        self.right_of_way = RightOfWay()
        self._idle: list[Archive] = []
        self._lock = threading.Lock()
        self._file = _identity(path)

    def notice_replacement(self) -> None:
        """Close the connections if another file has taken the archive's name. They would go on reading the old one."""
        file = _identity(self.path)
        if file not in (None, self._file):
            with self._lock:
                self._file = file
            self.close()

    @contextmanager
    def archive(self, as_of: str | None = None) -> Iterator[Archive]:
        """Lend an Archive that nobody else is using. One that has been used knows its counts already."""
        self.notice_replacement()
        with self._lock:
            file = self._file
            archive = next((each for each in reversed(self._idle) if connections_of(each).as_of == as_of), None)
            if archive:
                self._idle.remove(archive)
        archive = archive or Archive(self.path, as_of=as_of, public_only=not self.include_internal)
        try:
            with store_of(archive).read_transaction():
                yield archive
        finally:
            # A half-read result would keep the next borrower in the past, and the log from being checkpointed.
            with self._lock:
                if connections_of(archive).busy or file != self._file:
                    archive.close()
                else:
                    self._idle.append(archive)
                if len(self._idle) > _IDLE_ARCHIVES:
                    self._idle.pop(0).close()

    def close(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()


SITES: WeakKeyDictionary[Datasette, list[Site]] = WeakKeyDictionary()
"""The archives of each Datasette. The first has our pages."""


def _identity(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def store_of(archive: Archive) -> Store:
    return connections_of(archive).reader()


def new_site(datasette: Datasette, database: str, path: str) -> Site:
    """Return the site of an archive, with the owner's options."""
    options = datasette.plugin_config(PLUGIN) or {}
    seconds = options.get("download_timeout", DOWNLOAD_TIMEOUT_S)
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not seconds > 0:
        raise StartupError(f"download_timeout: {seconds!r} is not a number of seconds above 0")
    return Site(database, path, options.get("include_internal") is True, seconds)


def site_of(datasette: Datasette) -> Site:
    """Return the site of the first archive, from a view: ours are registered only where there is one."""
    return SITES[datasette][0]


async def require(datasette: Datasette, request: Request) -> Site:
    """Raise Datasette's Forbidden unless the visitor may view the archive."""
    site = site_of(datasette)
    if not request.scope.get("qmlreg_allowed"):
        await site.grants.require(datasette, request.actor)
        request.scope["qmlreg_allowed"] = True
    return site


async def body_of(request: Request, most: int) -> bytes | None:
    """Return what was posted; None if that is over `most` bytes."""
    body = bytearray()
    more = True
    while more and len(body) <= most:
        message = await request.receive()
        body += message.get("body", b"")
        more = message.get("more_body", False)
    return bytes(body) if len(body) <= most else None


async def read(
    datasette: Datasette, request: Request, action: Callable[[Archive], _Value], *, as_of: str | None = None
) -> _Value:
    """Run a function of the Archive in a thread. Its result must be plain: a Match or Rows reads on when used."""
    site = await require(datasette, request)

    def run() -> _Value:
        with site.archive(as_of) as archive:
            return action(archive)

    with site.right_of_way.taken():
        return await asyncio.to_thread(run)


async def stream(
    datasette: Datasette,
    request: Request,
    produce: Callable[[Archive], Iterable[bytes]],
    content_type: str,
    *,
    headers: Mapping[str, str] | None = None,
    as_of: str | None = None,
) -> Streamed:
    """Return a response of what `produce` yields. An error in its first 128 kB is raised here, before any is sent."""
    site = await require(datasette, request)

    def chunks() -> Generator[bytes, None, None]:
        with site.archive(as_of) as archive:
            yield from site.right_of_way.chunks(produce(archive))

    return await Streamed(request, chunks(), content_type, headers, site.download_timeout_s).begin()
