"""Turn any document that we read into XML that the cutter takes: tell its format, then convert it."""

import codecs
import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import AMONG_OTHERS, PICKS, Conversion, Options, Readable, Spread, in_turn
from registry.formats.files.encodings import head_as_utf8, text_as_utf8, wide_as_utf8, wide_encoding
from registry.formats.files.spool import Input, StrayError, naming, spool_chunks
from registry.formats.quakeml.writing import NUMBERED_ATTRIBUTE, UNCODED_ATTRIBUTE
from registry.formats.supported import FORMATS, WITH_PICKS, Format
from registry.formats.xml import dialects
from registry.formats.xml.tags import SHORT, doctype_end, opaque_end

_HEAD_BYTES = 256 * 1024
_WEAK_CODES = [f' {name}="true"'.encode() for name in (NUMBERED_ATTRIBUTE, UNCODED_ATTRIBUTE)]
_JOINABLE = ("csv", "fdsn-text", "real")
_EASILY_MISTAKEN = ("csv", "zmap")
"""A file that is recognised as any other format leaves no doubt about it."""


def prepare(
    document: Input,
    format: str | None = None,
    options: Options | None = None,
    spread: Spread = in_turn,
    holding: tuple[str, ...] = (),
    picks: Mapping[str, Input] | None = None,
) -> Readable:
    """Convert a document unless it is XML that is read as it is. With no `format`, it is recognised.

    One that is not `holding` what the caller wants, such as events, is a stray, and is not converted.
    `picks` has, by their hashes, the files whose picks go into the events of a table.
    """
    with naming(document.name):
        found = _format_of(head_of(document), document, format, options or {})
        if holding and found.holds not in holding:
            raise StrayError(_other_than(holding, found))
        if picks and found.name not in _JOINABLE:
            raise UnreadableError(f"has the format {found.name}, but --picks needs a table of events that is text")
        if not found.module and not found.own(options):
            return Readable(found.name, wide_as_utf8(document))
        options = options or {}
        if AMONG_OTHERS in options and "depth_unit" in options and found.states_depth_unit:
            with suppress(UnreadableError):  # It is refused if its depths cannot be kilometres.
                others = {name: value for name, value in options.items() if name != "depth_unit"}
                return _converted(document, found, others, spread, format == found.name, picks)
        return _converted(document, found, options, spread, format == found.name, picks)


def head_of(document: Input) -> bytes:
    """Return the bytes by which a format is recognised, with UTF-16 and UTF-32 recoded."""
    with document.open() as stream:
        head = stream.read(_HEAD_BYTES)
    wide = wide_encoding(head)
    return head.decode(wide, "replace").encode() if wide else head


def _converted(
    document: Input,
    format: Format,
    options: Options,
    spread: Spread,
    is_stated: bool,
    picks: Mapping[str, Input] | None,
) -> Readable:
    """Run a format's converter."""
    conversion = Conversion(format.name, format.version, format.own(options), is_format_stated=is_stated, spread=spread)
    conversion.among_others = AMONG_OTHERS in options
    if picks:
        format = format._replace(module=WITH_PICKS)
        conversion.options = {**conversion.options, PICKS: list(picks)}
        conversion.picks = list(picks.values())
    received = document
    if format.roots or format.binary:
        document = wide_as_utf8(document)
    else:
        document, remark = text_as_utf8(document)
        if remark:
            conversion.note(Finding("wrong-encoding", remark))
    digest = hashlib.sha256()

    def hashed_chunks() -> Iterator[bytes]:
        chunks = format.converter.to_xml(document, conversion) if format.module else document.chunks()
        if "mint" in conversion.options:
            chunks = _minted(chunks, received, conversion)
        for chunk in chunks:
            digest.update(chunk)
            conversion.has_weak_codes = conversion.has_weak_codes or any(mark in chunk for mark in _WEAK_CODES)
            yield chunk

    try:
        xml = spool_chunks(document.name, hashed_chunks())
    except UnreadableError as error:
        # Its remedy may be an option that was declined. Options to give stay on a last line of its own.
        cause, line_end, command = error.cause.partition("\n")
        error.cause = "; ".join([cause, *conversion.remarks]) + line_end + command
        raise
    conversion.sha256 = digest.hexdigest()
    conversion.size = xml.size
    conversion.spread = in_turn  # The conversion outlives the workers.
    conversion.picks = ()
    return Readable(format.name, xml, conversion)


