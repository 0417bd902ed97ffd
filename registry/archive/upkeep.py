"""The methods of Archive that keep its file sound."""

import os
from contextlib import closing
from typing import TYPE_CHECKING

from registry.archive.base import Base
from registry.archive.rows import Rows
from registry.errors import UsageError
from registry.outputs import PathLike
from registry.store.store import Store

if TYPE_CHECKING:
    from registry.ingest.intake import Progress
    from registry.upkeep.damage import Damage
    from registry.upkeep.holdings import Holdings


class Upkeep(Base):
    def verify(
        self, *, deep: bool = False, jobs: int | None = None, progress: "Progress | None" = None
    ) -> "Rows[Damage]":
        """Return what is damaged; no rows if nothing is. `deep` also compares the index with a fresh reading."""
        from registry.ingest.workers import job_count
        from registry.upkeep.damage import Damage
        from registry.upkeep.verifying import verify

        with self._whole("verify") as store:
            return Rows(Damage, verify(store, deep, job_count(jobs), progress).__iter__)

    def rebuild(self, *, jobs: int | None = None, progress: "Progress | None" = None) -> "Holdings":
        """Make the index anew from the stored documents, all or nothing. Receipts and decisions stay as they are."""
        from registry.ingest.workers import job_count
        from registry.upkeep.rebuilding import rebuild

        return rebuild(self._writable(), job_count(jobs), progress)

    def backup(self, path: PathLike, *, overwrite: bool = False) -> "Holdings":
        """Copy one state of the archive into one file, and verify the copy. An ingest may run meanwhile."""
        from registry.upkeep.backups import backup

        with self._whole("backup") as store:
            return backup(store, os.path.expanduser(path), overwrite)

    def restore_all(self, folder: PathLike) -> "Holdings":
        """Write every document, the receipts, the decisions and a manifest of checksums into a new folder."""
        from registry.upkeep.restoring import restore_all

        with self._whole("restore_all") as store:
            return restore_all(store, os.path.expanduser(folder))

    def load(self, folder: PathLike, *, jobs: int | None = None, progress: "Progress | None" = None) -> "Holdings":
        """Fill this archive, which must be new, from what `restore_all` wrote. It then equals the one that wrote it."""
        from registry.ingest.workers import job_count
        from registry.upkeep.loading import check_folder, load

        name, count = os.path.expanduser(folder), job_count(jobs)
        check_folder(name)
        return load(self._writable(create=True), name, count, progress)

    def _whole(self, method: str) -> "closing[Store]":
        """Open a connection of its own, whose caches cannot hide damage."""
        if self._as_of is not None or self._public_only:
            raise UsageError(f"{method} works on the whole archive; leave out as_of and public_only")
        return closing(Store(self.path))
