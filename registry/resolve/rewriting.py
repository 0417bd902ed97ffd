"""Rewrite a document unit by unit with an archive at hand, as `expand` and `condense` do.

A first reading refuses a broken document before anything is written, and notes its ids. The second rewrites it.

A large document is shared among processes. A worker has its own connection to the archive, and takes each unit to have
no id in common with the others. What it cannot do, or did on a wrong guess, the main process does itself.
"""

from __future__ import annotations

import sqlite3
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from functools import partial
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

from registry.errors import RegistryError
from registry.formats.conversions import PIECE_BYTES, Spread, in_turn
from registry.formats.files.spool import Input, naming, spool_chunks
from registry.formats.quakeml.bulletins import prepare_events
from registry.formats.quakeml.files import convert
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.upgrade import OLD_FLAVOURS
from registry.formats.xml.parsing import Element, Envelope, Unit
from registry.formats.xml.streaming import Cuts, map_units, pieces_in, walk_blocks, walk_xml
from registry.history.filling import Name, defined, name_of
from registry.identifiers import split
from registry.index.bulk import batched_by_size
from registry.limits import MIB
from registry.store.integrity import link_at
from registry.store.store import Horizon, Store

_TASK_BYTES = MIB // 4
_MOST_RESULT_BYTES = 8 * MIB
"""A worker leaves the rest of a task once its result is this large. A few bytes may stand for a whole event."""


class Rewritten(NamedTuple):
    """What takes the place of a piece of the document, and what the user is to hear of that."""

    xml: bytes
    remarks: Iterable[Any] = ()


Rewrite = Callable[[Store, "DocumentIds", Unit], Rewritten]
Seek = Callable[[Element], Iterable[Name]]
"""Yields the ids that a plain unit seeks outside itself. Both kinds of function must bear pickling."""


def workable(document: Input) -> tuple[Input, bool]:
    """Return a document as XML that QuakeML 1.2 can be put into, and whether that has the document's lines."""
    readable = prepare_events(document)
    if _flavour(readable.xml) in OLD_FLAVOURS:
        return as_bulletin(readable.xml), False
    return readable.xml, readable.keeps_lines


def as_bulletin(xml: Input) -> Input:
    """Return a document in QuakeML 1.2 Bulletin."""
    return xml if _flavour(xml) == "1.2" else spool_chunks(xml.name, convert(xml, "quakeml"))


def _flavour(xml: Input) -> str:
    return next(walk_xml(xml)).context.flavour


def rewrite_all(
    store: Store, xml: Input, rewrite: Rewrite, spread: Spread, seek: Seek | None = None
) -> Iterator[Rewritten]:
    """Yield a workable document piece by piece, with each unit rewritten. `DocumentIds.is_sought` needs `seek`."""
    # In QuakeML-RT, nearly every unit has ids in common with others.
    if xml.size <= PIECE_BYTES or _flavour(xml) == "rt":
        spread = in_turn
    with naming(xml.name), SpooledTemporaryFile(MIB) as file, closing(_NotedIds(xml)) as ids:
        cuts = Cuts(xml, file)
        for names in map_units(partial(_sought_by, seek), walk_blocks(cuts.first_reading()), spread):
            ids.note_sought(names)
        pieces = pieces_in(cuts.second_reading())
        for piece, draft in _with_drafts(store, ids, rewrite, pieces, spread):
            if not isinstance(piece, Unit):
                yield Rewritten(piece)
            elif draft and not any(map(ids.has_answer, draft.questions)):
                yield draft.rewritten
            else:
                yield rewrite(store, ids, piece)


def _sought_by(seek: Seek | None, item: Unit | Envelope) -> list[Name]:
    root = item.plain()  # What is no unit is parsed too, as it may be the broken part.
    return list(seek(root)) if seek and isinstance(item, Unit) else []


# The ids of the document

_Question = tuple[str, str]
"""A query, and the name that it is about."""


class DocumentIds(ABC):
    """Answers what a unit needs to know of the rest of its document."""

    seeks_any = False
    """Whether any unit seeks an id outside itself."""

    @abstractmethod
    def _answer(self, question: _Question) -> int | None: ...

    @abstractmethod
    def add(self, names: Iterable[Name]) -> None:
        """Note what has been put into the document."""

    def __contains__(self, name: object) -> bool:
        return self._answer((_DEFINED, repr(name))) is not None

    def is_defined_twice(self, name: object) -> bool:
        return self._answer((_DEFINED_TWICE, repr(name))) is not None

    def is_sought(self, name: Name) -> bool:
        return self.seeks_any and self._answer((_SOUGHT, repr(name))) is not None

    def origin_time(self, event: Element) -> int | None:
        """Return the time of an origin that an event of QuakeML-RT lists."""
        for reference in event.iterchildren("originReference"):
            name = "origin", split(reference.text or "")
            time_us = self._answer((_TIME, repr(name)))
            if time_us is not None:
                return time_us
        return None


