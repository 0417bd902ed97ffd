"""The methods of Archive that take documents in."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from datetime import date
from typing import TYPE_CHECKING, Any

from registry.archive.base import Base
from registry.errors import UnreadableError, UsageError
from registry.store.store import Store
from registry.times import now, require_time

if TYPE_CHECKING:
    from registry.formats.spool import Input
    from registry.ingest.intake import Ingested, Progress
    from registry.ingest.planning import Entry


class _DryRunOver(Exception):
    pass


class Storing(Base):
    def ingest(
        self,
        *sources: Any,
        catalog: str | None = None,
        prefer: bool = False,
        received: str | date | None = None,
        dry_run: bool = False,
        jobs: int | None = None,
        name: str | None = None,
        report: "Callable[[Ingested], None] | None" = None,
        progress: "Progress | None" = None,
    ) -> "list[Ingested]":
        """Store documents, and return what became of each. One that is refused does not stop the others.

        A source is a path, folder, pattern, "-", bytes, a binary stream, an ObsPy Catalog, our own typed events,
        or a list of those. `name` goes on the receipt of what has no path. With `report`, each result goes
        there as soon as it is safe on disk, and none is kept.
        """
        from registry.ingest.planning import Entry

        entries = (Entry(document) for source in sources for document in self._inputs(source, name))
        return self._take_in(entries, catalog, prefer, received, dry_run, jobs, report, progress)

    def register(
        self, *sources: Any, prefer: bool = False, dry_run: bool = False, name: str | None = None
    ) -> "list[Ingested]":
        """Store files of registrations, in TOML, JSON or CSV."""
        from registry.formats.registrations import format_of
        from registry.formats.spool import Input
        from registry.ingest.planning import Entry

        def entries() -> Iterator[Entry]:
            for document in (each for source in sources for each in self._inputs(source, name)):
                try:
                    yield Entry(document, format_of(document))
                except UnreadableError as error:
                    yield Entry(Input.failed(document.name, error.cause))

        return self._take_in(entries(), None, prefer, None, dry_run, 1, None, None)

    def _inputs(self, source: Any, name: str | None) -> "Iterator[Input]":
        from registry.formats.inputs import find_inputs, from_bytes
        from registry.formats.spool import spool
        from registry.formats.unpacking import unpack

        library = type(source).__module__.partition(".")[0]
        if isinstance(source, str | os.PathLike):
            yield from find_inputs(source, self.path)
        elif isinstance(source, bytes | bytearray):
            yield from from_bytes(bytes(source), name or "bytes")
        elif isinstance(source, io.TextIOBase):
            raise UsageError("a document is stored as its bytes; open the file in binary mode")
        elif hasattr(source, "read"):
            yield from unpack(spool(name or str(getattr(source, "name", "stream")), source))
        elif library in ("obspy", "registry"):
            yield from from_bytes(_written(source, library), name or f"{library} {type(source).__name__}")
        elif isinstance(source, Iterable):
            for each in source:
                yield from self._inputs(each, name)
        else:
            raise UsageError(f"cannot ingest a {type(source).__name__}; give a path, bytes, a stream or a Catalog")

    def _take_in(
        self,
        entries: "Iterable[Entry]",
        catalog: str | None,
        prefer: bool,
        received: str | date | None,
        dry_run: bool,
        jobs: int | None,
        report: "Callable[[Ingested], None] | None",
        progress: "Progress | None",
    ) -> "list[Ingested]":
        from registry.ingest.intake import Intake
        from registry.ingest.workers import job_count

        received_us = None if received is None else require_time(received, "received")
        if received_us is not None and received_us > now():
            raise UsageError(f"received: {received} is in the future")
        jobs = job_count(jobs)
        results: list[Ingested] = []
        with suppress(_DryRunOver), ExitStack() as stack:
            store = self._rehearsal(stack) if dry_run else self._writable(create=True)
            intake = Intake(store, catalog or "", prefer, received_us, jobs, progress)
            running = intake.run(entries)
            stack.callback(running.close)
            for result in running:
                (report or results.append)(result)
            if dry_run:
                raise _DryRunOver
        return results

    def _rehearsal(self, stack: ExitStack) -> Store:
        """Return a store inside a transaction that will be rolled back. No archive is created for it."""
        import tempfile

        if os.path.exists(self.path) and os.path.getsize(self.path):
            store = self._writable()
        else:
            store = Store(
                os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "db"), write=True, create=True
            )
            stack.callback(store.close)
        stack.enter_context(store.writing())
        return store


def _written(content: Any, library: str) -> bytes:
    buffer = io.BytesIO()
    if library == "obspy":
        content.write(buffer, format="STATIONXML" if hasattr(content, "networks") else "QUAKEML")
    else:
        from registry.formats.quakeml.files import write_quakeml

        write_quakeml(content, buffer)
    return buffer.getvalue()
