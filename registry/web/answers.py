"""What a view can answer with, and the headers that keep each kind of answer harmless."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from registry.archive import Archive

HTML = "text/html; charset=utf-8"
XML = "application/xml; charset=utf-8"
JSON = "application/json; charset=utf-8"
TEXT = "text/plain; charset=utf-8"

_PAGE_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:{}; base-uri 'none'; "
    "form-action 'self'"
)
# A document may hold XHTML or SVG elements, whose scripts a browser would run with this site's cookies.
_DATA_POLICY = "default-src 'none'; style-src 'unsafe-inline'; sandbox"


@dataclass
class Answer:
    """A `body` that is a function is streamed. `tag` stands for its content, where the body cannot be hashed."""

    body: "bytes | Callable[[Archive], Iterable[bytes]]"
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
            name = re.sub(r"[^A-Za-z0-9._-]+", "-", self.file_name)[-120:].strip(".-") or "download"
            headers["content-disposition"] = f'attachment; filename="{name}"'
        return headers | self.more


def as_json(data: Any, status: int = 200, content_type: str = JSON) -> Answer:
    return Answer(json.dumps(data, indent=2, allow_nan=False).encode() + b"\n", content_type, status)


def redirect(address: str, status: int = 302) -> Answer:
    return Answer(b"", TEXT, status, more={"location": address})
