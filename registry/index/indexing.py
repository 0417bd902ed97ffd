"""Turn documents and blocks into a batch of rows. This is the workers' job, and it touches no database.

`index` cuts each document into units, has their texts gathered (scanning.py, or else gathering.py), and hands them to
units.py or other_units.py, which make their rows.
"""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from itertools import chain, groupby
from operator import attrgetter

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats import kinds
from registry.formats.conversions import Conversion, Readable
from registry.formats.files.spool import Input
from registry.formats.preparing import prepare
from registry.formats.quakeml.realtime import OriginTimes, origin_times, time_beside
from registry.formats.xml import wrappers
from registry.formats.xml.cutter import Block, Span, cut
from registry.formats.xml.dialects import is_native
from registry.formats.xml.parsing import NO_MEMORY, Context, Element, Envelope, parse, to_text
from registry.index import schema, units
from registry.index.batches import (
    NO_KEY,
    Batch,
    Facts,
    Portion,
    ProductVersion,
    Remark,
    Role,
    Rows,
    Slice,
    Small,
    Task,
    Whereabouts,
    is_rt,
    raw_blocks,
    role_of,
)
from registry.index.bulk import columns_of, count
from registry.index.gathering import Culprit, Walked, walk
from registry.index.names import IdTooLongError
from registry.index.scanning import scanner_for
from registry.store.blocks import pack
from registry.times import parse_time

_LineOf = Callable[[Element], int]
"""Gives an element's line in its document."""


def index(task: Task) -> Batch:
    """Do a task. A document that cannot be read gets an error in its portion, and its rows are to be ignored."""
    indexing = _Indexing()
    if isinstance(task, Slice):
        with indexing.portion():
            indexing.blocks(*task)
    else:
        for small in task:
            with indexing.portion():
                indexing.document(small)
    return indexing.finish()


