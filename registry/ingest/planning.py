"""Turn documents into tasks of even size: many small documents in one, a large one in many."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion, Options, Readable, Spread, in_turn
from registry.formats.files.spool import SMALL, Input, naming
from registry.formats.preparing import prepare
from registry.formats.quakeml.realtime import origin_times
from registry.formats.xml.cutter import Block, cut
from registry.index.batches import Slice, Small, Task, is_rt, raw_blocks, role_of

_TASK_BYTES = 768 * 1024
_TASK_DOCUMENTS = 250


@dataclass(eq=False)
class Entry:
    """A document on its way in."""

    document: Input
    format: str | None = None
    """Found on the way, unless it is given."""
    sha256: str | None = None
    """Of a large document it may be known only at its last step."""
    error: UnreadableError | None = None
    wanted: bool = True
    """Whether it is to be read, or still is."""
    alone: bool = False
    """Whether it needs a step of its own, so that it can be undone alone."""
    options: Options | None = None
    converted: Readable | None = None
    """What a converter once made of it, if that is to be indexed."""
    note: Any = None
    """The caller's own."""


@dataclass
class Step:
    """Either whole small documents, with a portion in the task for each that is wanted, or a part of a large one."""

    entries: list[Entry]
    task: Task | None = None
    expected_bytes: int = 0
    large: bool = False
    last: bool = True


def plan(entries: Iterable[Entry], screen: Callable[[Entry], None], spread: Spread = in_turn) -> Iterator[Step]:
    """Yield the steps. `screen` sees each document first, a small one with its hash, and may set `wanted` to False."""
    group, smalls, size = Step([]), list[Small](), 0
    for entry in entries:
        document, data = entry.document, b""
        try:
            if _is_small(entry):
                with naming(document.name), document.open() as stream:
                    data = stream.read()
                entry.sha256 = hashlib.sha256(data).hexdigest()
            screen(entry)
        except UnreadableError as error:
            entry.error, entry.wanted = error, False
        large = entry.wanted and not _is_small(entry)
        if group.entries and entry.alone:
            yield _closed(group, smalls, size)
            group, smalls, size = Step([]), [], 0
        if not large:
            group.entries.append(entry)
            if entry.wanted:
                smalls.append(
                    Small(document.name, data, document.found, entry.format, entry.options, _converted(entry))
                )
            size += document.size
        if group.entries and (large or entry.alone or size >= _TASK_BYTES or len(group.entries) >= _TASK_DOCUMENTS):
            # A full group means that more are likely to follow.
            yield _closed(group, smalls, size if large or entry.alone else 2 * _TASK_BYTES)
            group, smalls, size = Step([]), [], 0
        if large:
            yield from _slices(entry, spread)
    if group.entries:
        yield _closed(group, smalls, size)


def _is_small(entry: Entry) -> bool:
    return max(entry.document.size, entry.converted.xml.size if entry.converted else 0) <= SMALL


def _converted(entry: Entry) -> tuple[Conversion, bytes] | None:
    readable = entry.converted
    return (readable.conversion, b"".join(readable.xml.chunks())) if readable and readable.conversion else None


def _closed(group: Step, smalls: list[Small], expected_bytes: int) -> Step:
    group.task, group.expected_bytes = smalls or None, expected_bytes
    return group


def sha256_of(document: Input) -> str:
    digest = hashlib.sha256()
    for chunk in raw_blocks(document):
        digest.update(chunk)
    return digest.hexdigest()


def _slices(entry: Entry, spread: Spread) -> Iterator[Step]:
    document, digest = entry.document, hashlib.sha256()
    try:
        readable = entry.converted or prepare(document, entry.format, entry.options, spread)
        entry.format = readable.format
        for task in _runs(document, readable):
            if not entry.wanted:
                break
            if task.role == "received":
                for block in task.blocks:
                    digest.update(block.data)
            yield Step([entry], task, document.size, large=True, last=False)
        else:
            # Opening it again notices a file that has changed meanwhile.
            document.open().close()
            if entry.sha256 not in (None, digest.hexdigest()):
                raise UnreadableError("changed while it was being read; try again when it is complete")
            entry.sha256 = digest.hexdigest()
    except UnreadableError as error:
        entry.error = error
    yield Step([entry], large=True)


def _runs(document: Input, readable: Readable) -> Iterator[Slice]:
    if (role := role_of(document, readable)) != "received":
        for data in raw_blocks(document):
            yield Slice([Block(data, [], [])], "received")
    times = None
    with naming(document.name), readable.xml.open() as stream:
        for blocks in _batched(cut(stream)):
            if times is None and any(map(is_rt, blocks)):
                times = origin_times(readable.xml)
            ends_first_root = any(envelope.part == 0 for block in blocks for envelope in block.envelopes)
            yield Slice(blocks, role, readable.conversion if ends_first_root else None, times)


def _batched(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    batch, size = [], 0
    for block in blocks:
        batch.append(block)
        size += len(block.data)
        if size >= _TASK_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
