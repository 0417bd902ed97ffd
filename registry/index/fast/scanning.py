"""Gather an event by the shapes of its pieces, with no parser. It takes a third of the time."""

import re
from collections import defaultdict
from functools import lru_cache

from registry.formats.xml.parsing import Context, Unit
from registry.index.fast.shapes import BOUNDARY, Open, Shape, Shapeless, learn
from registry.index.gathering import Gathered

_LEGAL = bytes([9, 10, *range(32, 256)]).replace(b"&", b"").replace(b"]", b"")
_ODD_REFERENCE = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)")
_ENTITIES = (("&lt;", "<"), ("&gt;", ">"), ("&quot;", '"'), ("&apos;", "'"), ("&amp;", "&"))
# Below libxml2's limit on one text, so that what it would refuse is never accepted here.
_LARGEST = 9_000_000
# Learning a piece costs as much as scanning saves on about 60 times its length. Half of the savings may go on it.
_COST, _PATIENCE = 120, 2_000_000
_MOST_SHAPES = 40

_State = dict[str, list[tuple[Shape, "_State"]]]
"""The shapes that may come next, by the first letter of their element, each with the state after it."""


class Scanner:
    def __init__(self, context: Context, credit: float = 0) -> None:
        self._context, self._credit = context, credit
        self._states: dict[Open, _State] = {(): defaultdict(list)}

    def scan(self, data: bytes) -> Gathered | None:
        """Return None for a unit that is left to the parser."""
        if self._credit < _PATIENCE:
            self._credit += len(data)
        text = self._text(data)
        try:
            return None if text is None else self._scan(text, Gathered(None, Unit(data, self._context)))
        except Shapeless:
            return None

    def _text(self, data: bytes) -> str | None:
        """Return text in which any value is well-formed wherever it stands."""
        if not data.startswith(b"<event") or len(data) > _LARGEST:
            return None
        # Most often all that is odd is the &amp; of an id that is a service's address.
        if (odd := data.translate(None, _LEGAL)) and len(odd) != data.count(b"&amp;"):
            data = data.replace(b"\r\n", b"\n")
            if odd.strip(b"\r&]") or b"\r" in data or b"]]>" in data or _ODD_REFERENCE.search(data):
                return None
        if data.isascii():
            return data.decode("ascii")
        try:
            text = data.decode()
        except UnicodeError:
            return None
        return text if self._context.encoding == "utf-8" and "\ufffe" not in text and "\uffff" not in text else None

    def _scan(self, text: str, found: Gathered) -> Gathered:
        ids, tags, texts, records, ordinals = found.ids, found.tags, found.texts, found.records, found.ordinals
        seen = {}
        position, end, escaped, children = 0, len(text), "&" in text, 0
        state, before = self._states[()], Open(())
        while position < end:
            known = state[text[position + 1]]
            for entry in known:
                if match := entry[0].match(text, position):
                    break
            else:
                entry = self._learn(text, position, before, known)
                if not (match := entry[0].match(text, position)):
                    raise Shapeless
            if entry is not known[0]:
                _promote(known, entry)
            (_, kind, id, record, present, later, wanted, extras, bits, before), state = entry
            groups, position = match.groups(), match.end()
            if escaped and "&" in match[0]:
                groups = tuple([_unescaped(each) if each and "&" in each else each for each in groups])
            if record:
                records[kind].append(record(groups))
                ordinals[kind].append(0 if id is None else len(ids))
                seen[kind] = present
            if id is not None:
                ids.append(groups[id] or "")
                tags.append(kind)
            for owner, places, present in later:
                if seen[owner] & present:
                    raise Shapeless
                seen[owner] |= present
                records[owner][-1] = own = list(records[owner][-1])
                for place, group in places:
                    own[place] = groups[group]
            for tag, group in wanted:
                if value := groups[group]:
                    texts[tag].append(value)
            if extras:
                found.extras += [(name, groups[group]) for name, group in extras]
            children |= bits
        if before:
            raise Shapeless
        found.children = children
        return found

    def _learn(self, text: str, position: int, before: Open, known: list[tuple[Shape, _State]]) -> tuple[Shape, _State]:
        boundary = BOUNDARY.search(text, position + 1)
        piece = text[position : boundary.start() if boundary else None]
        if self._credit < _COST * len(piece):
            raise Shapeless
        self._credit -= _COST * len(piece)
        shape = learn(piece, before, self._context)
        if len(self._states) > 1000:
            self._states = {(): defaultdict(list)}
        known[_MOST_SHAPES - 1 :] = []
        known.append(entry := (shape, self._states.setdefault(shape.after, defaultdict(list))))
        return entry


def _promote(known: list[tuple[Shape, _State]], entry: tuple[Shape, _State]) -> None:
    """Move a shape one place up, so that the common ones are tried first."""
    for place in range(1, len(known)):
        if known[place] is entry:
            known[place - 1], known[place] = entry, known[place - 1]
            return


def _unescaped(text: str) -> str:
    for entity, character in _ENTITIES:
        text = text.replace(entity, character)
    return text


@lru_cache(maxsize=16)
def scanner_for(context: Context) -> Scanner | None:
    """Return this process's scanner for a context, with all that it has learnt."""
    return Scanner(context) if context[:2] == ("quakeml", "1.2") and not context.doctype else None
