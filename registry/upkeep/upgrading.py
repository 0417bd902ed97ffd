"""Bring an archive of another release up to date, all or nothing: its format by migration, its index by a rebuild."""

import os
from contextlib import closing
from tempfile import TemporaryDirectory

from registry.index import schema
from registry.ingest.intake import Progress
from registry.store import migrations
from registry.store.schema import lasting_tables
from registry.store.store import Store
from registry.upkeep import added_columns
from registry.upkeep.backups import copy_pages
from registry.upkeep.old_snapshots.storing import store_entries
from registry.upkeep.rebuilding import Wording, rebuilding, reindex
from registry.upkeep.upgrade_rows import UpgradeRow, changed_answers, note_answers
from registry.upkeep.verifying import warn_of_changed_snapshots

# Ingesting a damaged document again would first need this very upgrade.
_WORDING = Wording(
    "nothing was upgraded",
    "save the rest with `qmlreg restore --all DIR`, put the file there, and `qmlreg load DIR` into a new archive",
)


def upgrade(path: str, jobs: int, progress: Progress | None, copy: str = "") -> list[UpgradeRow]:
    with closing(Store(path, write=True, copy=copy)) as store, rebuilding(store, _WORDING) as torn:
        if not schema.is_of_another_release(store):  # Another process has done it while this one waited.
            return []
        has_entries = "snapshot_entries" in lasting_tables(store.connection)
        comparable = not torn and note_answers(store)
        migrations.migrate(store.connection)
        added_columns.move_out(store, torn)
        reindex(store, jobs, progress, torn, _WORDING)
        if not has_entries:
            store_entries(store)
        warn_of_changed_snapshots(store)
        return list(changed_answers(store)) if comparable else []


class Copy:
    """An upgraded copy of an archive in the temporary folder, which goes with this object."""

    def __init__(self, store: Store, jobs: int, progress: Progress | None) -> None:
        self._folder = TemporaryDirectory(prefix="qmlreg-")
        self.path = os.path.join(self._folder.name, os.path.basename(store.path))
        copy_pages(store, self.path, self.path)
        self.changes = upgrade(store.path, jobs, progress, self.path)

    def __del__(self) -> None:
        self._folder.cleanup()