_DEFINED = "SELECT 1 FROM defined WHERE name = ?"
_DEFINED_TWICE = "SELECT 1 FROM defined WHERE name = ? AND times > 1"
_TIME = "SELECT time_us FROM defined WHERE name = ? AND times = 1"
_SOUGHT = "SELECT 1 FROM lacked WHERE name = ?"


class _NotedIds(DocumentIds):
    """Keeps the ids on disk. What is defined takes a reading of its own, which most documents never need."""

    def __init__(self, xml: Input) -> None:
        self._xml = xml
        self._has_defined = False
        self._db = sqlite3.connect("", check_same_thread=False)
        self._db.execute("CREATE TABLE defined (name TEXT PRIMARY KEY, times, time_us) WITHOUT ROWID")
        self._db.execute("CREATE TABLE lacked (name TEXT PRIMARY KEY) WITHOUT ROWID")

    def close(self) -> None:
        self._db.close()

    def note_sought(self, names: Iterable[Name]) -> None:
        for name in names:
            self.seeks_any = True
            self._db.execute("INSERT OR IGNORE INTO lacked (name) VALUES (?)", (repr(name),))

    def _note_defined(self) -> None:
        if self._has_defined:
            return
        self._has_defined = True
        roots = (item.plain() for item in walk_xml(self._xml) if isinstance(item, Unit))
        found = chain.from_iterable(map(defined, roots))
        self._db.executemany(
            "INSERT INTO defined (name, times, time_us) VALUES (?, 1, ?) ON CONFLICT DO UPDATE SET times = times + 1",
            ((repr(name_of(each)), origin_time(each) if each.tag == "origin" else None) for each in found),
        )

    def add(self, names: Iterable[Name]) -> None:
        self._note_defined()
        rows = [(repr(name),) for name in names]
        self._db.executemany("INSERT OR IGNORE INTO defined (name, times, time_us) VALUES (?, 1, NULL)", rows)

    def has_answer(self, question: _Question) -> bool:
        return self._answer(question) is not None

    def _answer(self, question: _Question) -> int | None:
        query, name = question
        if query != _SOUGHT:
            self._note_defined()
        row = self._db.execute(query, (name,)).fetchone()
        return row[0] if row else None


class _GuessedIds(DocumentIds):
    """Guesses that no question has an answer, and keeps the questions so that the guess can be checked."""

    def __init__(self, seeks_any: bool) -> None:
        self.seeks_any = seeks_any
        self.questions: list[_Question] = []
        self.has_added = False

    def add(self, names: Iterable[Name]) -> None:
        self.has_added = True

    def _answer(self, question: _Question) -> None:
        self.questions.append(question)


# Sharing the work


class _Draft(NamedTuple):
    """A worker's result for a unit. It holds if none of the questions has an answer."""

    rewritten: Rewritten
    questions: list[_Question]


class _Reader(NamedTuple):
    """What another process needs to see an archive just as a store does."""

    path: str
    file: str
    horizon: Horizon
    public_only: bool
    state: str


def _state_of(store: Store) -> str:
    """Return the hash that stands for all that the archive holds."""
    return link_at(store.connection, store.last_seq())


def _with_drafts(
    store: Store, ids: DocumentIds, rewrite: Rewrite, pieces: Iterable[bytes | Unit], spread: Spread
) -> Iterator[tuple[bytes | Unit, _Draft | None]]:
    """Yield each piece, with a worker's draft if it has one."""
    if spread is in_turn:
        yield from ((piece, None) for piece in pieces)
        return
    under_way: deque[list[bytes | Unit]] = deque()

    def tasks() -> Iterator[list[Unit]]:
        for batch in batched_by_size(pieces, _size_of, _TASK_BYTES):
            under_way.append(batch)
            yield [piece for piece in batch if isinstance(piece, Unit)]

    reader = _Reader(store.path, store.file, store.horizon, store.public_only, _state_of(store))
    with closing(spread(partial(_drafts, reader, ids.seeks_any, rewrite), tasks())) as results:
        for drafts in map(iter, results):
            for piece in under_way.popleft():
                yield piece, next(drafts, None) if isinstance(piece, Unit) else None


def _size_of(piece: bytes | Unit) -> int:
    return len(piece.data if isinstance(piece, Unit) else piece)


def _drafts(reader: _Reader, seeks_any: bool, rewrite: Rewrite, units: list[Unit]) -> list[_Draft | None]:
    """Rewrite the first of some units, mostly all. An error is left for the main process to meet in its turn."""
    drafts: list[_Draft | None] = []
    size = 0
    with suppress(RegistryError), closing(Store(reader.path, copy=reader.file)) as store, store.read_transaction():
        if _state_of(store) != reader.state:
            return drafts
        store.public_only = reader.public_only
        store.look_at(reader.horizon)
        for unit in units:
            ids = _GuessedIds(seeks_any)
            rewritten = rewrite(store, ids, unit)
            drafts.append(None if ids.has_added else _Draft(rewritten, ids.questions))
            size += len(rewritten.xml)
            if size > _MOST_RESULT_BYTES:
                break
    return drafts
