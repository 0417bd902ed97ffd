"""Index what a unit can be found by: its ids, references, event codes and custom tags."""

import re
from functools import lru_cache

from lxml import etree

from registry import limits
from registry.formats.kinds import KIND_ID, OTHER
from registry.formats.parsing import Element, local_name
from registry.formats.quakeml.description import REFERENCES
from registry.formats.quakeml.gathering import CITING, Gathered
from registry.formats.records import IdTooLongError, Notes, Row, Rows
from registry.identifiers import USUAL, Key, is_valid, split

EXTRA_VALUE_LENGTH = 200

_EVENT_PARAMETER = re.compile(r"\b(?:event_?id|evid)=([^&;#]+)", re.IGNORECASE)
_FOREIGN_ATTRIBUTES = etree.XPath("descendant-or-self::*/@*[namespace-uri()]")
_FOREIGN_ELEMENTS = etree.XPath("descendant::*[namespace-uri()]")
_USUAL_LINES = re.compile(f"^(?:{USUAL.pattern}|)$", re.MULTILINE)
_KIND_ID = {**KIND_ID, "": OTHER, "quakeml": OTHER}
_TARGET_KINDS = frozenset(filter(None, REFERENCES.values()))


class Names:
    """The ids in one unit. Making it adds their rows."""

    __slots__ = ("_by_key", "_found", "by_text", "count", "ids", "key", "rows", "shortcuts", "unit")

    def __init__(self, unit: int, found: Gathered, rows: Rows, note: Notes) -> None:
        self.unit, self.rows, self._found = unit, rows, found
        self.shortcuts = False
        self._by_key: dict[tuple[str, Key], int] | None = None
        self.ids: list[str] = found.ids  # type: ignore[assignment]
        ids, tags, resources = self.ids, found.tags, rows.resources
        keys = _usual_keys(ids, tags) or self._keys(note)
        self.key = keys[0]
        self.by_text: dict[str, dict[str, int]] = {}
        """By kind and id as written, the ordinal of the first full element."""
        by_text, empty = self.by_text, set(found.empty) if found.empty else ()
        for ordinal, (authority, resource, local) in enumerate(keys):
            if resource:
                tag = tags[ordinal]
                resources[authority].append((unit, resource, local, ordinal, _KIND_ID[tag]))
                if tag not in _TARGET_KINDS:
                    continue
                if ordinal not in empty:
                    (by_text.get(tag) or by_text.setdefault(tag, {})).setdefault(ids[ordinal], ordinal)
                elif ordinal:
                    self.shortcuts = True
                    rows.citations[authority].append((unit, resource, local, tag, KIND_ID[tag]))
        self.count = len(ids) - ids.count("")
        if len(set(ids)) - (self.count < len(ids)) < self.count:
            seen = set()
            for element, written in zip(found.nodes, ids, strict=True):
                if written and written in seen:
                    note(element, "repeated-id", f"{written!r} is the id of more than one element")
                seen.add(written)

    def _keys(self, note: Notes) -> list[Key]:
        """Take the ids one by one, as some are missing, padded or odd."""
        keys, found = [], self._found
        for ordinal, (tag, written) in enumerate(zip(found.tags, found.ids, strict=True)):
            self.ids[ordinal] = written = (written or "").strip()
            if not written and tag != "comment" and tag in KIND_ID:
                note(found.nodes[ordinal], "missing-id", f"{tag} has no publicID")
            elif written and not _is_sound(written):
                _note_odd(found.nodes[ordinal], written, note)
            keys.append(split(written))
        return keys

    def ordinal(self, kind: str, written: str) -> int | None:
        """Return the ordinal of the first full element of a kind with an id."""
        own = self.by_text.get(kind)
        found = own and own.get(written)
        if found or not own:
            return found or None
        if self._by_key is None:
            pairs = ((tag, text, n) for tag, texts in self.by_text.items() for text, n in reversed(texts.items()))
            self._by_key = {(tag, split(text)): n for tag, text, n in pairs}
        return self._by_key.get((kind, split(written)))

    def find(self, kind: str, reference: Element | None) -> int | None:
        return None if reference is None else self.ordinal(kind, reference.text or "")

    def cite(self, tag: str, targets: list[str], dangling_is_odd: bool, note: Notes) -> None:
        """Add a row for each different target of the references called `tag` that the unit lacks."""
        kind = CITING[tag]
        held = self.by_text.get(kind or "", ())
        for written in targets if len(targets) == 1 else dict.fromkeys(targets):
            if written in held or written.isspace() or (kind and self.ordinal(kind, written) is not None):
                continue
            (authority, resource, local), sound = _cited(written)
            self.rows.citations[authority].append((self.unit, resource, local, tag, kind and KIND_ID[kind]))
            self.shortcuts = self.shortcuts or kind is not None
            dangling = kind is not None and dangling_is_odd
            if dangling or not sound:
                place = _reference(self._found.nodes[0], tag, written, note, dangling)
                _note_odd(place, written.strip(), note)
                if dangling:
                    note(place, "dangling-reference", f"{tag} {written.strip()!r} names no {kind} in its event")


