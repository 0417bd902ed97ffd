"""Turn documents into tasks of even size: many small documents in one, a large one in many."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion, Readable
from registry.formats.files.spool import SMALL, Input, naming
from registry.formats.preparing import prepare
from registry.formats.xml.cutter import Block, cut
from registry.index.batches import Slice, Small, Task, raw_blocks

_TASK_BYTES = 768 * 1024
_TASK_DOCUMENTS = 250


@dataclass(eq=False)
class Entry:
    """A document on its way in."""

    document: Input
    format: str | None = None
    """Given for registrations, and otherwise found on the way."""
    sha256: str | None = None
    """Of a large document it may be known only at its last step."""
    error: UnreadableError | None = None
    wanted: bool = True
    """Whether it is to be read, or still is."""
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


def plan(entries: Iterable[Entry], screen: Callable[[Entry], None]) -> Iterator[Step]:
    """Yield the steps. `screen` sees each document first, a small one with its hash, and may set `wanted` to False."""
    group, smalls, size = Step([]), list[Small](), 0
    for entry in entries:
        document, data = entry.document, b""
        try:
            if document.size <= SMALL:
                with naming(document.name), document.open() as stream:
                    data = stream.read()
                entry.sha256 = hashlib.sha256(data).hexdigest()
            screen(entry)
        except UnreadableError as error:
            entry.error, entry.wanted = error, False
        large = entry.wanted and document.size > SMALL
        if not large:
            group.entries.append(entry)
            if entry.wanted:
                smalls.append(Small(document.name, data, document.found, entry.format))
            size += document.size
        if group.entries and (large or size >= _TASK_BYTES or len(group.entries) >= _TASK_DOCUMENTS):
            # A full group means that more are likely to follow.
            group.task, group.expected_bytes = smalls or None, size if large else 2 * _TASK_BYTES
            yield group
            group, smalls, size = Step([]), [], 0
        if large:
            yield from _slices(entry)
    if group.entries:
        group.task, group.expected_bytes = smalls or None, size
        yield group


def sha256_of(document: Input) -> str:
    digest = hashlib.sha256()
    for chunk in raw_blocks(document):
        digest.update(chunk)
    return digest.hexdigest()


def _slices(entry: Entry) -> Iterator[Step]:
    document, digest = entry.document, hashlib.sha256()
    try:
        readable = prepare(document, entry.format)
        entry.format = readable.format
        for blocks, conversion in _runs(document, readable):
            if not entry.wanted:
                break
            if conversion is None:
                for block in blocks:
                    digest.update(block.data)
            yield Step([entry], Slice(blocks, conversion), document.size, large=True, last=False)
        else:
            # Opening it again notices a file that has changed meanwhile.
            document.open().close()
            if entry.sha256 not in (None, digest.hexdigest()):
                raise UnreadableError("changed while it was being read; try again when it is complete")
            entry.sha256 = digest.hexdigest()
    except UnreadableError as error:
        entry.error = error
    yield Step([entry], large=True)


def _runs(document: Input, readable: Readable) -> Iterator[tuple[list[Block], Conversion | None]]:
    conversion = None
    if readable.conversion:
        for data in raw_blocks(document):
            yield [Block(data, [], [])], None
        conversion = readable.conversion
    blocks, size = [], 0
    with naming(document.name), readable.xml.open() as stream:
        for block in cut(stream):
            blocks.append(block)
            size += len(block.data)
            if size >= _TASK_BYTES:
                yield blocks, conversion
                blocks, size = [], 0
    if blocks:
        yield blocks, conversion
