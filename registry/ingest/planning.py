"""Turn documents into tasks of even size: many small documents in one, a large one in many."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from registry.errors import UnreadableError
from registry.formats.conversions import AMONG_OTHERS, Options, Readable, Spread, in_turn
from registry.formats.files.spool import SMALL, Input, naming
from registry.formats.preparing import prepare
from registry.formats.quakeml.realtime import origin_times
from registry.formats.xml.cutter import Block, cut
from registry.index.batches import Slice, Small, Task, is_rt, raw_blocks, role_of
from registry.index.bulk import batched_by_size
from registry.store.receipts import Receipt

_TASK_BYTES = 768 * 1024
_TASK_DOCUMENTS = 250


@dataclass(eq=False)
class Entry:
    """A document on its way in. The steps of ingest fill in what is not given."""

    document: Input
    format: str | None = None
    sha256: str | None = None
    """Of a large document it may be known only at its last step."""
    error: UnreadableError | None = None
    wanted: bool = True
    """Whether it is to be read, or still is."""
    alone: bool = False
    """Whether it needs a step of its own, so that it can be undone alone."""
    options: Options | None = None
    among_others: bool = False
    """Whether its format and options were given for several documents, and so hold only where it leaves them open."""
    picks: dict[str, Input] = field(default_factory=dict)
    """By their hashes, the files whose picks go into the events of this table."""
    converted: Readable | None = None
    """What a converter has made of it, if that is to be indexed."""
    settled: bool = False
    """Whether its conversion is stored as it is, with no look at what the archive holds."""
    earlier_reading: Receipt | None = None
    """The last receipt of the same document, if this one is to take its place."""
    warnings: list[str] = field(default_factory=list)
    note: Any = None
    """The caller's own."""


@dataclass
class Step:
    """Either whole small documents, with a portion in the task for each that is wanted, or a part of a large one."""

    entries: list[Entry]
    task: Task | None = None
    expected_bytes: int = 0
    """How much reading it stands for, by which it is decided whether workers are worth starting."""
    large: bool = False
    last: bool = True
    """Whether its documents end with it. A large document's last step has no task."""


@dataclass
class _Group:
    """Small documents that wait to become one step."""

    entries: list[Entry] = field(default_factory=list)
    task: list[Small] = field(default_factory=list)
    size: int = 0

    def add(self, entry: Entry, data: bytes) -> None:
        self.entries.append(entry)
        self.size += entry.document.size
        if entry.wanted:
            self.task.append(_small(entry, data))

    def is_full(self) -> bool:
        return self.size >= _TASK_BYTES or len(self.entries) >= _TASK_DOCUMENTS

    def flush(self) -> Iterator[Step]:
        """Yield the step, if there are documents, and start anew."""
        if self.entries:
            expected_bytes = 2 * _TASK_BYTES if self.is_full() else self.size  # More are likely to follow a full one.
            yield Step(self.entries, self.task or None, expected_bytes)
        self.entries = []
        self.task = []
        self.size = 0


def plan(entries: Iterable[Entry], screen: Callable[[Entry], None], spread: Spread = in_turn) -> Iterator[Step]:
    """Yield the steps. `screen` sees each document first, a small one with its hash, and may set `wanted` to False."""
    group = _Group()
    for entry in entries:
        data = b""
        try:
            if entry.document.size <= SMALL:
                with naming(entry.document.name), entry.document.open() as stream:
                    data = stream.read()
                entry.sha256 = hashlib.sha256(data).hexdigest()
            screen(entry)
        except UnreadableError as error:
            entry.error = error
            entry.wanted = False
        if entry.wanted and _is_large(entry):
            yield from group.flush()
            yield from _steps_of_large(entry, spread)
            continue
        if entry.alone:
            yield from group.flush()
        group.add(entry, data)
        if entry.alone or group.is_full():
            yield from group.flush()
    yield from group.flush()


def sha256_of(document: Input) -> str:
    digest = hashlib.sha256()
    for chunk in raw_blocks(document):
        digest.update(chunk)
    return digest.hexdigest()


def _is_large(entry: Entry) -> bool:
    if entry.picks and not entry.converted:
        return True
    return entry.document.size > SMALL or (entry.converted is not None and entry.converted.xml.size > SMALL)


def _options_for_converter(entry: Entry) -> Options | None:
    return {**(entry.options or {}), AMONG_OTHERS: True} if entry.among_others else entry.options


def _small(entry: Entry, data: bytes) -> Small:
    converted = None
    if entry.converted and entry.converted.conversion:
        converted = entry.converted.conversion, b"".join(entry.converted.xml.chunks())
    document = entry.document
    return Small(document.name, data, document.found, entry.format, _options_for_converter(entry), converted)


def _steps_of_large(entry: Entry, spread: Spread) -> Iterator[Step]:
    """Yield a step for each slice, hashing the document on the way, and then one that ends it."""
    document = entry.document
    digest = hashlib.sha256()
    try:
        options = _options_for_converter(entry)
        readable = entry.converted or prepare(document, entry.format, options, spread, picks=entry.picks)
        entry.format = readable.format
        if readable.conversion:
            entry.converted = readable
        for task in _slices(document, readable):
            if not entry.wanted:
                break
            if task.role == "received":
                for block in task.blocks:
                    digest.update(block.data)
            yield Step([entry], task, document.size, large=True, last=False)
        else:
            document.open().close()  # Opening it again notices a file that has changed meanwhile.
            if entry.sha256 not in (None, digest.hexdigest()):
                raise UnreadableError("changed while it was being read; try again when it is complete")
            entry.sha256 = digest.hexdigest()
    except UnreadableError as error:
        entry.error = error
    yield Step([entry], large=True)


def _slices(document: Input, readable: Readable) -> Iterator[Slice]:
    """Cut a document's XML into tasks. Its own bytes come first, where they are not that XML."""
    role = role_of(document, readable)
    if role != "received":
        for data in raw_blocks(document):
            yield Slice([Block(data, [], [])], "received")
    times = None
    with naming(document.name), readable.xml.open() as stream:
        for blocks in batched_by_size(cut(stream), lambda block: len(block.data), _TASK_BYTES):
            if times is None and any(map(is_rt, blocks)):
                times = origin_times(readable.xml)
            ends_first_root = any(envelope.part == 0 for block in blocks for envelope in block.envelopes)
            yield Slice(blocks, role, readable.conversion if ends_first_root else None, times)
