"""Index what a unit can be found by: its ids, references, event codes and custom tags."""

import re

from lxml import etree

from registry import limits
from registry.formats import dialects
from registry.formats.elements import id_of, is_empty
from registry.formats.kinds import KIND_ID, OTHER
from registry.formats.parsing import Element, local_name
from registry.formats.quakeml.description import REFERENCES
from registry.formats.records import IdTooLongError, Notes, Rows
from registry.identifiers import USUAL, Key, is_valid, split

EXTRA_VALUE_LENGTH = 200

_EVENT_PARAMETER = re.compile(r"\b(?:event_?id|evid)=([^&;#]+)", re.IGNORECASE)
_FOREIGN_ATTRIBUTES = etree.XPath("descendant-or-self::*/@*[namespace-uri()]")
_FOREIGN_ELEMENTS = etree.XPath("descendant::*[namespace-uri()]")
_TARGET_KINDS = frozenset(filter(None, REFERENCES.values()))


class Names:
    """The ids in one unit. Making it adds their rows."""

    __slots__ = ("_by_key", "_by_text", "count", "ids", "rows", "shortcuts", "unit")

    def __init__(self, unit: int, nodes: list[Element], tags: list[str], rows: Rows, note: Notes) -> None:
        self.unit, self.rows = unit, rows
        self.ids: list[str] = []
        self.shortcuts = False
        self._by_text: dict[tuple[str, str], int] = {}
        self._by_key: dict[tuple[str, Key], int] | None = None
        ids, by_text, resources, usual = self.ids, self._by_text, rows.resources, USUAL.fullmatch
        for ordinal, element in enumerate(nodes):
            tag, written = tags[ordinal], element.get("publicID")
            if written and len(written) <= limits.ID_CHARACTERS and (match := usual(written)):
                authority, resource, local = match.groups("")
            else:
                written = id_of(element)
                if not written:
                    ids.append("")
                    if tag != "comment" and tag in KIND_ID:
                        note(element, "missing-id", f"{tag} has no publicID")
                    continue
                authority, resource, local = _odd_key(element, written, note)
            ids.append(written)
            resources[authority].append((unit, resource, local, ordinal, KIND_ID.get(tag, OTHER)))
            if tag in _TARGET_KINDS:
                if len(element) or not is_empty(element):
                    by_text.setdefault((tag, written), ordinal)
                elif ordinal:
                    self.shortcuts = True
                    rows.citations[authority].append((unit, resource, local, tag, KIND_ID[tag]))
        self.count = len(ids) - ids.count("")
        if len(set(ids)) - ("" in ids) < self.count:
            seen = set()
            for element, written in zip(nodes, ids, strict=True):
                if written and written in seen:
                    note(element, "repeated-id", f"{written!r} is the id of more than one element")
                seen.add(written)

    def ordinal(self, kind: str, written: str) -> int | None:
        """Return the ordinal of the first full element of a kind with an id."""
        found = self._by_text.get((kind, written))
        if found is None:
            if self._by_key is None:
                self._by_key = {(tag, split(text)): n for (tag, text), n in reversed(self._by_text.items())}
            found = self._by_key.get((kind, split(written)))
        return found

    def find(self, kind: str, reference: Element | None) -> int | None:
        return None if reference is None else self.ordinal(kind, reference.text or "")

    def cite(self, root: Element, tag: str, targets: list[str], dangling_is_odd: bool, note: Notes) -> None:
        """Add a row for each different target of the references called `tag` that the unit lacks."""
        kind = REFERENCES.get(tag)
        by_text = self._by_text
        for written in dict.fromkeys(targets):
            if not written or written.isspace():
                continue
            if kind and ((kind, written) in by_text or self.ordinal(kind, written) is not None):
                continue
            authority, resource, local = split(written)
            self.rows.citations[authority].append((self.unit, resource, local, tag, kind and KIND_ID[kind]))
            self.shortcuts = self.shortcuts or kind is not None
            dangling = kind is not None and dangling_is_odd
            if dangling or len(written) > limits.ID_CHARACTERS or not is_valid(written):
                place = _reference(root, tag, written, note, dangling)
                _odd_key(place, written.strip(), note)
                if dangling:
                    note(place, "dangling-reference", f"{tag} {written.strip()!r} names no {kind} in its event")


def _reference(root: Element, tag: str, written: str, note: Notes, dangling: bool) -> Element:
    """Find a reference again, but only for the first finding of a code, which alone keeps its line."""
    known = ("dangling-reference" in note.found or not dangling) and ("malformed-id" in note.found or is_valid(written))
    if known and len(written) <= limits.ID_CHARACTERS:
        return root
    return next((element for element in root.iter(tag) if element.text == written), root)


def _odd_key(element: Element, written: str, note: Notes) -> Key:
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element, written)
    if not is_valid(written):
        note(element, "malformed-id", f"{written!r} does not fit the grammar of identifiers")
    return split(written)


def event_codes(event: Element, key: Key, anss_source: str | None, anss_code: str | None) -> set[str]:
    """Return the codes by which an agency knows an event."""
    parameter = _EVENT_PARAMETER.search(key[1]) if "=" in key[1] else None
    codes = {(parameter[1] if parameter else key[2] or key[1].rstrip("/").rpartition("/")[2]).lower()}
    if anss_code:
        codes |= {anss_code, f"{anss_source or ''}{anss_code}"}
    if anss_source:
        codes.add(event.get(f"{{{dialects.ANSS_CATALOG}}}dataid", "").strip().lower())
    codes.discard("")
    return codes


def extras(root: Element) -> dict[tuple[str, str], None]:
    """Return the local name and value of each different custom tag and attribute, in order."""
    found = [(value.attrname.rpartition("}")[2], str(value)) for value in _FOREIGN_ATTRIBUTES(root)]
    found += [(local_name(element), element.text or "") for element in _FOREIGN_ELEMENTS(root)]
    return dict.fromkeys((name, extra_value(value)) for name, value in found)


def extra_value(text: str) -> str:
    return " ".join(text.split())[:EXTRA_VALUE_LENGTH]
