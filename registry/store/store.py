"""Connections to an archive, with what is cached for each."""

import os
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Concatenate, NamedTuple, ParamSpec, TypeVar, cast

from registry.errors import UsageError
from registry.formats.kinds import FRAME, NOT_PUBLIC, REGISTRATION, SCOPE_BIT
from registry.store import integrity
from registry.store.connection import Create, checkpoint_if_due, connect, explained, transaction
from registry.store.schema import definitions, lasting_tables
from registry.times import MINUTE, now

if TYPE_CHECKING:
    from registry.formats.files.spool import Input
    from registry.identifiers import Key
    from registry.store.blocks import Whole
    from registry.store.revisions import Place, Revisions

Parameters = Sequence[Any] | Mapping[str, Any]

_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")
_SET_BACK = 120 * MINUTE
_NO_LIMIT = 2**63 - 1
_STANDING = {"standing_states": "states", "standing_earthquakes": "earthquakes"}
_OVER_STANDING = ("events", "event_parts", "associated_picks", "reports")

IS_PRIVATE = f"traits & ({' | '.join(map(str, SCOPE_BIT.values()))})"
"""True of an internal, test or scenario revision. SQLite uses revisions_not_public only for these very words."""
PRIVATE_DOCUMENTS = f"""
    SELECT c.document_id FROM revisions p INDEXED BY revisions_not_public
    CROSS JOIN receipts c ON c.seq = p.seq WHERE p.{IS_PRIVATE}
    UNION ALL SELECT c.document_id FROM revisions p INDEXED BY revisions_not_public
    CROSS JOIN repeats t ON t.revision_id = p.id CROSS JOIN receipts c ON c.seq = t.seq WHERE p.{IS_PRIVATE}"""
"""SQL for the documents that hold such a revision."""


class Horizon(NamedTuple):
    """The receipts and decisions that count: those up to a position and a time."""

    seq: int = _NO_LIMIT
    time_us: int = _NO_LIMIT
    tie_seq: int = _NO_LIMIT
    """The last that counts among those of that very time."""
    is_snapshot: bool = False
    """Whether the position is that of a snapshot, whose answers are stored and never worked out."""

    def sees(self, seq: int, time_us: int) -> bool:
        return seq <= self.seq and (time_us, seq) <= (self.time_us, self.tie_seq)

    def covers(self, row: str, time: str = "received_us") -> str:
        """Return SQL that is true of a receipt or decision that counts."""
        return f"{row}.seq <= {self.seq} AND (+{row}.{time}, +{row}.seq) <= ({self.time_us}, {self.tie_seq})"

    def holds(self, row: str) -> str:
        """Return SQL that is true of a row of `states` or `earthquakes` that is so at this horizon."""
        if self.is_snapshot:
            return f"{row}.since_seq <= {self.seq} AND coalesce({row}.until_seq > {self.seq}, 1)"
        if self == PRESENT:
            return f"{row}.since_us NOT NULL AND {row}.until_us IS NULL"
        return f"{row}.since_us <= {self.time_us} AND coalesce({row}.until_us > {self.time_us}, 1)"


PRESENT = Horizon()


def betrays_private_event(revision: str) -> str:
    """Return SQL that is true of a row of `revisions` that is no private event, but would tell of one.

    That is the frame of a document with such an event, or the registration of an id that only such events have.
    """
    from registry.store.revisions import has_key

    return f"""CASE {revision}.kind_id
        WHEN {FRAME} THEN (SELECT document_id FROM receipts WHERE seq = {revision}.seq) IN ({PRIVATE_DOCUMENTS})
        WHEN {REGISTRATION} THEN (
            SELECT coalesce(min(p.{IS_PRIVATE}), 0) FROM registry own
            CROSS JOIN registry other ON {has_key("other", "own.authority", "own.resource", "own.local")}
            CROSS JOIN revisions p ON p.id = other.revision_id
            WHERE own.revision_id = {revision}.id AND own.ordinal = 0 AND p.kind_id NOT IN ({FRAME}, {REGISTRATION}))
        ELSE 0 END"""