class _Indexing:
    """Builds one batch. Within a `portion`, give it a `document` or some `blocks`; at the end, `finish`."""

    def __init__(self) -> None:
        self._batch = Batch()
        self._rows = Rows()
        self._quakeml = units.Indexer(self._rows)
        self._places: list[Whereabouts] = []
        self._facts: list[Facts] = []
        self._lines: list[_LineOf | None] = []
        """These three lists go by unit. None stands where the user has never seen the XML's lines."""
        self._keeps_lines = True
        self._origin_times: OriginTimes = {}
        self._wrapper: wrappers.Wrapper | None = None

    @contextmanager
    def portion(self) -> Iterator[None]:
        """Start on another document. If it cannot be read, the error is kept in its portion."""
        self._portion = Portion()
        self._keeps_lines = True
        self._batch.portions.append(self._portion)
        try:
            yield
        except (UnreadableError, MemoryError) as raised:
            error = raised if isinstance(raised, UnreadableError) else UnreadableError(NO_MEMORY)
            self._portion.error = error if self._keeps_lines else UnreadableError(error.cause)
            # The rows of a unit that failed halfway need an owner, to be dropped with their document.
            self._add_frame(Context(), 0, Facts(NO_KEY, kinds.FRAME))

    def finish(self) -> Batch:
        """Return the batch. Each of its tables has those columns that sql/ gives it, and the owner."""
        batch = self._batch
        from_fields = self._quakeml.finish()
        self._add_findings()
        self._refuse_long_ids()
        for table, columns in (self._rows.columns() | from_fields).items():
            if count(columns):
                batch.tables[table] = {
                    name: columns[name] for name in ("owner", *schema.columns(table)) if name in columns
                }
        if "findings" in batch.tables:
            findings = batch.tables["findings"]
            for owner, times in zip(findings["owner"], findings["count"], strict=True):
                batch.portions[self._places[owner].portion].findings += times
        if self._places:
            batch.units = columns_of(self._places)
            for field in fields(Facts):
                batch.units[field.name] = list(map(attrgetter(field.name), self._facts))
        return batch

    def _add_findings(self) -> None:
        """Make rows of what was noted."""
        for (unit, code), noted in self._quakeml.findings.items():
            line = self._line_of_culprit(unit, noted.culprit)
            self._rows.tables["findings"].append(Remark(unit, code, noted.times, line, noted.message))
        # Their culprits tie the batch into a cycle, which only the slow collector would free.
        self._quakeml.findings.clear()

    def _refuse_long_ids(self) -> None:
        """Refuse each document at the first of its ids that is too long. Any other error of its came later."""
        for unit, error in sorted(self._quakeml.too_long.items(), reverse=True):
            portion = self._batch.portions[self._places[unit].portion]
            portion.error = UnreadableError(error.cause, line=self._line_of_culprit(unit, error.element))

    def _line_of_culprit(self, unit: int, culprit: Culprit) -> int | None:
        line_of = self._lines[unit]
        if line_of is None:
            return None
        if culprit is None:
            return self._places[unit].line
        return line_of(culprit() if callable(culprit) else culprit)

    def _note(self) -> Callable[[Element, str, str], None]:
        """Return what puts findings down to the next unit."""
        return partial(self._quakeml.findings.note, len(self._facts))

    def document(self, small: Small) -> None:
        """Add a whole document, in any format."""
        if self._wrapper and not small.format:
            unwrapped = self._wrapper.unwrap(small.data)
            if unwrapped:
                self._wrapped(small.data, self._wrapper, unwrapped)
                return
        document = Input(small.name, len(small.data), partial(io.BytesIO, small.data), small.found)
        if small.converted:
            conversion, xml = small.converted
            readable = Readable(conversion.format, Input(small.name, len(xml), partial(io.BytesIO, xml)), conversion)
        else:
            readable = prepare(document, small.format, small.options)
        self._portion.format = readable.format
        self._keeps_lines = readable.keeps_lines
        role = role_of(document, readable)
        if role != "received":
            self._portion.blocks["received"] = [self._add_block(data) for data in raw_blocks(document)]
        with readable.xml.open() as stream:
            blocks = cut(stream, readable.xml.size + 1)
            first = next(blocks)
            times = origin_times(readable.xml) if is_rt(first) else None
            self.blocks(chain([first], blocks), role, readable.conversion, times)
        # Learning a wrapper costs several files' time, so it is tried only now and then.
        if len(self._batch.portions) % 64 == 3 and first.data == small.data and self._has_a_bare_frame():
            is_dated = self._facts[-1].created_us is not None
            self._wrapper = wrappers.learn(first, is_dated) or self._wrapper

    def _has_a_bare_frame(self) -> bool:
        """Say whether the last document's frame gave no row but that of one id."""
        frame = len(self._facts) - 1
        last_owners = {rows[-1][0] for rows in self._rows.tables.values() if rows}
        return frame not in last_owners and self._quakeml.is_bare_frame(frame)

    def _wrapped(self, data: bytes, wrapper: wrappers.Wrapper, unwrapped: wrappers.Unwrapped) -> None:
        """Add a one-event file whose wrapping is known, and so need not be cut or parsed."""
        block = self._add_block(data)
        self._portion.format = "quakeml"
        self._portion.blocks["received"].append(block)
        self._run(block, data, [unwrapped.span])
        self._quakeml.add_bare_frame(len(self._facts), unwrapped.id)
        self._add_frame(wrapper.context, wrapper.line, Facts(NO_KEY, kinds.FRAME, created_us=unwrapped.created_us))

    def blocks(
        self, blocks: Iterable[Block], role: Role, conversion: Conversion | None, times: OriginTimes | None
    ) -> None:
        """Add blocks of XML, with their units and the frames that end in them."""
        self._portion.conversion = conversion
        self._keeps_lines = role != "converted"
        self._origin_times = times or {}
        for block in blocks:
            number = self._add_block(block.data)
            self._portion.blocks[role].append(number)
            for _, spans in groupby(map(Span._make, block.spans), key=attrgetter("context")):
                self._run(number, block.data, list(spans))
            for envelope in block.envelopes:
                self._envelope(envelope)

    def _add_block(self, data: bytes) -> int:
        """Compress a block, and return its place in the batch."""
        self._batch.blocks.append(pack(data))
        return len(self._batch.blocks) - 1

    def _run(self, block: int, data: bytes, spans: list[Span]) -> None:
        """Read units that share a context: by their shapes where those are known, and else by the parser."""
        context = spans[0].context
        scanner = scanner_for(context)
        waiting: list[Span] = []
        for span in spans:
            unit = data[span.start : span.end]
            pieces = scanner and scanner.scan(unit)
            if not pieces:
                waiting.append(span)
                continue
            if waiting:
                self._parse_run(block, data, waiting)
                waiting = []
            facts = self._quakeml.add_scanned(len(self._facts), pieces, unit, context)
            self._add_span(block, span, facts, partial(_line, span.line - 1))
        self._parse_run(block, data, waiting)

    def _parse_run(self, block: int, data: bytes, spans: list[Span]) -> None:
        """Read units with the parser: all in one call, unless one of them is faulty."""
        if not spans:
            return
        line = spans[0].line
        context = spans[0].context
        pieces = [data[span.start : span.end] for span in spans]
        joined = b"".join(pieces)
        remarks: list[Finding] = []
        try:
            wrapper = parse(joined, context, line, plain=True, comments=False, remarks=remarks)
            alone = bool(remarks) or len(wrapper) != len(spans)
        except UnreadableError:
            if len(spans) == 1:
                raise
            alone = True
        if alone and len(spans) > 1:
            # What must be forgiven or refused is put down to its own unit, as it will be when read back.
            for span in spans:
                self._parse_run(block, data, [span])
            return
        if len(wrapper) != len(spans):
            raise UnreadableError("is not well-formed XML: its tags do not pair up", line=line)
        parsed_line = 1 + context.doctype.count("\n")  # Where the next unit starts in what was parsed.
        is_quakeml = context.format == "quakeml"
        every = walk(wrapper) if is_quakeml else (Walked([unit], [], []) for unit in wrapper)
        custom = bool(remarks or context.doctype) or _has_custom_content(context, joined)
        for span, piece, walked in zip(spans, pieces, every, strict=True):
            # Any publicID that the usual elements do not account for stands on an unknown one.
            foreign = is_quakeml and (custom or piece.count(b"publicID") != _with_id(walked))
            self._add_remarks(remarks)
            line_of = partial(_line, span.line - parsed_line)
            try:
                facts = self._read(span, walked, foreign)
            except IdTooLongError as error:  # A registration's. Those of QuakeML are found in `finish`.
                raise UnreadableError(error.cause, line=line_of(error.element)) from None
            if remarks:
                facts.traits |= kinds.MENDED
            self._add_span(block, span, facts, line_of)
            parsed_line += piece.count(b"\n")

    def _read(self, span: Span, walked: Walked, foreign: bool) -> Facts:
        """Read one parsed unit, by the rules of its format."""
        unit = len(self._facts)
        root = walked.nodes[0]
        context = span.context
        if context.format != "quakeml":
            from registry.index import other_units  # Loading their readers takes as long as a small ingest.

            if context.format == "stationxml":
                return other_units.index_station(unit, root, span.parent, self._rows, self._note())
            return other_units.index_registration(unit, root, self._rows)
        facts = self._quakeml.add_parsed(unit, walked, context.flavour, foreign)
        if context.flavour == "rt" and facts.kind_id == kinds.EVENT:
            facts.time_us = time_beside(root, span.envelope, self._origin_times)
        return facts

    def _add_span(self, block: int, span: Span, facts: Facts, line_of: _LineOf) -> None:
        start, end, line, part, context, _ = span
        self._add_unit(self._place(part, block, context, start, end - start, line), facts, line_of)

    def _add_unit(self, place: Whereabouts, facts: Facts, line_of: _LineOf | None) -> None:
        self._places.append(place)
        self._facts.append(facts)
        self._lines.append(line_of if self._keeps_lines else None)

    def _place(self, part: int, block: int | None, context: Context, start: int, size: int, line: int) -> Whereabouts:
        number = self._batch.contexts.setdefault(context, len(self._batch.contexts))
        return Whereabouts(len(self._batch.portions) - 1, part, block, number, start, size, line)

    def _envelope(self, envelope: Envelope) -> None:
        """Add a document's frame, and what its conversion has to report."""
        context = envelope.context
        root = envelope.plain()
        facts = Facts(NO_KEY, kinds.FRAME, resources=0)
        if context.format == "quakeml":
            facts = self._quakeml.add_frame(len(self._facts), root, context.flavour)
        elif context.format == "stationxml":
            facts.created_us = parse_time((root.findtext("Created") or "").strip())
            self._networks(envelope, root)
        self._add_remarks(envelope.remarks)
        if self._portion.conversion and envelope.part == 0:
            self._add_conversion(self._portion.conversion)
        self._add_unit(self._place(envelope.part, None, context, 0, 0, envelope.line), facts, envelope.line_of)

    def _add_frame(self, context: Context, line: int, facts: Facts) -> None:
        """Add a frame that has not been parsed."""
        self._add_unit(self._place(0, None, context, 0, 0, line), facts, None)

    def _networks(self, envelope: Envelope, root: Element) -> None:
        """Add a frame's networks. The XML of each lies around its stations, so it is joined in a derived block."""
        from registry.index import other_units

        for plain, exact in zip(root.iterfind("Network"), other_units.networks_alone(envelope.exact()), strict=True):
            data = to_text(exact).encode()
            facts = other_units.index_network(len(self._facts), plain, self._rows, self._note())
            block = self._add_block(data)
            self._portion.blocks["derived"].append(block)
            context = Context("stationxml", namespaces=())
            place = self._place(envelope.part, block, context, 0, len(data), envelope.line_of(plain))
            self._add_unit(place, facts, envelope.line_of)

    def _add_conversion(self, conversion: Conversion) -> None:
        """Put a conversion's products and findings down to the next unit."""
        unit = len(self._facts)
        for ordinal, product in enumerate(conversion.products):
            self._rows.tables["products"].append(ProductVersion(unit, ordinal, **product))
        for found in conversion.findings:
            self._rows.tables["findings"].append(Remark(unit, found.code, 1, found.line, found.message))

    def _add_remarks(self, remarks: list[Finding]) -> None:
        """Put what parsing had to forgive down to the next unit."""
        for found in remarks:
            if self._keeps_lines or found.code != "several-documents":
                line = found.line if self._keeps_lines else None
                self._rows.tables["findings"].append(Remark(len(self._facts), found.code, 1, line, found.message))


def _with_id(walked: Walked) -> int:
    """Count a unit's resources that have a publicID."""
    return sum([element.get("publicID") is not None for element in walked.nodes])


def _line(offset: int, element: Element) -> int:
    return offset + (element.sourceline or 1)


def _has_custom_content(context: Context, data: bytes) -> bool:
    """Say whether units may hold anything in a foreign namespace; most do not, and are spared the search."""
    foreign = [prefix for prefix, uri in context.namespaces if not is_native(context.format, uri)]
    return b"xmlns" in data or any(
        not prefix or not prefix.isascii() or f"{prefix}:".encode() in data for prefix in foreign
    )
