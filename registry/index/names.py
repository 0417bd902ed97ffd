"""Index what a unit can be found by: its ids, references, event codes and custom tags."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from lxml import etree

from registry import limits
from registry.errors import UnreadableError
from registry.formats.kinds import KIND_ID, OTHER
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.xml.dialects import TABLE_MARKS
from registry.formats.xml.parsing import Element, local_name
from registry.identifiers import USUAL, Key, is_loose, is_valid, split
from registry.index.gathering import CITING, Gathered, Notes
from registry.index.rows import Citation, Extra, Rows

EXTRA_VALUE_LENGTH = 200

_EVENT_PARAMETER = re.compile(r"\b(?:event_?id|evid)=([^&;#]+)", re.IGNORECASE)
_FOREIGN_ATTRIBUTES = etree.XPath("descendant-or-self::*/@*[namespace-uri()]")
_FOREIGN_ELEMENTS = etree.XPath("descendant::*[namespace-uri()]")
_USUAL_LINES = re.compile(f"^(?:{USUAL.pattern}|)$", re.MULTILINE)
_KIND_ID = {**KIND_ID, "": OTHER, "quakeml": OTHER}
_TARGET_KINDS = frozenset(filter(None, REFERENCES.values()))


class IdTooLongError(UnreadableError):
    """Carries the element, since only the caller can tell its line in the document."""

    def __init__(self, element: Element, text: str) -> None:
        super().__init__(f"the id {text[:60]!r}... is over {limits.ID_CHARACTERS} characters, which is the limit")
        self.element = element


class Names:
    """The ids in one unit. Making it adds their rows."""

    __slots__ = ("_by_key", "_by_text", "_found", "_in_rt", "_rows", "_unit", "count", "key", "shortcuts")

    def __init__(self, unit: int, found: Gathered, rows: Rows, in_rt: bool = False) -> None:
        self._unit, self._rows, self._found, self._in_rt = unit, rows, found, in_rt
        self.shortcuts = False
        ids, tags = found.ids, found.tags
        if not _are_usual(ids, tags):
            self._check_each()
        rows.name(unit, ids, range(len(ids)), list(map(_KIND_ID.__getitem__, tags)))
        self.key, self.count = split(ids[0]), len(ids) - ids.count("")
        shortcuts = set(found.empty)
        self._by_text = {(tags[n], ids[n]): n for n in reversed(range(len(ids))) if n not in shortcuts}
        for ordinal in reversed(found.empty):
            if ordinal and ids[ordinal] and tags[ordinal] in _TARGET_KINDS:
                self._cite(split(ids[ordinal]), tags[ordinal], tags[ordinal])
        self._by_key: dict[tuple[str, Key], int] | None = None
        if len(set(ids)) - (self.count < len(ids)) < self.count:
            seen = set()
            for ordinal, written in enumerate(ids):
                if written and written in seen:
                    self._note(ordinal, "repeated-id", f"{written!r} is the id of more than one element")
                seen.add(written)

    def _check_each(self) -> None:
        """Take the ids one by one, as some are missing, padded or odd."""
        found = self._found
        for ordinal, tag in enumerate(found.tags):
            found.ids[ordinal] = written = found.ids[ordinal].strip()
            if not written and tag != "comment" and tag in KIND_ID:
                self._note(ordinal, "missing-id", f"{tag} has no publicID")
            elif written and not _is_sound(written):
                _note_odd(lambda: found.nodes[ordinal], written, found.note)  # noqa: B023

    def _note(self, ordinal: int, code: str, message: str) -> None:
        self._found.note(lambda: self._found.nodes[ordinal], code, message)

    def ordinals(self, kind: str, references: Sequence[str | None]) -> list[int | None]:
        """Return for each reference the ordinal of the first full element of a kind with that id."""
        get = self._by_text.get
        return [
            (get((kind, written)) or self._by_spelling(kind, written)) if written else None for written in references
        ]

    def _by_spelling(self, kind: str, written: str) -> int | None:
        if self._by_key is None:
            latest_first = sorted(self._by_text.items(), key=lambda pair: -pair[1])
            self._by_key = {(tag, split(text)): ordinal for (tag, text), ordinal in latest_first if text}
        return self._by_key.get((kind, split(written)))

    def cite(self, tag: str, targets: list[str], dangling_is_odd: bool) -> None:
        """Add a row for each different target of the references called `tag` that the unit lacks."""
        kind, note = CITING[tag], self._found.note
        for written in targets if len(targets) == 1 else dict.fromkeys(targets):
            if written.isspace() or (kind and self._holds(kind, written)):
                continue
            key, sound = _cited(written)
            self._cite(key, tag, kind)
            if not sound:
                _note_odd(partial(self._reference, tag, written), written.strip(), note)
            if kind and dangling_is_odd:
                message = f"{tag} {written.strip()!r} names no {kind} in its event"
                note(partial(self._reference, tag, written), "dangling-reference", message)

    def _holds(self, kind: str, written: str) -> bool:
        return (kind, written) in self._by_text or self._by_spelling(kind, written) is not None

    def _cite(self, key: Key, element: str, kind: str | None) -> None:
        kind_id, far = (KIND_ID[kind], not (self._in_rt and is_loose(key))) if kind else (None, False)
        self._rows.tables["citations"].append(Citation(self._unit, *key, element, kind_id, far))
        self.shortcuts = self.shortcuts or kind is not None

    def _reference(self, tag: str, written: str) -> Element:
        root = self._found.nodes[0]
        return next((element for element in root.iter(tag) if element.text == written), root)


def _are_usual(ids: list[str], tags: list[str]) -> bool:
    """Check all ids in one pass, if they are all usual. A comment and the root may have none."""
    if not all(ids) and any(not (id or tag in ("comment", "quakeml")) for id, tag in zip(ids, tags, strict=True)):
        return False
    lines = "\n".join(ids)
    found = _USUAL_LINES.findall(lines)
    short = len(lines) <= limits.ID_CHARACTERS or max(map(len, ids)) <= limits.ID_CHARACTERS
    return short and len(found) == len(ids) == lines.count("\n") + 1


def _is_sound(written: str) -> bool:
    return len(written) <= limits.ID_CHARACTERS and is_valid(written)


@lru_cache(maxsize=512)
def _cited(written: str) -> tuple[Key, bool]:
    """The same few methods and models are cited by every event."""
    return split(written), _is_sound(written)


def _note_odd(element: Callable[[], Element], written: str, note: Notes) -> None:
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element(), written)
    if not is_valid(written):
        note(element, "malformed-id", f"{written!r} does not fit the grammar of identifiers")


def event_codes(key: Key, anss_source: str | None, anss_code: str | None, anss_product: str | None) -> list[str]:
    """Return the codes by which an agency knows an event."""
    _, resource, local = key
    parameter = _EVENT_PARAMETER.search(resource) if "=" in resource else None
    codes = {(parameter[1] if parameter else local or resource.rstrip("/").rpartition("/")[2]).lower()}
    if anss_code:
        codes |= {anss_code, f"{anss_source or ''}{anss_code}"}
    if anss_source:
        codes.add(anss_product or "")
    codes.discard("")
    return sorted(codes)


def extras(root: Element) -> list[tuple[str, str]]:
    """Return the local name and value of each custom tag and attribute."""
    attributes = [value for value in _FOREIGN_ATTRIBUTES(root) if value.attrname not in TABLE_MARKS]
    found = [(value.attrname.rpartition("}")[2], str(value)) for value in attributes]
    return found + [(local_name(element), element.text or "") for element in _FOREIGN_ELEMENTS(root)]


def extra_rows(unit: int, pairs: list[tuple[str, str]]) -> list[Extra]:
    return sorted({Extra(unit, name, extra_value(value)) for name, value in set(pairs)})


def extra_value(text: str) -> str:
    return " ".join(text.split())[:EXTRA_VALUE_LENGTH]
