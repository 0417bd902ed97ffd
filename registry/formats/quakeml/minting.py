"""Give an authority's ids to what has only `smi:local` or bare ones, for `ingest --mint`.

    smi:local/event/1            smi:AUTHORITY/3fa9c1d2e4b56a70/event/1
    ev1                          smi:AUTHORITY/3fa9c1d2e4b56a70-id/ev1
    smi:local/method/hypo71      smi:AUTHORITY/method/hypo71

The digits are the start of the document's hash, since such ids mean nothing outside it. Methods, models and the like
are the same in every document, and go without. These ids are cited, so the recipe must never change.
"""

import re
from collections.abc import Container, Iterator
from itertools import groupby

from lxml import etree

from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element, Unit, local_name
from registry.formats.xml.streaming import changed, pieces, unchanged
from registry.formats.xml.tags import START_TAG, unescape
from registry.identifiers import Key, is_loose, split

_DIGITS = 16
_TO_PARTS = {tag for tag, kind in REFERENCES.items() if kind}
_TO_OUTSIDE = {"waveformID", *REFERENCES} - _TO_PARTS
_NOT_IN_AN_ID = re.compile(r"[^A-Za-z0-9\-.*()_'+?=,;/]|^[+?=,;/]")
_TAG_AND_TEXT = re.compile(
    rf"(?s)<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|(?P<tag>{START_TAG.pattern.decode()})(?P<text>[^<]*)"
)
_ATTRIBUTE = re.compile(r"""(\s([^\s=]+)\s*=\s*)("[^"]*"|'[^']*')""")


def minted(xml: Input, sha256: str, authority: str, conversion: Conversion) -> Iterator[bytes]:
    """Yield QuakeML as UTF-8, with its loose ids and the references to them made an authority's.

    `sha256` is that of the document as received.
    """
    mint = _Mint(authority, sha256[:_DIGITS])
    for is_unit, run in groupby(pieces(xml), lambda piece: isinstance(piece, Unit)):
        if is_unit:
            yield from (mint.unit(piece, conversion) for piece in run if isinstance(piece, Unit))
        else:
            between = b"".join(piece for piece in run if isinstance(piece, bytes))
            yield mint.frame(between.decode()).encode()


def without_digits(id: str) -> str:
    """Return what a minted id has in common with that of the same thing in a corrected file."""
    return re.sub(rf"^(smi:[^/]+/)[0-9a-f]{{{_DIGITS}}}", r"\1", id)


class _Mint:
    """Makes the ids of one document, whose pieces it must be given in order."""

    def __init__(self, authority: str, digits: str) -> None:
        self._authority = authority
        self._digits = digits
        self._catalogs = 0

    def unit(self, unit: Unit, conversion: Conversion) -> bytes:
        """Return an event, or a resource of QuakeML-RT, with its new ids."""
        root = unit.exact()
        every = list(root.iter(etree.Element))
        own = {split(elements.id_of(each)) for each in every if each.get("publicID")}
        changes = [self._change(each, own) for each in every]
        if not any(changes):
            return unchanged(unit)
        for remark in unit.remarks:  # What was forgiven no longer shows in the result.
            conversion.note(remark)
        return changed(unit, root)

    def _change(self, element: Element, own: Container[Key]) -> bool:
        """Give an element its new ids, and say whether it has any."""
        tag = local_name(element)
        has_changed = False
        for name, value in element.items():
            new = self._for_attribute(tag, name, value)
            if new:
                element.set(name, new)
                has_changed = True
        new = self._for_text(tag, elements.own_text(element), own)
        if new:
            elements.set_text(element, new)
        return has_changed or bool(new)

    def frame(self, text: str) -> str:
        """Return what stands between units with its new ids. It is not well-formed alone, and so is not parsed."""
        return _TAG_AND_TEXT.sub(self._in_frame, text)

    def _in_frame(self, found: re.Match[str]) -> str:
        if found["tag"] is None:
            return found[0]
        tag = found[2].rpartition(":")[2]
        if tag == "eventParameters":
            self._catalogs += 1

        def attribute(pair: re.Match[str]) -> str:
            start, name, quoted = pair.groups()
            new = None if name.startswith("xmlns") else self._for_attribute(tag, name, unescape(quoted[1:-1]))
            return f'{start}"{new}"' if new else pair[0]

        text = self._for_text(tag, unescape(found["text"]), ()) or found["text"]
        return _ATTRIBUTE.sub(attribute, found["tag"]) + text

    def _for_attribute(self, tag: str, name: str, value: str) -> str | None:
        """Return the id that takes the place of an attribute's value, if any does."""
        is_id = name == "publicID" or (tag, name) == ("comment", "id")
        return self._of_document(value) if is_id or _is_local(value) else None

    def _for_text(self, tag: str, text: str, own: Container[Key]) -> str | None:
        """Return the id that takes the place of an element's text, if any does. `own` are the ids of its unit."""
        if tag in _TO_OUTSIDE and split(text) not in own:
            return self._of_authority(text)
        # A custom tag may refer to something too, which shows only if the id is not bare.
        is_reference = tag in _TO_PARTS or tag in _TO_OUTSIDE or (tag != "text" and _is_local(text))
        return self._of_document(text) if is_reference else None

    def _of_document(self, written: str) -> str | None:
        """Return the id of something in the document. Files that were joined into one are still told apart."""
        key = split(written)
        if not (written.strip() and is_loose(key)):
            return None
        number = f"-{self._catalogs}" if self._catalogs > 1 else ""
        bare = "" if _is_local(written) else "-id"
        return f"smi:{self._authority}/{self._digits}{number}{bare}/{_path(key)}"

    def _of_authority(self, written: str) -> str | None:
        """Return the id of a method, a model or the like. A URL or a DOI is somebody else's."""
        is_bare = bool(written.strip()) and ":" not in written
        return f"smi:{self._authority}/{_path(split(written))}" if is_bare or _is_local(written) else None


def _is_local(text: str) -> bool:
    return ":" in text and split(text)[0] == "local"


def _path(key: Key) -> str:
    """Return what follows the authority. A character that an id cannot have becomes ~ and its UTF-8 in hex."""

    def escaped(text: str) -> str:
        return _NOT_IN_AN_ID.sub(lambda found: "".join(f"~{byte:02X}" for byte in found[0].encode()), text)

    _, resource, local = key
    return f"{escaped(resource)}#{escaped(local)}" if local else escaped(resource)
