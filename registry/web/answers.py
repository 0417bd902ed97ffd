"""What a view answers with: a page from datasette/templates, JSON or a stream, with headers that keep it harmless."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Generic, TypeVar
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from registry import __version__
from registry.archive import Archive
from registry.metadata.describing import reference_to
from registry.shipped import data_path
from registry.web.formatting import FILTERS
from registry.web.visits import Visit, negotiate

HTML = "text/html; charset=utf-8"
XML = "application/xml; charset=utf-8"
JSON = "application/json; charset=utf-8"
TEXT = "text/plain; charset=utf-8"

_PAGE_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:{}; base-uri 'none'; "
    "connect-src 'self'; form-action 'self'"
)
# A document may hold XHTML or SVG elements, whose scripts a browser would run with this site's cookies.
_DATA_POLICY = "default-src 'none'; style-src 'unsafe-inline'; sandbox"


@dataclass
class Answer:
    """A response. A `body` that is a function is streamed, and `tag` then stands for its content in the ETag."""

    body: bytes | Callable[[Archive], Iterable[bytes]]
    content_type: str
    status: int = 200
    tag: str | None = None
    file_name: str | None = None
    more: dict[str, str] = field(default_factory=dict)
    images_from: str | None = None
    """Another host whose images a page may show."""

    def headers(self) -> dict[str, str]:
        images = f" {self.images_from}" if self.images_from else ""
        headers = {
            "x-content-type-options": "nosniff",
            "content-security-policy": _PAGE_POLICY.format(images) if self.content_type == HTML else _DATA_POLICY,
            "cache-control": "no-cache",
            "vary": "Accept",
        }
        if self.file_name is not None:
            headers["content-disposition"] = _attachment(self.file_name)
        return headers | self.more


def _attachment(file_name: str) -> str:
    """Name a download in plain ASCII, and as RFC 6266 has it for any other name."""
    printable = "".join(each if each.isprintable() else "-" for each in file_name)
    name = re.sub(r"[^A-Za-z0-9._\x80-\U0010ffff-]+", "-", printable)[-120:].strip(".-") or "download"
    plain = re.sub(r"[^ -~]+", "_", name)
    return f'attachment; filename="{plain}"' + ("" if plain == name else f"; filename*=UTF-8''{quote(name)}")


Handler = Callable[[Archive, Visit], Answer]
"""Answers one of our addresses. It runs in a thread, and sees one state of the archive."""


def as_json(data: Any, status: int = 200, content_type: str = JSON) -> Answer:
    return Answer(json.dumps(data, indent=2, allow_nan=False).encode() + b"\n", content_type, status)


def wants_json(visit: Visit) -> bool:
    """Say whether `format`, or else Accept, asks for JSON in place of a page."""
    form = visit.get("format") or negotiate(visit.accept, {"text/html": "html", "application/json": "json"})
    return form == "json"


def redirect(address: str, status: int = 302) -> Answer:
    return Answer(b"", TEXT, status, more={"location": address})


_Row = TypeVar("_Row")


_TEMPLATES = Environment(
    loader=FileSystemLoader(data_path("datasette", "templates")),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=lambda value: "" if value is None else value,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(FILTERS, reference=reference_to)


def page(visit: Visit, template: str, /, status: int = 200, **context: Any) -> Answer:
    """Render a template. These are the same under either version of Datasette."""
    context |= {"visit": visit, "links": visit.links, "version": __version__, "status": status}
    text = _TEMPLATES.get_template(f"{template}.html").render(context)
    return Answer(text.encode(errors="replace"), HTML, status, images_from=visit.tiles.origin if visit.tiles else None)


@dataclass(frozen=True)
class Paged(Generic[_Row]):
    """Some rows of a list, with the addresses of the pages on either side."""

    rows: list[_Row]
    first: int
    previous: str | None
    next: str | None


def paged(visit: Visit, rows: Iterable[_Row], size: int, *, skipped: bool = False) -> Paged[_Row]:
    """Return the page of some rows that a visit asks for. With `skipped`, the rows already start at its offset."""
    offset = visit.offset
    start = 0 if skipped else offset - 1
    own = list(islice(rows, start, start + size + 1))
    previous = None
    if offset > 1:
        previous = visit.changed(offset=offset - size if offset - size > 1 else None)
    following = visit.changed(offset=offset + size) if len(own) > size else None
    return Paged(own[:size], offset, previous, following)
