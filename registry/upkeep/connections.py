"""The connections behind an Archive."""

import os
from _thread import allocate_lock
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from datetime import date
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

import registry
from registry.errors import UsageError
from registry.history.moments import horizon_at
from registry.index import schema
from registry.store.connection import explained, is_writable
from registry.store.store import Store
from registry.upkeep.opening import open_as_found, scratch

if TYPE_CHECKING:
    import registry.ingest.workers
    import registry.upkeep.database
    import registry.upkeep.upgrading

_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")
_COPIES: "dict[str, tuple[object, registry.upkeep.upgrading.Copy]]" = {}
"""By a read-only archive's file, its state and an upgraded copy of that."""
_COPYING = allocate_lock()


class Connections:
    """One that reads and one that writes, each opened when first used."""

    def __init__(self, path: str, as_of: str | date | None = None, public_only: bool = False) -> None:
        self._given, self._absolute = path, os.path.join(os.getcwd(), path) if not os.path.isabs(path) else path
        self.as_of, self.public_only = as_of, public_only
        self._reader: Store | None = None
        self._writer: Store | None = None
        self._database: registry.upkeep.database.Database | None = None
        self.upgrading: Callable[[], AbstractContextManager[registry.Progress | None]] = nullcontext
        """Is entered while an older archive is brought up to date unasked."""

    @property
    def path(self) -> str:
        """As it was given, for as long as the working folder lets that mean the same file."""
        with suppress(OSError):
            if os.path.join(os.getcwd(), self._given) == self._absolute:
                return self._given
        return self._absolute

    @property
    def exists(self) -> bool:
        return os.path.exists(self._absolute) and os.path.getsize(self._absolute) > 0

    @property
    def busy(self) -> bool:
        """Whether a result is still being read."""
        return self._reader is not None and self._reader.connection.in_transaction

    def close(self) -> None:
        if self._database:  # First, since only a connection that may write removes the log as it leaves.
            self._database.close()
            self._database = None
        for store in (self._reader, self._writer):
            if store:
                store.close()
        self._reader = self._writer = None

    def open(self, moment: str | date | None, argument: str) -> Store:
        """Return a new reader of the archive as it stood at a moment, which the user gave as `argument`."""
        store = self._up_to_date()
        store.public_only = self.public_only
        if moment is not None:
            with store.read_transaction():
                store.horizon = horizon_at(store, moment, argument)
        return store

    def _up_to_date(self, write: bool = False, create: bool = False) -> Store:
        """An older archive is upgraded. If it is read-only, a copy is, once for all of this process's connections."""
        found = Store(self.path, write=write, create=schema.create if create else None)
        with explained(self.path):
            if not schema.is_of_another_release(found):
                return found
        with closing(found):
            jobs, status = registry.ingest.workers.job_count(None), os.stat(found.file)
            if is_writable(self.path):
                with self.upgrading() as progress:
                    registry.upkeep.upgrading.upgrade(self.path, jobs, progress)
                return Store(self.path, write=write)
            with _COPYING:
                state = status.st_ino, status.st_mtime_ns, found.last_seq()
                if _COPIES.get(found.file, (None,))[0] != state:
                    with self.upgrading() as progress:
                        _COPIES[found.file] = state, registry.upkeep.upgrading.Copy(found, jobs, progress)
                return Store(self.path, copy=_COPIES[found.file][1].path)

    def upgrade(self, dry_run: bool, jobs: int, progress: "registry.Progress | None") -> "list[registry.UpgradeRow]":
        self.require_whole("upgrade")
        with closing(Store(self.path)) as found, explained(self.path):
            if not schema.is_of_another_release(found):
                return []
            if dry_run:
                return registry.upkeep.upgrading.Copy(found, jobs, progress).changes
        return registry.upkeep.upgrading.upgrade(self.path, jobs, progress)

    def reader(self) -> Store:
        if self._reader is None or self._reader.must_be_reopened():
            self._reader = self.open(self.as_of, "as-of")
        return self._reader

    def writer(self, create: bool = False) -> Store:
        if self.as_of is not None:
            raise UsageError("the past cannot be changed; leave out as-of")
        # A result that is still being read keeps its connection and its view. Later calls must see the change.
        if self.busy:
            self._reader = None
        if self._writer is None:
            self._writer = self._up_to_date(write=True, create=create)
        return self._writer

    def writer_unless(self, dry_run: bool) -> Store:
        return self.reader() if dry_run and self.as_of is None else self.writer()

    def read(
        self,
        action: Callable[Concatenate[Store, _Arguments], _Value],
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> _Value:
        with self.reading() as store:
            return action(store, *arguments, **keywords)

    def stream(
        self,
        action: Callable[Concatenate[Store, _Arguments], Iterable[_Value]],
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> Iterator[_Value]:
        with self.reading() as store:
            yield from action(store, *arguments, **keywords)

    @contextmanager
    def reading(self) -> Iterator[Store]:
        store = self.reader()
        with store.read_transaction():
            yield store

    def database(self) -> "registry.upkeep.database.Database":
        self.require_whole("db")
        if self._database is None:
            self._database = registry.upkeep.database.read_only(self.reader().file, self.reading)
        return self._database

    def state(self) -> int:
        """Return a number that grows with each receipt and decision."""
        return self.read(Store.last_seq)

    def whole(self, method: str, as_found: bool = True) -> "closing[Store]":
        """Open a connection of its own, whose caches cannot hide damage. `as_found` leaves an older format."""
        self.require_whole(method)
        return closing(open_as_found(self.path) if as_found else self._up_to_date())

    def require_whole(self, method: str) -> None:
        if self.as_of is not None or self.public_only:
            raise UsageError(f"{method} works on the whole archive; leave out as_of and public_only")

    @contextmanager
    def writer_or_rehearsal(self, dry_run: bool) -> Iterator[Store]:
        """Give the writer of an archive that is made if need be. A dry run makes none, and is rolled back."""
        if not dry_run:
            from registry.upkeep.compacting import compacting

            with compacting(store := self.writer(create=True)):
                yield store
        elif self.exists:
            with self.writer().rehearsal() as store:
                yield store
        else:
            with scratch() as store:
                yield store
