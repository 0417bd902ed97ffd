"""Cut a document's bytes into blocks at the boundaries of its units.

A unit is an element with revisions of its own, such as an event or a station. The envelope is the root element
without its units. The cutter reads only the tags outside the units. It leaves well-formedness to the parser, which
sees every unit, and the envelope with everything else.
"""

import codecs
import re
import zlib
from collections.abc import Iterator
from functools import lru_cache
from typing import BinaryIO, NamedTuple

from registry import limits
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.files.encodings import codec_for, to_utf8
from registry.formats.xml import dialects
from registry.formats.xml.parsing import CUT, Container, Context, Envelope
from registry.formats.xml.tags import (
    END_TAG,
    SHORT,
    START_TAG,
    attributes,
    doctype_end,
    element_end,
    end_of,
    opaque_end,
)

# A block ends after a unit whose start tag hashes low, so a catalog that is downloaded again with a
# few events changed is cut at the same places, and shares its other blocks with the first download.
SMALLEST_BLOCK = 48 * 1024
_MEAN_EXTRA = 96 * 1024
LARGEST_BLOCK = 256 * 1024

_ENCODING = re.compile(rb"""<\?xml\s[^>]*?encoding\s*=\s*["']\s*([^"'\s]+)""")
_MALFORMED = re.compile(rb"(?s)[\x00-\x08\x0b\x0c\x0e-\x1f]|\A<!--.*?(--)(?!>\Z)|\A<\?(?i:xml)(?=\s)")
_PADDING = b" \t\r\n\0\x1a"

Namespaces = tuple[tuple[str, str], ...]


class Span(NamedTuple):
    """Where a unit lies in its block. `envelope` counts the root elements before its own."""

    start: int
    end: int
    line: int
    envelope: int
    context: Context
    parent: dict[str, str]


class Block(NamedTuple):
    """A stretch of a document, with the units in it and the envelopes that end in it."""

    data: bytes
    spans: list[Span]
    envelopes: list[Envelope]


class _OpenElement(NamedTuple):
    """An element of the envelope whose end tag is still to come."""

    name: bytes
    line: int
    context: Context
    holds_units: bool
    attributes: dict[str, str]


def cut(stream: BinaryIO, chunk_size: int = limits.MIB) -> Iterator[Block]:
    """Cut a document into blocks. Their data, joined, are the stream's bytes."""
    return _Cutter(stream, chunk_size).blocks()


