"""Read a table that is text, with any separator."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import dropwhile, islice
from types import SimpleNamespace
from typing import BinaryIO

from registry import limits
from registry.errors import UnreadableError
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.preparing import is_prose
from registry.formats.quakeml import writing
from registry.formats.tabular.convert import NAMESPACES, events_of
from registry.formats.tabular.headings import Found, find_headings, is_row, numbered
from registry.formats.tabular.layout import fits
from registry.formats.tabular.rows import SAMPLE_ROWS, Row, Table
from registry.formats.tabular.spellings import narrowed
from registry.formats.tabular.splitting import SEPARATORS, Line, Spaced, separated, spaced_headings

_SPACES = " "
_TAG = re.compile(r"</?[A-Za-z][^<>]{0,500}>")
_PRE = re.compile(r"<pre[\s>]", re.IGNORECASE)
_RULER = re.compile(r"[\s|+:#]*[-=_]{3}[-=_\s|+:,;]*|```\w*")


def recognises(head: bytes, document: Input) -> bool:
    if head.count(b"\0", 0, 1024) > 8 or is_prose(document):
        return False
    whole = head[: head.rfind(b"\n") + 1 or None] if document.size > len(head) + 1024 else head
    return _search(_top(io.BytesIO(whole), limit=False), {}) is not None


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    table = _table(document, conversion.options.get("column", {}))
    return writing.document(events_of(table, conversion), namespaces=NAMESPACES)


def _table(document: Input, told: Mapping[str, str]) -> Table:
    top = _top(document.open())
    searched = _search(top, told)
    if searched is None:
        raise UnreadableError(
            "has no line of headings that names a time and a place above its rows; give their columns by heading or by "
            "number, as in --column time=1 --column latitude=2 --column longitude=3"
        )
    found, separator = searched
    preamble = "\n".join(text for number, text in top if number < found.line)
    with document.open() as stream:
        is_page = _PRE.search(stream.read(limits.MIB).decode("latin-1")) is not None
        stream.seek(max(0, document.size - limits.MIB))
        tail = stream.read()
    if is_page and b"</pre" not in tail.lower():
        raise UnreadableError("is cut short: its <PRE> is never closed; download it again")
    ended = tail.rstrip(b" \t\x1a").endswith((b"\n", b"\r", b">"))

    def under(headings: list[str], spaced: Spaced | None) -> Table:
        def rows() -> Iterator[Row]:
            below = dropwhile(lambda line: line[0] <= found.line, _lines(document.open()))
            return spaced.rows(below) if spaced else separated(below, separator)

        header = dict(top).get(found.line, "")
        return Table(
            headings, rows, found.line or None, preamble, header, ends_in_mid_line=not ended, spaced=bool(spaced)
        )

    is_spaced = separator == _SPACES
    table = under(found.headings, _spaced(top, found) if is_spaced else None)
    # R and pandas may write a name before each row, and no heading above it.
    named = under(["", *found.headings], Spaced(" ".join(["row", *found.headings]), []) if is_spaced else None)
    return named if _has_row_names(named) and fits(named, told) and not fits(table, told) else table


def _has_row_names(table: Table) -> bool:
    rows = [cells for cells in table.sample if is_row(cells)]
    return 2 * len({cells[0] for cells in rows if len(cells) == len(table.headings)}) > len(rows)


def _spaced(top: list[Line], found: Found) -> Spaced:
    above = [text for number, text in top if number <= found.line]
    header = next((text for text in reversed(above) if len(spaced_headings(text)) == len(found.headings)), None)
    below = [text for number, text in top if number > found.line][:SAMPLE_ROWS]
    return Spaced(header, below) if header and found.headings[0] != "1" else Spaced(" ".join(found.headings), [])


def _search(top: list[Line], told: Mapping[str, str]) -> tuple[Found, str] | None:
    """Return the headings, and the separator that gives them. Spaces come last, since other tables have those too."""
    used = [separator for separator in SEPARATORS if any(separator in text for _, text in top)]
    tables = {separator: list(separated(top, separator)) for separator in used}
    tried = [(own, separator) for separator, rows in tables.items() if (own := find_headings(rows, told))]
    if not any(own.complete for own, _ in tried):
        words = [(number, _words(text)) for number, text in top]
        tables[_SPACES] = [row for row in words if row[1]]
        if own := find_headings(tables[_SPACES], told, needs_a_row=True):
            tried.append((own, _SPACES))
    tried = tried or [(own, separator) for separator, rows in tables.items() if (own := numbered(rows, told))][:1]
    return max(tried, key=lambda each: each[0][:2], default=None)


def _words(text: str) -> list[str]:
    has_few_digits = 4 * sum(map(str.isdigit, text[:200])) < len(text[:200].replace(" ", ""))
    return [word for word, _ in spaced_headings(text)] if has_few_digits else text.split()


def _top(stream: BinaryIO, limit: bool = True) -> list[Line]:
    top, size = [], 0
    for line in islice(_lines(stream, limit), limits.LINES_ABOVE_HEADINGS):
        top.append(line)
        if (size := size + len(line[1])) > 2 * limits.LINE_CHARACTERS:
            break
    return top


def _lines(stream: BinaryIO, limit: bool = True) -> Iterable[Line]:
    """Yield the lines that say something, without the markup of a page around them."""
    in_page = False
    with io.TextIOWrapper(stream, "utf-8", "replace") as text_stream:
        for number, text in enumerate(iter(partial(text_stream.readline, limits.LINE_CHARACTERS + 1), ""), 1):
            if limit and len(text) > limits.LINE_CHARACTERS:
                cause = f"has a line of over {limits.LINE_CHARACTERS:,} characters, which is the limit"
                raise UnreadableError(cause, line=number)
            text = text.rstrip("\n\x1a")
            text = text if text.isascii() else narrowed(text.removeprefix("\ufeff"))
            if "<" in text and (in_page := in_page or _PRE.search(text) is not None):
                text = _TAG.sub("", text[start.start() :] if (start := _PRE.search(text)) else text)
            if text.strip() and not _RULER.fullmatch(text[:200]):
                yield number, text


_FDSN_HEADER = re.compile(rb"#\s*EventID\s*[|,]", re.IGNORECASE)


def _is_fdsn_text(head: bytes, document: Input) -> bool:
    return _FDSN_HEADER.match(head) is not None


FDSN_TEXT = SimpleNamespace(recognises=_is_fdsn_text, to_xml=to_xml)
"""FDSN event text is read as any other table is."""