def _usual_keys(ids: list[str], tags: list[str]) -> list[Key] | None:
    """Split all ids in one pass, if they are all usual. A comment and the root may have none."""
    if not all(ids):
        if any(not written and tag not in ("comment", "quakeml") for written, tag in zip(ids, tags, strict=True)):
            return None
        ids[:] = [written or "" for written in ids]
    lines = "\n".join(ids)
    keys = _USUAL_LINES.findall(lines)
    short = len(lines) <= limits.ID_CHARACTERS or max(map(len, ids)) <= limits.ID_CHARACTERS
    return keys if short and len(keys) == len(ids) == lines.count("\n") + 1 else None


def _is_sound(written: str) -> bool:
    return len(written) <= limits.ID_CHARACTERS and is_valid(written)


@lru_cache(maxsize=512)
def _cited(written: str) -> tuple[Key, bool]:
    """The same few methods and models are cited by every event."""
    return split(written), _is_sound(written)


def _reference(root: Element, tag: str, written: str, note: Notes, dangling: bool) -> Element:
    """Find a reference again, but only for the first finding of a code, which alone keeps its line."""
    known = ("dangling-reference" in note.found or not dangling) and ("malformed-id" in note.found or is_valid(written))
    if known and len(written) <= limits.ID_CHARACTERS:
        return root
    return next((element for element in root.iter(tag) if element.text == written), root)


def _note_odd(element: Element, written: str, note: Notes) -> None:
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element, written)
    if not is_valid(written):
        note(element, "malformed-id", f"{written!r} does not fit the grammar of identifiers")


def event_codes(key: Key, anss_source: str | None, anss_code: str | None, data_id: str) -> set[str]:
    """Return the codes by which an agency knows an event."""
    parameter = _EVENT_PARAMETER.search(key[1]) if "=" in key[1] else None
    codes = {(parameter[1] if parameter else key[2] or key[1].rstrip("/").rpartition("/")[2]).lower()}
    if anss_code:
        codes |= {anss_code, f"{anss_source or ''}{anss_code}"}
    if anss_source:
        codes.add(data_id.strip().lower())
    codes.discard("")
    return codes


def extras(root: Element) -> list[tuple[str, str]]:
    """Return the local name and value of each custom tag and attribute."""
    found = [(value.attrname.rpartition("}")[2], str(value)) for value in _FOREIGN_ATTRIBUTES(root)]
    return found + [(local_name(element), element.text or "") for element in _FOREIGN_ELEMENTS(root)]


def extra_rows(unit: int, pairs: list[tuple[str, str]]) -> list[Row]:
    return sorted({(unit, name, extra_value(value)) for name, value in set(pairs)})


def extra_value(text: str) -> str:
    return " ".join(text.split())[:EXTRA_VALUE_LENGTH]
