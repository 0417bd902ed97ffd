"""Open an archive for use, whichever release made it. An older one is brought up to date on the way."""

import os
from _thread import allocate_lock
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

import registry
from registry.history.moments import horizon_at
from registry.index import schema
from registry.store.connection import explained, is_writable
from registry.store.store import Connections, Store
from registry.upkeep.opening import open_as_found, scratch

if TYPE_CHECKING:
    from registry.upkeep.upgrading import Copy


class _Upgraded(NamedTuple):
    """An upgraded copy of a read-only archive, and the state of the file that it was made from."""

    state: object
    copy: "Copy"


_UPGRADED: dict[str, _Upgraded] = {}
"""By the archive's file. All of this process's connections share them."""
_UPGRADING = allocate_lock()


class Access(Connections):
    """The connections of an Archive, with the ways of opening them."""

    def __init__(self, path: str, as_of: str | date | None = None, public_only: bool = False) -> None:
        super().__init__(path, as_of, public_only)
        self._database: registry.Database | None = None
        self.upgrading: Callable[[], AbstractContextManager[registry.Progress | None]] = nullcontext
        """Is entered while an older archive is brought up to date unasked."""

    def open(self, moment: str | date | None, argument: str) -> Store:
        store = self._up_to_date()
        store.public_only = self.public_only
        if moment is not None:
            with store.read_transaction():
                store.look_at(horizon_at(store, moment, argument))
        return store

    def open_writer(self, create: bool) -> Store:
        return self._up_to_date(write=True, create=create)

    def whole(self, method: str, as_found: bool = True) -> "closing[Store]":
        """Open a connection of its own, whose caches cannot hide damage. `as_found` leaves an older format."""
        self.require_whole(method)
        return closing(open_as_found(self.path) if as_found else self._up_to_date())

    @contextmanager
    def writer_or_rehearsal(self, dry_run: bool) -> Iterator[Store]:
        """Give the writer of an archive that is made if need be. A dry run makes none, and is rolled back."""
        if not dry_run:
            yield self.writer(create=True)
        elif self.exists:
            with self.writer().rehearsal() as store:
                yield store
        else:
            with scratch() as store:
                yield store

    def database(self) -> "registry.Database":
        """Return a read-only connection for a user's own SQL, which has our SQL functions."""
        from registry.upkeep.database import read_only

        self.require_whole("db")
        if self._database is None:
            self._database = read_only(self.reader().file, self.reading)
        return self._database

    def close(self) -> None:
        if self._database:  # First, since only a connection that may write removes the log as it leaves.
            self._database.close()
            self._database = None
        super().close()

    def upgrade(self, dry_run: bool, jobs: int, progress: "registry.Progress | None") -> "list[registry.UpgradeRow]":
        """Upgrade the archive on request, and return the events whose answers change."""
        self.require_whole("upgrade")
        with closing(Store(self.path)) as found, explained(self.path):
            if not schema.is_of_another_release(found):
                return []
            from registry.upkeep.upgrading import Copy, upgrade

            if dry_run:
                return Copy(found, jobs, progress).changes
        return upgrade(self.path, jobs, progress)

    def _up_to_date(self, write: bool = False, create: bool = False) -> Store:
        """Open the archive, and first upgrade it if it is an older one. If it is read-only, a copy is upgraded."""
        found = Store(self.path, write=write, create=schema.create if create else None)
        with explained(self.path):
            if not schema.is_of_another_release(found):
                return found
        from registry.ingest.workers import job_count
        from registry.upkeep.upgrading import upgrade

        with closing(found):
            jobs = job_count(None)
            if not is_writable(self.path):
                return Store(self.path, copy=self._upgraded_copy(found, jobs))
            with self.upgrading() as progress:
                upgrade(self.path, jobs, progress)
            return Store(self.path, write=write)

    def _upgraded_copy(self, found: Store, jobs: int) -> str:
        """Return the path of an upgraded copy, which is made again only once the archive has changed."""
        from registry.upkeep.upgrading import Copy

        with _UPGRADING:
            status = os.stat(found.file)
            state = (status.st_ino, status.st_mtime_ns, found.last_seq())
            if found.file not in _UPGRADED or _UPGRADED[found.file].state != state:
                with self.upgrading() as progress:
                    _UPGRADED[found.file] = _Upgraded(state, Copy(found, jobs, progress))
            return _UPGRADED[found.file].copy.path
