"""Read blocks into a batch of rows. This is the workers' job, and it touches no database."""

import io
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, NamedTuple

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats import kinds
from registry.formats.cutter import LARGEST_BLOCK, Block, Span, cut
from registry.formats.dialects import is_native
from registry.formats.parsing import Context, Element, Envelope, parse, to_text
from registry.formats.quakeml import indexing as quakeml
from registry.formats.quakeml import wrappers
from registry.formats.quakeml.gathering import Gathered, gather
from registry.formats.quakeml.scanning import scanner_for
from registry.formats.records import Facts, IdTooLongError, Notes, Row, Rows
from registry.formats.spool import Input
from registry.formats.walking import Readable, naming, prepare
from registry.store.blocks import Packed, pack
from registry.times import from_datetime, parse_time


@dataclass
class Share:
    """One document's part of a batch. Blocks are named by their place in the batch."""

    format: str = ""
    error: UnreadableError | None = None
    received: list[int] = field(default_factory=list)
    derived: list[int] = field(default_factory=list)
    dates: list[tuple[int, int]] = field(default_factory=list)
    """The part and creation time of each root element that states one."""
    findings: int = 0


@dataclass
class Batch:
    shares: list[Share] = field(default_factory=list)
    blocks: list[Packed] = field(default_factory=list)
    contexts: dict[Context, int] = field(default_factory=dict)
    units: list[Row] = field(default_factory=list)
    """For each: share, part, block, context, start, size, line, and then its Facts."""
    rows: Rows = field(default_factory=Rows)


class Small(NamedTuple):
    """A whole document that fits in memory."""

    name: str
    data: bytes
    found: bool
    format: str | None


class Conversion(NamedTuple):
    """What converting a document found, apart from the XML."""

    keeps_lines: bool
    findings: list[Finding]
    products: list[Row]

    @classmethod
    def of(cls, readable: Readable) -> "Conversion":
        products: list[Row] = []
        for each in readable.products:
            updated = each.update_time and from_datetime(each.update_time)
            products.append((each.source, each.type, each.code, each.status, updated, json.dumps(each.properties)))
        return cls(readable.keeps_lines, readable.findings, products)


class Slice(NamedTuple):
    """Some blocks of a large document. `origin` is what conversion found, if they are not its own bytes."""

    blocks: list[Block]
    origin: Conversion | None

    def __reduce__(self) -> tuple[Any, ...]:
        """Plain tuples cross a pipe five times as fast as named ones."""
        return Slice, ([block._replace(spans=list(map(tuple, block.spans))) for block in self.blocks], self.origin)  # type: ignore[arg-type]


Task = list[Small] | Slice


def read(task: Task) -> Batch:
    """Do a task. A document that cannot be read gets an error in its share, and its rows are to be ignored."""
    reader = _Reader()
    if isinstance(task, Slice):
        with reader.share():
            reader.blocks(task.blocks, task.origin)
    else:
        for small in task:
            with reader.share():
                reader.document(small)
    return reader.batch


def raw_blocks(document: Input) -> Iterator[bytes]:
    """Cut a document that is converted, so that no revision points into its own bytes."""
    with naming(document.name), document.open() as stream:
        yield from iter(partial(stream.read, LARGEST_BLOCK), b"")


