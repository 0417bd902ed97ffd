"""Find the documents in whatever `ingest` and `register` are given, and notice where their order is in doubt."""

import io
import os
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from lxml import etree

from registry.errors import UnreadableError, UsageError
from registry.formats.files.inputs import find_inputs, from_bytes, natural_order, one_input as one_input, unpack
from registry.formats.files.spool import Input, spool
from registry.formats.reading import UNTOLD, Reading
from registry.formats.xml.dialects import ID_TAG, KEPT
from registry.ingest import sets
from registry.ingest.editions import REVISIONS_OF_EVENTS, REVISIONS_OF_RECEIPT
from registry.ingest.planning import Entry
from registry.store import receipts
from registry.store.receipts import Receipt
from registry.store.store import Store

_CLEARLY_OLDER_NS = 60 * 10**9


def entries(sources: Any, name: str | None, archive: str, told: Reading = UNTOLD, picks: Any = None) -> Iterator[Entry]:
    """Yield an entry for each document, with what was `told` on how to read it. A pipeline's set is one entry."""
    each_alone = _entries(inputs(sources, name, archive), told)
    if is_given(picks):
        return sets.with_named_picks(each_alone, inputs(picks, "picks", archive))
    return sets.with_found_picks(each_alone)


def station_lists(sources: Any, archive: str) -> Iterator[Entry]:
    """Yield an entry for each file of --stations."""
    return map(sets.of_stations, inputs(sources, "stations", archive))


def _entries(documents: Iterator[Input], told: Reading) -> Iterator[Entry]:
    if told == UNTOLD:
        yield from map(Entry, documents)
        return
    first_two = list(islice(documents, 2))
    for document in chain(first_two, documents):
        among_others = len(first_two) > 1 or document.in_folder
        yield Entry(document, told.format, options=told.options, among_others=among_others)


def registrations(sources: Any, name: str | None, archive: str) -> Iterator[Entry]:
    """Yield an entry for each file of registrations, whose formats are not recognised as others are."""
    from registry.formats.registrations import format_of

    for document in inputs(sources, name, archive):
        try:
            yield Entry(document, format_of(document))
        except UnreadableError as error:
            yield Entry(Input.failed(document.name, error.cause))


def inputs(source: Any, name: str | None, archive: str) -> Iterator[Input]:
    """Yield the documents in a source of any kind. `name` is for one without a path; the `archive` is left out."""
    library = type(source).__module__.partition(".")[0]
    if isinstance(source, str | os.PathLike):
        yield from find_inputs(source, archive)
    elif isinstance(source, bytes | bytearray):
        yield from from_bytes(bytes(source), name or "bytes")
    elif isinstance(source, io.TextIOBase):
        raise UsageError("a document is stored as its bytes; open the file in binary mode")
    elif _is_data_frame(source):
        yield from from_bytes(_as_csv(source), name or "DataFrame")
    elif hasattr(source, "read"):
        yield from unpack(spool(name or str(getattr(source, "name", "stream")), source))
    elif library in ("obspy", "registry"):
        yield from from_bytes(_written(source, library), name or f"{library} {type(source).__name__}")
    elif isinstance(source, Iterable):
        for each in source:
            yield from inputs(each, name, archive)
    else:
        raise UsageError(f"cannot ingest a {type(source).__name__}; give a path, bytes, a stream, Catalog or DataFrame")


def is_given(source: Any) -> bool:
    """Say whether an optional source is there. A data frame refuses to be taken for true or false."""
    return _is_data_frame(source) or bool(source)


def _is_data_frame(source: Any) -> bool:
    """Tell a DataFrame or one of its subclasses, such as a SeismoStats catalog, without importing pandas."""
    return any(each.__name__ == "DataFrame" and hasattr(each, "to_csv") for each in type(source).__mro__)


