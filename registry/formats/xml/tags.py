"""Find tags and element ends in raw XML bytes, without parsing them."""

import re
from functools import lru_cache

START_TAG = re.compile(rb"""<([^\s/<>!?"'=]+)(?=[\s/>])[^<>"']*(?:(?:"[^"<]*"|'[^'<]*')[^<>"']*)*>""")
END_TAG = re.compile(rb"</([^\s<>]+)\s*>")
_ATTRIBUTE = re.compile(r"""\s([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_REFERENCE = re.compile(r"&(?:#(\d{1,7})|#x([0-9a-fA-F]{1,5})|(amp|lt|gt|quot|apos));")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
# What starts and ends the markup inside which a tag is none: a comment, a CDATA section and an instruction.
_OPAQUE = ((b"<!--", b"-->"), (b"<![CDATA[", b"]]>"), (b"<?", b"?>"))
_DOCTYPE_TOKEN = re.compile(rb"""<!--|<\?|["'\[\]>]""")

SHORT = -1
"""Returned in place of a position when the bytes end too soon."""


def opaque_end(data: bytes, position: int) -> int | None:
    """Return the end of the comment, CDATA section or instruction at `position`; None if there is none."""
    for opener, closer in _OPAQUE:
        if data.startswith(opener, position):
            end = data.find(closer, position + len(opener))
            return SHORT if end < 0 else end + len(closer)
    return None


def doctype_end(data: bytes, position: int) -> int:
    """Return the end of the DOCTYPE at `position`, internal subset included."""
    in_subset = False
    while token := _DOCTYPE_TOKEN.search(data, position):
        position = token.end()
        if token[0] in (b'"', b"'"):
            position = data.find(token[0], position) + 1
        elif token[0] in (b"[", b"]"):
            in_subset = token[0] == b"["
        elif token[0] != b">":
            position = opaque_end(data, token.start()) or SHORT
        elif not in_subset:
            return position
        if position <= 0:
            break
    return SHORT


@lru_cache(maxsize=256)
def _landmarks(name: bytes) -> re.Pattern[bytes]:
    """Return the pattern of a tag called `name`, and of what could hide one."""
    return re.compile(rb"<(?:!--|!\[CDATA\[|\?|/%b\s*>|%b[\s/>])" % (re.escape(name), re.escape(name)))


def element_end(data: bytes, position: int, name: bytes) -> int:
    """Return the end of the element called `name` whose content starts at `position`."""
    end = data.find(b"</" + name, position)
    if end < 0:
        return SHORT
    # The first end tag is the right one unless something before it could hide or match it. Searching
    # for one byte is many times faster than for two, so that goes first. For more, backwards is the faster way.
    if (
        data.startswith(b">", end + len(name) + 2)
        and data.rfind(b"<" + name, position, end) < 0
        and (data.find(b"!", position, end) < 0 or data.rfind(b"<!", position, end) < 0)
        and (data.find(b"?", position, end) < 0 or data.rfind(b"<?", position, end) < 0)
    ):
        return end + len(name) + 3
    return _end_by_counting(data, position, name)


def end_of(data: bytes, tag: re.Match[bytes]) -> int:
    """Return the end of the element that a start tag opens."""
    return tag.end() if tag[0].endswith(b"/>") else element_end(data, tag.end(), tag[1])


def _end_by_counting(data: bytes, position: int, name: bytes) -> int:
    """Find the matching end tag past comments, CDATA sections, instructions and nested elements of the same name."""
    depth = 1
    landmarks = _landmarks(name)
    while mark := landmarks.search(data, position):
        position = mark.end()
        if mark[0][1] in b"!?":
            position = opaque_end(data, mark.start()) or SHORT
            if position == SHORT:
                break
        elif mark[0].startswith(b"</"):
            depth -= 1
            if not depth:
                return position
        elif tag := START_TAG.match(data, mark.start()):
            if not tag[0].endswith(b"/>"):
                depth += 1
            position = tag.end()
    return SHORT


def attributes(tag: str) -> dict[str, str]:
    """Return the attributes of a start tag by their written names."""
    return {name: unescape(double or single) for name, double, single in _ATTRIBUTE.findall(tag)}


def unescape(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        decimal, hexadecimal, entity = match.groups()
        if entity:
            return _ENTITIES[entity]
        code = int(decimal) if decimal else int(hexadecimal, 16)
        return chr(code) if code < 0xD800 or 0xE000 <= code <= 0x10FFFF else match[0]

    return _REFERENCE.sub(character, text) if "&" in text else text
