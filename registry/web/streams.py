"""Send a large answer as it is read, without holding up the short ones, or the archive's log for good."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from datasette import Request, Response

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