def _as_csv(frame: Any) -> bytes:
    """Return a DataFrame as a table. Its index is a column if it has a name or holds times."""
    if any(frame.index.names):
        labels = [label or "" for label in frame.index.names]
    elif frame.index.dtype.kind == "M":
        labels = ["time"]
    else:
        labels = []
    text: str = frame.to_csv(index=bool(labels), index_label=labels or None, lineterminator="\n")
    return text.encode(errors="replace")


def _written(content: Any, library: str) -> bytes:
    """Return ObsPy's objects, or our own, as a document."""
    buffer = io.BytesIO()
    if library == "registry":
        from registry.formats.quakeml.files import write_quakeml

        write_quakeml(content, buffer)
        return buffer.getvalue()
    try:
        content.write(buffer, format="STATIONXML" if hasattr(content, "networks") else "QUAKEML")
    except Exception as error:
        cause = f"ObsPy cannot write this {type(content).__name__} ({error})"
        raise UsageError(f"{cause}; one cause is an event, origin or pick with no resource_id") from error
    return _with_own_ids(buffer.getvalue())


def _with_own_ids(xml: bytes) -> bytes:
    """Give events from `to_obspy()` back the ids that ObsPy's writer has changed."""
    if KEPT.encode() not in xml:
        return xml
    root = etree.fromstring(xml)
    tags = root.findall(f"*/*/{ID_TAG}")
    for tag in tags:
        event = next(tag.iterancestors())
        if tag.text and event.get("publicID") == f"smi:local/{tag.text}":
            event.set("publicID", tag.text)
        event.remove(tag)
    return etree.tostring(root, encoding="utf-8", xml_declaration=True) if tags else xml


_DISPLACED_BY_ORDER = f"""
    WITH displaced (revision_id) AS (
        SELECT old.id FROM ({REVISIONS_OF_RECEIPT}) CROSS JOIN ({REVISIONS_OF_EVENTS}) own USING (revision_id)
        CROSS JOIN events e ON e.id = own.event_id AND e.revision_id = own.revision_id
        CROSS JOIN revisions new ON new.id = e.revision_id
        CROSS JOIN ({REVISIONS_OF_EVENTS}) other ON other.event_id = e.id AND other.revision_id != new.id
        CROSS JOIN revisions old ON old.id = other.revision_id
        WHERE old.created_us IS new.created_us AND old.modified_us IS new.modified_us)
    SELECT seq FROM (
        SELECT v.seq FROM displaced d CROSS JOIN revisions v ON v.id = d.revision_id
        UNION SELECT t.seq FROM displaced d CROSS JOIN repeats t USING (revision_id)) c
    WHERE NOT EXISTS (
        SELECT 1 FROM document_dates a, document_dates b
        WHERE a.seq = c.seq AND b.seq = :seq AND a.created_us != b.created_us)"""
"""The receipts whose events a later receipt has revised, where no date decided that."""


class FileTimes:
    """Remembers when the files of one run were written, to notice an older one that displaces a newer."""

    def __init__(self) -> None:
        self._by_receipt: dict[int, int] = {}
        self._newest_ns = 0

    def doubts(self, store: Store, document: Input, receipt: Receipt, has_revised: bool) -> list[str]:
        """Note a stored file, and return a warning for each newer one that it has displaced by its place alone."""
        if document.modified_ns is None:
            return []
        self._by_receipt[receipt.seq] = document.modified_ns
        self._newest_ns = max(self._newest_ns, document.modified_ns)
        clearly_newer_ns = document.modified_ns + _CLEARLY_OLDER_NS
        if not has_revised or self._newest_ns <= clearly_newer_ns:
            return []
        displaced = store.column(_DISPLACED_BY_ORDER, {"seq": receipt.seq})
        newer = [
            receipts.get(store, seq).source for seq in displaced if self._by_receipt.get(seq, 0) > clearly_newer_ns
        ]
        # Files that are named are in the order that the user wants, unless a shell has sorted them by their letters.
        return [
            f"it takes over from {name} only because it is read later, though that file was written later; "
            "if that one is right, ingest it again with --prefer"
            for name in newer
            if document.found or natural_order(name) > natural_order(document.name)
        ]