class _Cutter:
    """Moves through a stream token by token. A method that takes a token returns its end, or SHORT for more bytes."""

    def __init__(self, stream: BinaryIO, chunk_size: int) -> None:
        self.stream = stream
        self.chunk_size = chunk_size
        self.data = b""
        self.dropped = 0  # Bytes of the document before `data`.
        self.start = 0  # Of the block, in `data`.
        self.position = 0  # Of the next token, in `data`.
        self.line = 1  # Of the next token.
        self.waiting_for = ""  # What the bytes end in the middle of, for an error's message.
        self.open: list[_OpenElement] = []
        self.roots = 0  # How many root elements have ended.
        self.dialect: dialects.Dialect | None = None
        self.spans: list[Span] = []
        self.envelopes: list[Envelope] = []
        self.block_is_full = False
        self._begin_envelope()

    def _begin_envelope(self) -> None:
        self.encoding = "utf-8"
        self.doctype = ""
        self.has_byte_order_mark = False
        self.context = Context()
        self.envelope_data = bytearray()
        self.envelope_line = 1
        self.lines: list[tuple[int, int]] = []
        self.containers: list[Container] = []
        self.remarks: list[Finding] = []
        self.last_unit = ""  # "native" or "foreign" while the last thing met was a unit.

    def blocks(self) -> Iterator[Block]:
        while True:
            end = self._step()
            if end == SHORT:
                if self._read_more():
                    continue
                break
            self.line += self.data.count(b"\n", self.position, end)
            self.position = end
            if self.block_is_full or end - self.start >= LARGEST_BLOCK:
                yield self._block()
        self._finish()
        if self.position > self.start:
            yield self._block()

    def _block(self) -> Block:
        block = Block(self.data[self.start : self.position], self.spans, self.envelopes)
        self.start = self.position
        self.spans = []
        self.envelopes = []
        self.block_is_full = False
        return block

    def _read_more(self) -> bool:
        """Append to `data`, dropping the blocks that are done. Return False at the end of the stream."""
        pending = len(self.data) - self.position
        if pending > limits.UNIT_BYTES:
            raise self._too_large(self.waiting_for or "a stretch of text")
        # Doubling keeps the rescanning of a long unit linear.
        more = self.stream.read(min(max(self.chunk_size, pending), limits.UNIT_BYTES + 1 - pending))
        if more:
            self.data = self.data[self.start :] + more
            self.dropped += self.start
            self.position -= self.start
            self.start = 0
        return bool(more)

    def _too_large(self, what: str) -> UnreadableError:
        return self._error(f"{what} is larger than {limits.UNIT_BYTES // limits.MIB} MiB, which is the limit")

    def _error(self, cause: str) -> UnreadableError:
        return UnreadableError(cause, line=self.line)

    def _finish(self) -> None:
        """Refuse a document that has ended in the middle of something, or has no element."""
        rest = self.data[self.position :]
        if self.open or b"<" in rest:
            what = self.waiting_for or "a tag"
            line = self.line
            if self.open and not self.waiting_for:
                what = f"<{self.open[-1].name.decode(errors='replace')}>"
                line = self.open[-1].line
            last_line = self.line + rest.rstrip().count(b"\n")
            raise UnreadableError(f"is cut short: {what} from line {line} never ends", line=last_line)
        self._outside_text(rest)
        if not self.roots:
            raise self._error("holds no XML element")
        self.position = len(self.data)

    def _step(self) -> int:
        """Take any text at `position` and the token after it, and return the end of that."""
        data = self.data
        position = self.position
        self.waiting_for = ""
        bracket = data.find(b"<", position)
        if bracket < 0:
            return SHORT
        if bracket > position:
            text = data[position:bracket]
            if not self.open:
                self._outside_text(text)
            elif not (self.last_unit and text.isspace()):
                self._keep(text)
            else:
                self._pass_over(text)
            self.line += text.count(b"\n")
            self.position = position = bracket
            if position - self.start >= LARGEST_BLOCK:
                return position
        if tag := START_TAG.match(data, position):
            return self._element(tag) if self.open else self._root(tag)
        if tag := END_TAG.match(data, position):
            return self._close(tag)
        end = opaque_end(data, position)
        if end is not None:
            return self._comment_or_instruction(end)
        if not self.open and data.startswith(b"<!DOCTYPE", position):
            end = doctype_end(data, position)
            if end != SHORT:
                self.doctype = self._decode(data[position:end])
            return end
        if data.find(b"<", position + 1) < 0:
            return SHORT
        shown = data[position : position + 60].decode(errors="replace").splitlines()[0]
        raise self._error(f"is not well-formed XML: cannot read the tag {shown!r}")

    def _comment_or_instruction(self, end: int) -> int:
        """Take a comment, CDATA section or instruction, which may be the XML declaration."""
        if end == SHORT:
            self.waiting_for = "a comment, CDATA section or instruction"
            return end
        text = self.data[self.position : end]
        if self.open:
            if not self.last_unit or text.startswith(b"<!["):
                self._keep(text)
            else:
                self._pass_over(text)
        elif text.startswith(b"<!["):
            self._outside_text(text)
        elif not self.has_byte_order_mark and (declared := _ENCODING.match(text)):
            self.encoding = codec_for(declared[1].decode("latin-1"))
        elif text.startswith(b"<!--"):
            self._pass_over(text)
        return end

    def _pass_over(self, text: bytes) -> None:
        """Remark on white space, a comment or an instruction that no parser will see, and any would refuse."""
        if not self.remarks and (fault := _MALFORMED.search(text)):
            shown = fault[fault.lastindex or 0].decode()
            message = f"XML does not allow {shown!r} here, outside any element that is read"
            line = self.line + text.count(b"\n", 0, fault.end())
            self.remarks.append(Finding("malformed-xml", message, line, violation=True))

    def _outside_text(self, text: bytes) -> None:
        """Refuse text outside the root element, but for padding and byte order marks."""
        self.has_byte_order_mark = self.has_byte_order_mark or codecs.BOM_UTF8 in text
        if stray := text.replace(codecs.BOM_UTF8, b"").strip(_PADDING):
            self.line += text.count(b"\n", 0, max(0, text.find(stray[:8])))
            shown = stray[:40].decode(errors="replace")
            raise self._error(f"is not well-formed XML: the text {shown!r} stands outside the root element")

    def _decode(self, text: bytes) -> str:
        return text.decode() if text.isascii() else to_utf8(text, self.encoding)[0].decode()

    def _keep(self, text: bytes) -> None:
        """Add what stands at `position` to the envelope."""
        if self.last_unit or not self.lines:
            if self.last_unit:
                self.envelope_data += b"\n"
                self.envelope_line += 1
            self.lines.append((self.envelope_line, self.line))
            self.last_unit = ""
        self.envelope_data += text
        self.envelope_line += text.count(b"\n")
        if len(self.envelope_data) > limits.UNIT_BYTES:
            raise self._too_large("the part of the document outside its events")

    def _root(self, tag: re.Match[bytes]) -> int:
        """Take the start tag of a root element, which tells the format."""
        prefix, _, local = self._decode(tag[1]).rpartition(":")
        dialect = dialects.BY_ROOT.get(local)
        if dialect is None or self.dialect not in (None, dialect):
            after = f" after a document in {self.dialect.format}" if self.dialect else ""
            raise self._error(f"has the root element <{local}>{after}, which cannot be read")
        self.dialect = dialect
        found, declared = _root_attributes(self._decode(tag[0]))
        outside = Context(dialect.format, namespaces=(), encoding=self.encoding, doctype=self.doctype)
        self.context = _enter(outside, prefix, declared)
        namespace = dict(self.context.namespaces).get(prefix, "")
        if not dialects.is_native(dialect.format, namespace):
            raise self._error(f"has <{local}> in the namespace {namespace!r}, which is no version that can be read")
        return self._descend(tag, self.context, local == dialect.container, found)

    def _descend(self, tag: re.Match[bytes], context: Context, holds_units: bool, found: dict[str, str]) -> int:
        """Take the start tag of a root or a container, whose children are then met one by one."""
        self._keep(tag[0])
        if holds_units:
            self.containers.append(Container(self.dropped + tag.start(), self.dropped + tag.end(), self.line, context))
        if not tag[0].endswith(b"/>"):
            self.open.append(_OpenElement(tag[1], self.line, context, holds_units, found))
        elif not self.open:
            self._end_envelope()
        return tag.end()

    def _element(self, tag: re.Match[bytes]) -> int:
        """Take a child of a root or a container. Only a container is entered; any other is taken whole."""
        assert self.dialect is not None
        text = tag[0]
        name = tag[1]
        parent = self.open[-1]
        declared = _declared(attributes(self._decode(text))) if b"xmlns" in text else ()
        role, context = _role(name, parent.context, declared, parent.holds_units, self.dialect.container)
        if role == "container" and len(self.open) == 1:
            self.context = _with_flavour(self.context, context.flavour)
            return self._descend(tag, context, True, attributes(self._decode(text)))
        end = end_of(self.data, tag)
        if end == SHORT:
            self.waiting_for = f"<{name.decode(errors='replace')}>"
            return SHORT
        if role not in ("native", "foreign"):
            self._keep(self.data[self.position : end])
            return end
        if self.last_unit != role:
            self._keep(f"<?{CUT} {role}?>".encode())
            self.last_unit = role
        return self._units(tag, end, _with_flavour(parent.context, context.flavour), parent.attributes)

    def _units(self, tag: re.Match[bytes], end: int, context: Context, parent: dict[str, str]) -> int:
        """Take a unit, and the like ones after it as far as the block goes. Return the last one's end.

        Nearly every unit comes through this loop, so it leaves out the steps that only an unusual one needs.
        """
        data = self.data
        block_start = self.start
        position = self.position
        line = self.line
        start_tag = tag[0]
        name = tag[1]
        spans = self.spans
        next_unit = _next_unit(name).match
        while True:
            span = (position - block_start, end - block_start, line, self.roots, context, parent)
            spans.append(tuple.__new__(Span, span))  # Faster than Span's own constructor.
            if end - block_start >= SMALLEST_BLOCK and zlib.crc32(start_tag) % _MEAN_EXTRA < end - position:
                self.block_is_full = True
                break
            following = None if b"xmlns" in start_tag else next_unit(data, end)
            if following is None:
                break
            start_tag = following[1]
            next_start = following.start(1)
            if next_start - block_start >= LARGEST_BLOCK or b"xmlns" in start_tag or start_tag.endswith(b"/>"):
                break
            next_end = element_end(data, following.end(), name)
            if next_end == SHORT:
                break
            line += data.count(b"\n", position, next_start)
            position = next_start
            end = next_end
        self.position = position
        self.line = line
        return end

    def _close(self, tag: re.Match[bytes]) -> int:
        """Take the end tag of a root or a container."""
        if not self.open or self.open[-1].name != tag[1]:
            due = f"</{self.open[-1].name.decode(errors='replace')}>" if self.open else "no end tag"
            raise self._error(f"is not well-formed XML: {tag[0].decode(errors='replace')} stands where {due} is due")
        self._keep(tag[0])
        if self.open.pop().holds_units:
            self.containers[-1] = self.containers[-1]._replace(end=self.dropped + tag.end())
        if not self.open:
            self._end_envelope()
        return tag.end()

    def _end_envelope(self) -> None:
        bare = self.context._replace(namespaces=())
        envelope = Envelope(bytes(self.envelope_data), bare, self.lines, self.containers, self.roots, self.remarks)
        undeclared = tuple(pair for pair in self.context.namespaces if f"xmlns:{pair[0]}".encode() not in envelope.data)
        for prefix, uri in undeclared:
            if prefix:
                envelope.context = envelope.context._replace(namespaces=((prefix, uri),))
                message = f"the prefix {prefix!r} is not declared"
                envelope.remarks.append(Finding("undeclared-prefix", message, envelope.line, violation=True))
        if self.roots == 1:
            message = "a second document starts here, in the same file"
            envelope.remarks.append(Finding("several-documents", message, envelope.line, violation=True))
        self.envelopes.append(envelope)
        self.roots += 1
        self._begin_envelope()


