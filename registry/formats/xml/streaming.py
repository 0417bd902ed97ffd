"""Go through an XML document unit by unit, to read it or to change some of its units."""

import codecs
import pickle
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import lru_cache, partial
from typing import IO, Any, TypeVar

from lxml import etree

from registry import limits
from registry.errors import UnreadableError
from registry.formats.conversions import PIECE_BYTES, Spread, in_turn
from registry.formats.files.encodings import to_utf8
from registry.formats.files.spool import Input, naming
from registry.formats.xml.cutter import Block, Namespaces, cut
from registry.formats.xml.parsing import Element, Envelope, Unit, declare

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def walk_xml(xml: Input) -> Iterator[Unit | Envelope]:
    """Yield each unit of a document, and after the units of a root element their envelope."""
    return walk_blocks(blocks_of(xml))


def blocks_of(xml: Input) -> Iterator[Block]:
    with naming(xml.name), xml.open() as stream:
        yield from cut(stream, min(limits.MIB, xml.size + 1))


def walk_blocks(blocks: Iterable[Block]) -> Iterator[Unit | Envelope]:
    """Do as `walk_xml` does, for a document that is cut already."""
    envelopes_done = 0
    for block in blocks:
        envelopes = iter(block.envelopes)
        for start, end, line, envelopes_before, context, parent in block.spans:
            while envelopes_done < envelopes_before:
                envelopes_done += 1
                yield next(envelopes)
            yield Unit(block.data[start:end], context, line, parent)
        for envelope in envelopes:
            envelopes_done += 1
            yield envelope


class Cuts:
    """Where a document was cut, noted in `file`, so that a second reading need not search for its units again."""

    def __init__(self, xml: Input, file: IO[bytes]) -> None:
        self._xml = xml
        self._file = file
        self._block_sizes: list[int] = []

    def first_reading(self) -> Iterator[Block]:
        for block in blocks_of(self._xml):
            self._block_sizes.append(len(block.data))
            pickle.dump((list(map(tuple, block.spans)), block.envelopes), self._file)
            yield block

    def second_reading(self) -> Iterator[Block]:
        self._file.seek(0)
        with naming(self._xml.name), self._xml.open() as stream:
            for size in self._block_sizes:
                yield Block(stream.read(size), *pickle.load(self._file))


def map_units(function: Callable[[_Item], _Result], items: Iterable[_Item], spread: Spread) -> Iterator[_Result]:
    """Do as `map` does for units, or envelopes, which `spread` may share among processes.

    If the document proves unreadable, the results up to that place still come before the error.
    """
    if spread is in_turn:
        yield from map(function, items)
        return
    with closing(spread(partial(_map_batch, function), _batches(items))) as outcomes:
        for results, error in outcomes:
            yield from results
            if error:
                raise error


def _batches(items: Iterable[Any]) -> Iterator[tuple[list[Any], UnreadableError | None]]:
    """Yield the items in batches, the last with the error that ended them."""
    batch = []
    size = 0
    try:
        for item in items:
            batch.append(item)
            size += len(item if isinstance(item, bytes) else item.data)
            if size >= PIECE_BYTES:
                yield batch, None
                batch = []
                size = 0
    except UnreadableError as error:
        yield batch, error
    else:
        yield batch, None


def _map_batch(
    function: Callable[[Any], _Result], batch: tuple[list[Any], UnreadableError | None]
) -> tuple[list[_Result], UnreadableError | None]:
    items, last_error = batch
    results = []
    try:
        for item in items:
            results.append(function(item))
    except UnreadableError as error:
        return results, error
    return results, last_error


_ENCODING = re.compile(rb"""(<\?xml\s[^>]*?encoding\s*=\s*["'])(?!utf-8["'])[^"']*""", re.IGNORECASE)


def pieces(xml: Input, start: int = 0, end: int = sys.maxsize) -> Iterator[bytes | Unit]:
    """Yield the units between two offsets, for rewriting, and what lies around them as UTF-8."""
    return pieces_in(blocks_of(xml), start, end)


def pieces_in(blocks: Iterable[Block], start: int = 0, end: int = sys.maxsize) -> Iterator[bytes | Unit]:
    """Do as `pieces` does, for a document that is cut already."""
    offset = 0
    encoding = "utf-8"
    for block in blocks:
        position = max(0, start - offset)
        stop = min(len(block.data), end - offset)
        for unit_start, unit_end, line, _, context, parent in block.spans:
            encoding = context.encoding
            if position <= unit_start < stop:
                yield _between(block.data[position:unit_start], encoding)
                yield Unit(block.data[unit_start:unit_end], context, line, parent)
                position = unit_end
        if position < stop:
            encoding = block.envelopes[0].context.encoding if block.envelopes else encoding
            yield _between(block.data[position:stop], encoding)
        offset += len(block.data)


def _between(data: bytes, encoding: str) -> bytes:
    """Return what lies between units as UTF-8, with an XML declaration in it made to say so."""
    data = to_utf8(data.removeprefix(codecs.BOM_UTF8), encoding)[0]
    return _ENCODING.sub(rb"\1UTF-8", data) if b"<?xml" in data else data


def unchanged(unit: Unit) -> bytes:
    """Return a unit's bytes as UTF-8."""
    return to_utf8(unit.data, unit.context.encoding)[0]


def changed(unit: Unit, element: Element) -> bytes:
    """Return an exact element as it is written in a unit's place, without the declarations that are in scope."""
    start, bracket, rest = etree.tostring(element, encoding="utf-8", with_tail=False).partition(b">")
    for declaration in _declarations(unit.context.namespaces):
        start = start.replace(declaration, b"", 1)
    return start + bracket + rest


@lru_cache(maxsize=256)
def _declarations(namespaces: Namespaces) -> list[bytes]:
    return [declare([pair]).encode() for pair in namespaces]