class _RehearsalOver(Exception):
    pass


class Store:
    """One connection to an archive, with what is cached for it.

    Its readers see what lies within `horizon`, and with `public_only` no internal, test or scenario event.
    """

    def __init__(self, path: str, *, write: bool = False, create: Create | None = None, copy: str = "") -> None:
        """With `copy`, that file is read in place of the one at `path`."""
        self.path = path
        self._absolute = os.path.realpath(path)
        self.file = copy or self._absolute
        self._opened_as = self._frozen_state()
        self.connection = connect(copy or path, write=write, create=create)
        self.horizon = PRESENT
        self.public_only = False
        self.memo: dict[str, Any] = {}
        """Results that hold until the archive changes."""
        self.kept: dict[str, Any] = {}
        """Results that outlast new rows, and hold until rows may have been renumbered."""
        self._data_version = None
        self._readers = 0
        self._closed = False

    @cached_property
    def revisions(self) -> "Revisions":
        """Reads the XML. A list of rows does without it, and so without loading the parser."""
        from registry.store.revisions import Revisions

        return Revisions(self.connection)

    def _frozen_state(self) -> tuple[int, bool] | None:
        """Return what shows that a file which we may not write has changed; None for any other.

        Without the right to write, a reader takes no locks, and would not notice another user's ingest.
        """
        path = self._absolute
        if not os.path.isfile(path) or (os.access(path, os.W_OK) and os.access(os.path.dirname(path) or ".", os.W_OK)):
            return None
        return os.stat(path).st_mtime_ns, os.path.exists(f"{path}-wal")

    def must_be_reopened(self) -> bool:
        return self._opened_as is not None and self._opened_as != self._frozen_state()

    def look_at(self, horizon: Horizon) -> None:
        """Let this store's readers see the archive as it stood at a horizon, also through `events` and its like."""
        self.horizon = horizon
        self.memo.clear()
        for view in (*_STANDING, *_OVER_STANDING):
            self.execute(f"DROP VIEW IF EXISTS temp.{view}")
        if horizon == PRESENT:
            return
        for view, table in _STANDING.items():
            self.execute(f"CREATE TEMP VIEW {view} AS SELECT * FROM {table} WHERE {horizon.holds(table)}")
        for definition in definitions("views.sql"):
            if definition.name in _OVER_STANDING:
                self.execute(definition.statement.replace("CREATE VIEW", "CREATE TEMP VIEW"))

    @contextmanager
    def seeing_up_to(self, horizon: Horizon) -> Iterator[None]:
        """Let only some receipts and decisions count for a while. The views stay as they are."""
        former = self.horizon
        self.horizon = horizon
        try:
            yield
        finally:
            self.horizon = former

    def remember(self, name: str, make: Callable[[], _Value]) -> _Value:
        """Return what `make` gives, and keep it until the archive changes."""
        if name not in self.memo:
            self.memo[name] = make()
        return cast(_Value, self.memo[name])

    def remember_last(self, name: str, question: object, make: Callable[[], _Value]) -> _Value:
        """Do as `remember` does for one of many possible questions. Only the last answer is kept."""
        if name not in self.memo or self.memo[name][0] != question:
            self.memo[name] = question, make()
        return cast(_Value, self.memo[name][1])

    def close(self) -> None:
        self._closed = True
        self.kept.clear()
        self.connection.close()

    def __del__(self) -> None:
        if hasattr(self, "connection"):
            self.close()

    def execute(self, query: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        return self.connection.execute(query, parameters)

    def value(self, query: str, parameters: Parameters = ()) -> Any:
        """Return the first value of the first row, or None."""
        row = self.connection.execute(query, parameters).fetchone()
        return row[0] if row else None

    def column(self, query: str, parameters: Parameters = ()) -> list[Any]:
        return [row[0] for row in self.connection.execute(query, parameters)]

    @contextmanager
    def read_transaction(self) -> Iterator[None]:
        """See one state of the archive throughout, whatever other processes commit."""
        if self._closed:  # A match reads its content when first asked, which may be after its archive was closed.
            self.connection = connect(self.file)
            vars(self).pop("revisions", None)
            self._closed = False
            self._readers = 0
            self._data_version = None
            self.look_at(self.horizon)
        with explained(self.path):
            if not self.connection.in_transaction:
                self.execute("BEGIN")
                self._notice_changes()
            elif not self._readers:  # Somebody else's transaction, and theirs to end.
                yield
                return
            self._readers += 1
            try:
                yield
            finally:
                self._readers -= 1
                try:
                    if not self._readers and self.connection.in_transaction:
                        self.execute("COMMIT")
                except sqlite3.ProgrammingError:
                    pass  # Closed while a result was still half read.

    @contextmanager
    def write_transaction(self) -> Iterator[None]:
        """Write all or nothing. The receipts and decisions that were added are chained at the end."""
        connection = self.connection
        is_outermost = not connection.in_transaction
        try:
            with explained(self.path), transaction(connection):
                self._notice_changes()
                chained = self.last_seq() if is_outermost and "chain" in lasting_tables(connection) else 0
                yield
                if is_outermost:
                    integrity.extend_chain(connection, chained)
        except BaseException:
            self.forget()  # The ids of rows that were rolled back will be used again.
            raise
        if is_outermost:
            checkpoint_if_due(connection, self.file)

    @contextmanager
    def rehearsal(self) -> Iterator["Store"]:
        """Write in a transaction that is rolled back."""
        with suppress(_RehearsalOver), self.write_transaction():
            yield self
            raise _RehearsalOver

    def forget(self) -> None:
        if "revisions" in vars(self):
            self.revisions.forget()
        self.kept.clear()
        self.memo.clear()

    def _notice_changes(self) -> None:
        version = self.value("PRAGMA data_version")
        if version != self._data_version:
            self._data_version = version
            self.forget()

    def last_seq(self) -> int:
        return integrity.last_seq(self.connection)

    def stamp(self) -> int:
        """Return the time for a new receipt or decision.

        It follows the last one if the clock was set back a little. One from a clock that was far ahead is not followed.
        """
        present = now()
        last_receipt = self.value("SELECT received_us FROM receipts ORDER BY seq DESC LIMIT 1")
        last_decision = self.value("SELECT decided_us FROM decisions ORDER BY seq DESC LIMIT 1")
        followed = [time for time in (last_receipt, last_decision) if time is not None and time < present + _SET_BACK]
        return max([present, *(time + 1 for time in followed)])

    def visible(self, revision: str) -> str:
        """Return SQL that is true of a row of `revisions` that this store's readers may see."""
        tests = []
        if self.public_only:
            tests.append(f"NOT {revision}.traits & {NOT_PUBLIC} AND NOT {betrays_private_event(revision)}")
        if self.horizon != PRESENT:
            within = self.horizon.covers("c")
            tests.append(
                f"(EXISTS (SELECT 1 FROM receipts c WHERE c.seq = {revision}.seq AND {within}) OR EXISTS ("
                f"SELECT 1 FROM repeats t JOIN receipts c USING (seq) "
                f"WHERE t.revision_id = {revision}.id AND {within}))"
            )
        return " AND ".join(tests) or "1"

    def visible_id(self, row: str) -> str:
        """Return SQL that is true of a row of `registry` that this store's readers may see."""
        return f"EXISTS (SELECT 1 FROM revisions v WHERE v.id = {row}.revision_id AND {self.visible('v')})"

    def places_of(self, key: "Key") -> "list[Place]":
        """Return where the elements with an id are, as far as this store's readers may see them."""
        return self.revisions.holding(key, self.visible("v"))

    def stored(self, whole: "Whole", own_id: int, name: str) -> "Input":
        """Return a document or a conversion in the form that the readers of files take."""
        from registry.formats.files.spool import spool_chunks
        from registry.store import blocks

        return spool_chunks(name, blocks.chunks(self.connection, whole, own_id))


class Connections(ABC):
    """The two stores behind an Archive: one that reads, and one that writes.

    Each is opened when it is first used. Opening may mean upgrading, and so is left to `upkeep/access.py`.
    """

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
