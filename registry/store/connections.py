"""Keep the two connections behind an Archive: one that reads, and one that writes."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from typing import Concatenate, ParamSpec, TypeVar

from registry.errors import UsageError
from registry.store.store import Store

_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")


class Connections(ABC):
    """Each is opened when it is first used. Opening may mean upgrading, and so is left to `upkeep/access.py`."""

    def __init__(self, path: str, as_of: str | date | None = None, public_only: bool = False) -> None:
        self.as_of = as_of
        self.public_only = public_only
        self._given = path
        self._absolute = path if os.path.isabs(path) else os.path.join(os.getcwd(), path)
        self._reader: Store | None = None
        self._writer: Store | None = None

    @abstractmethod
    def open(self, moment: str | date | None, argument: str) -> Store:
        """Return a new reader of the archive as it stood at a moment, which the user gave as `argument`."""

    @abstractmethod
    def open_writer(self, create: bool) -> Store:
        """Return a new writer. With `create`, an archive is made if there is none."""

    @property
    def path(self) -> str:
        """The archive's path as it was given, for as long as the working folder lets that mean the same file."""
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
        for store in (self._reader, self._writer):
            if store:
                store.close()
        self._reader = None
        self._writer = None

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
            self._writer = self.open_writer(create)
        return self._writer

    def writer_unless(self, dry_run: bool) -> Store:
        """Return the writer, or for a dry run the reader. Neither may be of the past."""
        return self.reader() if dry_run and self.as_of is None else self.writer()

    @contextmanager
    def reading(self) -> Iterator[Store]:
        """Give the reader, which sees one state of the archive until the block ends."""
        store = self.reader()
        with store.read_transaction():
            yield store

    def read(
        self,
        action: Callable[Concatenate[Store, _Arguments], _Value],
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> _Value:
        """Call a function with the reader as its first argument."""
        with self.reading() as store:
            return action(store, *arguments, **keywords)

    def stream(
        self,
        action: Callable[Concatenate[Store, _Arguments], Iterable[_Value]],
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> Iterator[_Value]:
        """Do as `read` does for a function that yields, keeping to one state until its last row."""
        with self.reading() as store:
            yield from action(store, *arguments, **keywords)

    def state(self) -> int:
        """Return a number that grows with each receipt and decision."""
        return self.read(Store.last_seq)

    def require_whole(self, method: str) -> None:
        if self.as_of is not None or self.public_only:
            raise UsageError(f"{method} works on the whole archive; leave out as_of and public_only")
