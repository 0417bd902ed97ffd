"""The connections behind an Archive."""

import os
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import Self, TypeVar

from registry.errors import UsageError
from registry.outputs import PathLike
from registry.resolve.lookup import Selector
from registry.store.store import Store
from registry.times import require_time

_Value = TypeVar("_Value")


class Base:
    def __init__(
        self, path: PathLike | None = None, *, as_of: str | date | None = None, public_only: bool = False
    ) -> None:
        """Name an archive: `path`, else $QMLREG_DB, else catalog.db. Only a method that stores creates the file.

        With `as_of`, a time or a snapshot's name, it answers as it would have then. With `public_only`, it answers
        as if it held no internal, test or scenario event.
        """
        self.path: str = os.path.expanduser(os.fspath(path or os.environ.get("QMLREG_DB") or "catalog.db"))
        self._as_of, self._public_only = as_of, public_only
        self._reader: Store | None = None
        self._writer: Store | None = None

    def as_of(self, moment: str | date) -> Self:
        """Return the archive as it stood at a time of receipt, or at a snapshot."""
        past = type(self)(self.path, as_of=moment, public_only=self._public_only)
        past._reader = past._open(moment, "as-of")
        return past

    def close(self) -> None:
        for store in (self._reader, self._writer):
            if store:
                store.close()
        self._reader = self._writer = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Archive({self.path!r}{'' if self._as_of is None else f', as_of={self._as_of!r}'})"

    def _open(self, moment: str | date | None, argument: str) -> Store:
        store = Store(self.path)
        store.public_only = self._public_only
        if moment is not None:
            from registry.history.moments import horizon_at

            with store.reading():
                store.horizon = horizon_at(store, moment, argument)
        return store

    @property
    def _store(self) -> Store:
        if self._reader is None or self._reader.must_be_reopened():
            self._reader = self._open(self._as_of, "as-of")
        return self._reader

    def _writable(self, create: bool = False) -> Store:
        if self._as_of is not None:
            raise UsageError("the past cannot be changed; leave out as-of")
        # A result that is still being read keeps its connection and its view. Later calls must see the change.
        if self._reader and self._reader.connection.in_transaction:
            self._reader = None
        if self._writer is None:
            self._writer = Store(self.path, write=True, create=create)
        return self._writer

    def _read(self, action: Callable[[Store], _Value]) -> _Value:
        store = self._store
        with store.reading():
            return action(store)

    def _stream(self, action: Callable[[Store], Iterable[_Value]]) -> Iterator[_Value]:
        store = self._store
        with store.reading():
            yield from action(store)


def selector(
    id: object, kind: str | None = None, event: object = None, catalog: str | None = None, at: str | date | None = None
) -> Selector:
    return Selector(
        str(id), kind, None if event is None else str(event), catalog, None if at is None else require_time(at, "at")
    )