class _Reader:
    def __init__(self) -> None:
        self.batch = Batch()
        self.current = Share()
        self.origin: Conversion | None = None
        self._note = Notes()
        self._wrapper: wrappers.Wrapper | None = None

    def share(self) -> "_Reader":
        self.current = Share()
        self.batch.shares.append(self.current)
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, UnreadableError):
            self.current.error = error
        return isinstance(error, UnreadableError)

    def document(self, small: Small) -> None:
        if not small.format and self._wrapper and (found := self._wrapper.unwrap(small.data)):
            self._wrapped(small.data, self._wrapper, found)
            return
        document = Input(small.name, len(small.data), partial(io.BytesIO, small.data), small.found)
        readable = prepare(document, small.format)
        self.current.format = readable.format
        converted = readable.xml is not document
        if converted:
            self.current.received = [self._add(pack(data)) for data in raw_blocks(document)]
        with readable.xml.open() as stream:
            blocks = cut(stream, readable.xml.size + 1)
            first = next(blocks)
            self.blocks(chain([first], blocks), Conversion.of(readable) if converted else None)
        # Learning costs several files' time, so it is tried only now and then.
        if len(self.batch.shares) % 64 == 3 and first.data == small.data and self._has_a_bare_frame():
            self._wrapper = wrappers.learn(first, bool(self.current.dates)) or self._wrapper

    def _has_a_bare_frame(self) -> bool:
        unit, ids = len(self.batch.units) - 1, self.batch.units[-1][11]
        return ids == 1 and not any(rows and rows[-1][0] == unit for rows in self.batch.rows.tables.values())

    def _wrapped(self, data: bytes, wrapper: wrappers.Wrapper, found: wrappers.Unwrapped) -> None:
        self.origin, self.current.format = None, "quakeml"
        self.current.received.append(self._add(pack(data)))
        self._run(self.current.received[0], data, [found.span])
        self.batch.rows.name(len(self.batch.units), found.key, 1, kinds.FRAME)
        self._frame(0, wrapper.context, wrapper.line, found.created_us, 1)

    def blocks(self, blocks: Iterable[Block], origin: Conversion | None) -> None:
        self.origin = origin
        for block in blocks:
            number = self._add(pack(block.data))
            (self.current.derived if origin else self.current.received).append(number)
            for _, spans in groupby(block.spans, key=itemgetter(4)):
                self._run(number, block.data, list(spans))
            for envelope in block.envelopes:
                self._envelope(envelope)

    def _add(self, block: Packed) -> int:
        self.batch.blocks.append(block)
        return len(self.batch.blocks) - 1

    def _run(self, block: int, data: bytes, spans: list[Span]) -> None:
        """Read units that share a context: by their shapes where those are known, and else by the parser."""
        context = spans[0][4]
        scanner = scanner_for(context)
        number = self.batch.contexts.setdefault(context, len(self.batch.contexts))
        waiting: list[Span] = []
        for span in spans:
            piece = data[span[0] : span[1]]
            found = scanner and scanner.scan(piece)
            if found:
                if waiting:
                    self._parse_run(block, data, waiting, number)
                    waiting = []
                found.source = piece, context
                self._index(block, span, number, found, False, [], 1)
            else:
                waiting.append(span)
        if waiting:
            self._parse_run(block, data, waiting, number)

    def _parse_run(self, block: int, data: bytes, spans: list[Span], number: int) -> None:
        """Make one call to the parser where that is safe."""
        _, _, line, _, context, _ = spans[0]
        pieces = [data[span[0] : span[1]] for span in spans]
        joined = b"".join(pieces)
        remarks: list[Finding] = []
        try:
            wrapper = parse(joined, context, line, plain=True, comments=False, remarks=remarks)
            alone = bool(remarks) or len(wrapper) != len(spans)
        except UnreadableError as error:
            if len(spans) == 1:
                raise self._placed(error) from None
            alone = True
        if alone and len(spans) > 1:
            # What must be forgiven or refused is put down to its own unit, as it will be when read back.
            for span in spans:
                self._parse_run(block, data, [span], number)
            return
        if alone and len(wrapper) != 1:
            raise self._placed(UnreadableError("is not well-formed XML: its tags do not pair up", line=line))
        first = 1 + context.doctype.count("\n")
        is_quakeml = context.format == "quakeml"
        gathered = gather(wrapper) if is_quakeml else (Gathered([unit], [], {}) for unit in wrapper)
        custom = bool(remarks or context.doctype) or _has_custom_content(context, joined)
        for span, piece, found in zip(spans, pieces, gathered, strict=True):
            # Any publicID that the usual elements do not account for stands on an unknown one.
            foreign = is_quakeml and (custom or piece.count(b"publicID") != _with_id(found))
            self._index(block, span, number, found, foreign, remarks, first)
            first += piece.count(b"\n")

    def _index(
        self, block: int, span: Span, number: int, found: Gathered, foreign: bool, remarks: list[Finding], first: int
    ) -> None:
        """`first` is the parser's line for the start of the unit."""
        start, end, line, part, context, parent = span
        batch, note = self.batch, self._note
        try:
            if context.format == "quakeml":
                facts = quakeml.index_unit(len(batch.units), found, context.flavour, foreign, batch.rows, note)
            else:
                facts = self._other_unit(found.nodes[0], context, parent, note)
        except IdTooLongError as error:
            self._void()
            self._note = Notes()
            raise self._placed(UnreadableError(error.cause, line=_line(line - first, error.element))) from None
        if remarks:
            facts = (*facts[:6], facts[6] | kinds.MENDED, facts[7])
        if note.found or remarks:
            self._findings(note, remarks, partial(_line, line - first))
            self._note = Notes()
        batch.units.append((len(batch.shares) - 1, part, block, number, start, end - start, line) + facts)

    def _void(self) -> None:
        """Give the rows of a unit that failed halfway an owner, so that they are dropped with its document."""
        self._unit(0, None, Context(), 0, 0, (("", "", ""), kinds.FRAME, None, None, 0, 0, 0, None))

    def _unit(self, part: int, block: int | None, context: Context, size: int, line: int, facts: Facts) -> None:
        number = self.batch.contexts.setdefault(context, len(self.batch.contexts))
        self.batch.units.append((len(self.batch.shares) - 1, part, block, number, 0, size, line, *facts))

    def _other_unit(self, element: Element, context: Context, parent: dict[str, str], note: Notes) -> Facts:
        unit, rows = len(self.batch.units), self.batch.rows
        if context.format == "stationxml":
            from registry.formats.stationxml.indexing import index_station

            return index_station(unit, element, parent.get("code", ""), rows, note)
        from registry.formats.registrations import index_registration

        return index_registration(unit, element, rows)

    def _envelope(self, envelope: Envelope) -> None:
        note, context, part = Notes(), envelope.context, envelope.part
        created, count = None, 0
        try:
            root = envelope.plain()
            if context.format == "quakeml":
                created, count = quakeml.index_frame(
                    len(self.batch.units), root, context.flavour, self.batch.rows, note
                )
            elif context.format == "stationxml":
                created = parse_time((root.findtext("Created") or "").strip())
                self._networks(envelope, root)
        except IdTooLongError as error:
            self._void()
            raise self._placed(UnreadableError(error.cause, line=envelope.line_of(error.element))) from None
        except UnreadableError as error:
            raise self._placed(error) from None
        if note.found or envelope.remarks:
            self._findings(note, envelope.remarks, envelope.line_of)
        if self.origin and part == 0:
            self._conversion(self.origin)
        self._frame(part, context, envelope.line, created, count)

    def _frame(self, part: int, context: Context, line: int, created: int | None, ids: int) -> None:
        if created is not None:
            self.current.dates.append((part, created))
        self._unit(part, None, context, 0, line, (("", "", ""), kinds.FRAME, None, created, ids, 0, 0, None))

    def _networks(self, envelope: Envelope, root: Element) -> None:
        """A network's own XML lies scattered around its stations, so it is put together in a derived block."""
        from registry.formats.stationxml.indexing import index_network, networks_alone

        for plain, exact in zip(root.iterfind("Network"), networks_alone(envelope.exact()), strict=True):
            note = Notes()
            facts = index_network(len(self.batch.units), plain, self.batch.rows, note)
            self._findings(note, [], envelope.line_of)
            data = to_text(exact).encode()
            self.current.derived.append(self._add(pack(data)))
            context = Context("stationxml", namespaces=())
            self._unit(envelope.part, self.current.derived[-1], context, len(data), envelope.line_of(plain), facts)

    def _conversion(self, origin: Conversion) -> None:
        unit = len(self.batch.units)
        self.batch.rows.tables["products"] += [(unit, n, *product) for n, product in enumerate(origin.products)]
        self._remarks(origin.findings, True)

    def _findings(self, note: Notes, remarks: list[Finding], line_of: Callable[[Element], int]) -> None:
        keeps_lines = self.origin is None or self.origin.keeps_lines
        for code, (count, element, message) in note.found.items():
            line = line_of(element) if keeps_lines else None
            self.batch.rows.tables["findings"].append((len(self.batch.units), code, count, line, message))
            self.current.findings += count
        self._remarks(remarks, keeps_lines)

    def _remarks(self, remarks: list[Finding], keeps_lines: bool) -> None:
        for found in remarks:
            if keeps_lines or found.code != "several-documents":
                line = found.line if keeps_lines else None
                self.batch.rows.tables["findings"].append((len(self.batch.units), found.code, 1, line, found.message))
                self.current.findings += 1

    def _placed(self, error: UnreadableError) -> UnreadableError:
        """Drop a line that counts in converted XML, which the user has never seen."""
        return error if self.origin is None or self.origin.keeps_lines else UnreadableError(error.cause)


def _with_id(found: Gathered) -> int:
    return sum([element.get("publicID") is not None for element in found.nodes])


def _line(offset: int, element: Element) -> int:
    return offset + (element.sourceline or 1)


def _has_custom_content(context: Context, data: bytes) -> bool:
    """Say whether units may hold anything in a foreign namespace; most do not, and are spared the search."""
    foreign = [prefix for prefix, uri in context.namespaces if not is_native(context.format, uri)]
    return b"xmlns" in data or any(
        not prefix or not prefix.isascii() or f"{prefix}:".encode() in data for prefix in foreign
    )