@lru_cache(maxsize=64)
def _next_unit(name: bytes) -> re.Pattern[bytes]:
    """Return the pattern of white space and then a start tag called `name`."""
    return re.compile(rb"[ \t\r\n]*+(?=<%b[\s>])(%b)" % (re.escape(name), START_TAG.pattern))


def _declared(found: dict[str, str]) -> Namespaces:
    return tuple((name[6:], uri) for name, uri in found.items() if name == "xmlns" or name.startswith("xmlns:"))


@lru_cache(maxsize=16)
def _root_attributes(tag: str) -> tuple[dict[str, str], Namespaces]:
    """Return a root's attributes and namespaces. They are cached, as the files of one program all start alike."""
    found = attributes(tag)
    return found, _declared(found)


def _with_flavour(context: Context, flavour: str) -> Context:
    return context if context.flavour == flavour else context._replace(flavour=flavour)


@lru_cache(maxsize=256)
def _enter(context: Context, prefix: str, declared: Namespaces) -> Context:
    """Return the context inside an element. An undeclared prefix on the root is taken for the format's own."""
    scope = dict(context.namespaces) | dict(declared)
    if prefix and prefix not in scope and not context.namespaces:
        scope[prefix] = dialects.ROOT_NAMESPACES[context.format]
    flavour = dialects.quakeml_flavour(scope.get(prefix, "")) or context.flavour
    return context._replace(flavour=flavour, namespaces=tuple(scope.items()))


@lru_cache(maxsize=256)
def _role(name: bytes, outer: Context, declared: Namespaces, in_container: bool, container: str) -> tuple[str, Context]:
    """Say whether an element is a "container", a "native" or "foreign" (ANSS) unit, or "other"."""
    prefix, _, local = to_utf8(name, outer.encoding)[0].decode().rpartition(":")
    context = _enter(outer, prefix, declared)
    namespace = dict(context.namespaces).get(prefix, "?" if prefix else "")  # "?" for an undeclared prefix.
    if in_container and outer.format == "quakeml" and local in dialects.ANSS_EVENTS:
        known = namespace == dialects.ANSS_EVENT or (namespace, prefix) in (("?", "anss"), ("", ""))
        return "foreign" if known else "other", context
    if not dialects.is_native(outer.format, namespace):
        return "other", context
    if in_container:
        return "native" if local in dialects.UNITS[outer.format] else "other", context
    return "container" if local == container else "other", context
