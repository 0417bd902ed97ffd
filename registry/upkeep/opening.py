"""Stores for work other than answering: on an archive as it is found, and on one that is thrown away."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from registry.index import schema
from registry.store.schema import version
from registry.store.store import Store


def open_as_found(path: str) -> Store:
    """Return a reader of the lasting tables, whatever the archive's format."""
    store = Store(path)
    if version(store.connection) == 1:
        from registry.store.migrations.format_2 import read_as_migrated

        read_as_migrated(store.connection)
    return store


@contextmanager
def scratch() -> Iterator[Store]:
    """Give an empty archive that is removed afterwards."""
    from tempfile import TemporaryDirectory

    with (
        TemporaryDirectory(prefix="qmlreg-") as folder,
        closing(Store(os.path.join(folder, "scratch.db"), write=True, create=schema.create)) as store,
    ):
        yield store