def _minted(chunks: Iterator[bytes], document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Give a document's QuakeML the ids that --mint asks for."""
    from registry.formats.quakeml.minting import minted

    digest = hashlib.sha256()
    for chunk in document.chunks():
        digest.update(chunk)
    return minted(spool_chunks(document.name, chunks), digest.hexdigest(), conversion.options["mint"], conversion)


def _other_than(wanted: tuple[str, ...], found: Format) -> str:
    if "events" not in wanted:
        return f"holds {found.holds}, not StationXML"
    inventory = "an inventory" if found.module else "StationXML"
    what = inventory if found.holds == "stations" else "a list of registrations"
    return f"is {what}, which holds no events; `qmlreg ingest` reads it"


def _format_of(head: bytes, document: Input, stated: str | None, options: Options) -> Format:
    """A format of XML has its root element, whatever it is said to be."""
    if stated and stated != "obspy" and AMONG_OTHERS in options:
        with suppress(UnreadableError):
            found = recognise(head, document)
            if found.name not in _EASILY_MISTAKEN:
                return found
    if stated and not FORMATS[stated].roots:
        return FORMATS[stated]
    try:
        found = recognise(head, document)
    except UnreadableError as error:
        if stated or "column" not in options or (isinstance(error, StrayError) and document.found):
            raise
        return FORMATS["csv"]  # Its headings are unknown, but the user has named them.
    if stated not in (None, found.name):
        raise UnreadableError(f"has the format {found.name}, not {stated}; leave out --as")
    return found


_NAME = re.compile(rb"<(?:[^\s<>:/]+:)?([^\s<>/]+)")
# Some agencies send their text inside a page.
_PAGE = re.compile(rb"<(?:!doctype\s+html|html|head|body|pre)[\s>]", re.IGNORECASE)
_SPACE = re.compile(rb"(?:[ \t\r\n]|\xef\xbb\xbf)*")
_DATA_NAME = re.compile(
    r"(?:^|[/\\!])[^./\\!][^/\\!]*\.(?:xml|qml|quakeml|eqxml|scml|sc3ml|ndk|isf|pha|reloc|zmap)(?:\.(?:gz|bz2|xz))?$",
    re.IGNORECASE,
)
_FDSN_ERROR = re.compile(rb"Error [45]\d\d:")
_PACKED_ROW = re.compile(rb"[A-Z]?(?:19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d\d{4}[\d .NSEW-]{24}")
"""A time to the hundredth of a second and then a place, with nothing between their fields."""
_YEAR = re.compile(rb"(?<![\d.])(?:1\d|20)\d\d(?:\d{4,10})?(?!\d)|\b\d\d?[/.]\d\d?[/.](?:\d\d){1,2}\b")
_DEGREES = re.compile(rb"(?<![\d.:])\d{1,3}[.,]\d+(?![\d.:])")
_TABLE_NAME = re.compile(r"\.(?:csv|tsv|json|geojson|xlsx?|ods)(?:\.(?:gz|bz2|xz))?$", re.IGNORECASE)
_PROSE = re.compile(
    r"(?:^|[/\\!])(?:read_?me(?:\.\w+)?|[^/\\!]*\.(?:md|rst|tex|py|ipynb|r|rmd|m|jl|sh|js))$", re.IGNORECASE
)
_WE_READ = "qmlreg reads QuakeML, StationXML, bulletins and tables of events"


def recognise(head: bytes, document: Input) -> Format:
    """Return a document's format, or say why it cannot be read. `head` is not UTF-16 or UTF-32."""
    position = _after_space(head, 0)
    if not head.startswith(b"<", position) or _PAGE.match(head, position):
        text = head_as_utf8(head[position:])
        for format in FORMATS.values():
            if format.recognised and not format.roots and format.converter.recognises(text, document):
                return format
    while head.startswith((b"<?", b"<!"), position):
        end = opaque_end(head, position) or doctype_end(head, position)
        if end == SHORT:
            return FORMATS["quakeml"]  # Cut short, or a very long prolog: the cutter will tell which.
        position = _after_space(head, end)
    line = head.count(b"\n", 0, position) + 1
    if head.startswith(b"<", position) and head.find(b">", position) < 0 and b"\0" not in head:
        return FORMATS["quakeml"]  # Likewise, with the root's name perhaps incomplete.
    root = _NAME.match(head, position)
    name = root[1].decode(errors="replace")[:60] if root else ""
    for format in FORMATS.values():
        if name in format.roots and (not format.recognised or format.converter.recognises(head, document)):
            return format
    if name in dialects.UNITS["quakeml"]:
        raise UnreadableError(f"is a lone <{name}>; wrap it in <quakeml><eventParameters>", line=line)
    if root and name.lower() not in ("html", "head", "body", "h1", "title"):
        raise StrayError(f"is XML with the root element <{name}>; {_WE_READ}", line=line)
    if not root and _has_dated_rows(head[position:]) and not (is_prose(document) or _FDSN_ERROR.match(head, position)):
        return FORMATS["csv"]  # Its converter will say which columns to name.
    cause, is_catalog = _describe(head[position:], bool(root), position > _after_space(head, 0), document)
    # A failed download under a catalog's file name must not pass for a stray file.
    has_failed = bool(root) or head[position : position + 5].lower() in (b"", b"error")
    is_named = _DATA_NAME.search(document.name) or (has_failed and _TABLE_NAME.search(document.name))
    raise (UnreadableError if is_catalog or is_named else StrayError)(cause, line=line)


def is_prose(document: Input) -> bool:
    """Say whether a file from a folder is a README or a script, which may quote a table but is none."""
    return document.found and _PROSE.search(document.name) is not None


def _after_space(head: bytes, position: int) -> int:
    match = _SPACE.match(head, position)
    return match.end() if match else position


def _describe(rest: bytes, is_html: bool, has_prolog: bool, document: Input) -> tuple[str, bool]:
    """Return what a file that we do not read is, and whether that is a catalog or stands in for one."""
    if is_html:
        title = re.search(rb"<(?:title|h1)[^>]*>\s*([^<]{1,100})", rest, re.IGNORECASE)
        quoted = f" ({title[1].decode(errors='replace').strip()!r})" if title else ""
        return f"is an HTML page{quoted}, perhaps a server's error; download it again", False
    if not rest:
        return "is cut short before its root element" if has_prolog else "is empty", False
    first = rest[:400].removeprefix(codecs.BOM_UTF8).splitlines()[0].decode(errors="replace")
    if rest.startswith(b"PAR1"):
        return "is Parquet; give `Archive.ingest` its DataFrame, or save it as CSV", True
    if _FDSN_ERROR.match(rest) and not is_prose(document):
        return f"is a server's error ({first[:60]!r}); download it again", True
    if _PACKED_ROW.match(rest):
        return "looks like a catalog in fixed columns, such as JMA's; save it as a table with headings", True
    if first.startswith("```"):
        return "starts with a Markdown code fence (```); remove that line and the closing one", False
    if first.startswith(("//", "/*")) and b'"' in rest and b"{" in rest:
        return "starts with a comment, which JSON does not allow; remove it", False
    if b"\0" in rest[:1024]:
        return f"is a binary file, not XML; {_WE_READ}", False
    return f"is not XML: it starts with {first[:60]!r}; {_WE_READ} (`qmlreg register` takes registrations)", False


def _has_dated_rows(head: bytes) -> bool:
    """Say whether most lines hold a year, and two numbers that could be degrees."""
    lines = [line[:400] for line in head.splitlines()[:200] if line.strip() and not line.startswith(b"#")]
    dated = sum(bool(_YEAR.search(line)) and len(_DEGREES.findall(line)) > 1 for line in lines)
    return dated > 0 and 2 * dated >= len(lines) and b"\0" not in head[:1024]
