"""Mark up XML as it was written, with a link on each id and reference."""

import re
from collections.abc import Callable
from html import unescape

from markupsafe import Markup, escape

from registry.formats.quakeml.schema import REFERENCES

_TOKEN = re.compile(
    r"""(?P<remark><!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z))
    |(?P<open></?)(?P<name>[^\s<>/!]+)(?P<attributes>(?:[^<>"']|"[^"]*"|'[^']*')*+)>
    |(?P<text><!\[CDATA\[.*?(?:\]\]>|\Z)|[^<]+|<)""",
    re.DOTALL | re.VERBOSE,
)
_ATTRIBUTE = re.compile(r"""(?<!\S)([^\s=]+)(\s*=\s*)(["'])(.*?)\3""", re.DOTALL)

Linker = Callable[[str, str | None], str]
"""Gives the address for an id and the kind that it should be of; None for what lives outside QuakeML."""


def highlight(xml: str, link: Linker) -> Markup:
    """The XML may be cut short anywhere."""
    parts: list[str] = []
    inside = ""
    for token in _TOKEN.finditer(xml):
        if token["remark"]:
            parts.append(f'<span class="x-remark">{escape(token[0])}</span>')
        elif token["name"]:
            name = token["name"].rpartition(":")[2]
            attributes = _attributes(token["attributes"], name, link)
            parts.append(f'<span class="x-tag">{escape(token["open"] + token["name"])}{attributes}&gt;</span>')
            inside = name if token["open"] == "<" and not token[0].endswith("/>") else ""
        elif inside in REFERENCES or inside == "waveformID":
            parts.append(_linked(token[0], REFERENCES.get(inside), link))
        else:
            parts.append(escape(token[0]))
    return Markup("".join(parts))


def _attributes(text: str, element: str, link: Linker) -> str:
    parts, done = [], 0
    for found in _ATTRIBUTE.finditer(text):
        name, equals, quote, value = found.groups()
        is_id = name == "publicID" or (name, element) == ("id", "comment")
        shown = _linked(value, element, link) if is_id else escape(value)
        parts.append(f'{escape(text[done : found.start()])}<span class="x-name">{escape(name)}</span>{equals}')
        parts.append(f'<span class="x-value">{escape(quote)}{shown}{escape(quote)}</span>')
        done = found.end()
    return "".join(parts) + str(escape(text[done:]))


def _linked(written: str, kind: str | None, link: Linker) -> str:
    target = (written[9:].removesuffix("]]>") if written.startswith("<![CDATA[") else unescape(written)).strip()
    return f'<a href="{escape(link(target, kind))}">{escape(written)}</a>' if target else str(escape(written))
