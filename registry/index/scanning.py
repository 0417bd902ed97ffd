"""Gather an event by the shapes of its pieces, with no parser.

Programs write catalogs, and write the same tags in the same order again and again. A piece runs from the start
of one resource to the start of the next. Its shape is its markup, letter for letter, with a hole for each value.
The XML parser reads the shape once, with the holes numbered, which proves it well-formed and tells which hole is
which field. Whatever is unusual has no shape, and is left to the parser.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from lxml import etree

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.kinds import CHILD_BIT
from registry.formats.xml.dialects import EQXML_MARKS, TABLE_MARKS
from registry.formats.xml.elements import NUMBERED
from registry.formats.xml.parsing import Context, Element, Unit, local_name, parse
from registry.index.fields import PARENTS, PATHS
from registry.index.gathering import TEXTS, Gathered, Record

_TEXT = "[^<]*+"
_SPACE = "[ \t\n]*+"

_PIECES = {**PATHS, "stationMagnitudeContribution": (), "comment": ()}
"""The elements at which a piece starts, each with the paths of its record."""
_PARENTS = {**PARENTS, "stationMagnitudeContribution": "magnitude", "event": None}
_KIND = f"<(?:{'|'.join(_PIECES)})[ \t\n/>]"
BOUNDARY = re.compile(_KIND)
_ATTRIBUTE = re.compile(r"""(\s+([^\s<>/="']+)\s*=\s*)("[^"<]*"|'[^'<]*')""")
_TAG = re.compile(
    rf"""<(?P<end>/?)(?P<name>[^\s<>/!?"'=]+)(?P<attributes>(?:{_ATTRIBUTE.pattern})*)(?P<close>\s*/?>)(?P<text>[^<]*)"""
)

Open = tuple[tuple[str, str], ...]
"""The elements that are open: the name of each, and the namespaces that it declares."""


class Shape(NamedTuple):
    """Numbers are places in the `groups()` of a match."""

    match: Callable[[str, int], re.Match[str] | None]
    kind: str
    id: int | None
    """None for an element that has no ordinal."""
    record: Callable[[Sequence[Any]], Record] | None
    present: int
    """A bit for each field's element, by which one that comes twice is noticed."""
    later: tuple[tuple[str, tuple[tuple[int, int], ...], int], ...]
    """For each open element that this piece goes on with: its kind, (place in its record, group), and `present`."""
    texts: tuple[tuple[str, int], ...]
    extras: tuple[tuple[str, int], ...]
    children: int
    after: Open


class Shapeless(Exception):
    """The text is left to the parser."""


class _Hole(NamedTuple):
    syntax: str


def learn(piece: str, before: Open, context: Context) -> Shape:
    parts, after = _take_apart(piece, before)
    holes = _Holes(parts)
    owners = _probe(parts, before, after, context)
    own = owners[-1]
    kind = str(own.tag)
    _require_usual(owners, stays_open=len(after) == len(owners))
    root, wanted = owners[0], holes.want
    id = None
    if kind in NUMBERED["quakeml"]:
        id = wanted(own.get("publicID", own.get("id") if kind == "comment" else None))
    *earlier, (_, places, present) = ((str(owner.tag), *_fields(owner, holes)) for owner in owners)
    texts = [(str(each.tag), holes.leaf(each)) for each in root.iter(*TEXTS)]
    extras = []
    for each in root.iter(etree.Element):
        custom = [(name, value) for name, value in each.items() if name[0] == "{" and name not in TABLE_MARKS]
        extras += [(name.rpartition("}")[2], wanted(value)) for name, value in custom]
        if str(each.tag)[0] == "{":
            extras.append((local_name(each), wanted("" if len(each) else each.text or "")))
    children = {str(each.tag) for each in root} | {{"momentTensor": "tensor"}.get(kind, kind)} - {"comment"}
    pattern, group = holes.pattern(after)

    return Shape(
        pattern.match,
        kind,
        None if id is None else group[id],
        _getter([group[place] for place in places]) if kind in PATHS else None,
        present,
        tuple(
            (name, tuple((n, group[place]) for n, place in enumerate(own) if place != _Holes.ABSENT), bits)
            for name, own, bits in earlier
            if bits
        ),
        tuple((tag, group[place]) for tag, place in texts),
        tuple((name, group[place]) for name, place in extras),
        sum(CHILD_BIT.get(name, 0) for name in children),
        after,
    )


def _getter(groups: list[int]) -> Callable[[Sequence[Any]], Record]:
    return itemgetter(*groups) if len(groups) > 1 else lambda found: [found[group] for group in groups]


def _take_apart(piece: str, before: Open) -> tuple[list[str | _Hole | None], Open]:
    """Return the markup, the holes, and None for white space between tags."""
    parts: list[str | _Hole | None] = []
    stack, position = list(before), 0
    while position < len(piece):
        tag = _TAG.match(piece, position)
        if tag is None or (position and not stack) or (tag["end"] and not stack):
            raise Shapeless
        position = tag.end()
        parts.append(f"<{tag['end']}{tag['name']}")
        declared = ""
        for start, name, quoted in _ATTRIBUTE.findall(tag["attributes"]):
            if name.startswith("xmlns"):
                declared += start + quoted
                parts.append(start + quoted)
            elif "\t" in quoted or "\n" in quoted:
                raise Shapeless  # The parser turns these into spaces.
            else:
                parts += (start + quoted[0], _Hole(f"[^<\t\n{quoted[0]}]*+"), quoted[0])
        parts.append(tag["close"])
        opens = not tag["end"] and not tag["close"].endswith("/>")
        if opens:
            stack.append((tag["name"], declared))
        elif tag["end"]:
            stack.pop()
        if opens and piece.startswith("</", position):
            parts.append(_Hole(_TEXT))
        elif tag["text"].strip(" \t\n"):
            raise Shapeless
        elif stack and (tag["text"] or position == len(piece)):
            parts.append(None)
    if any(name not in _PIECES for name, _ in stack):
        raise Shapeless
    return parts, tuple(stack)


def _probe(parts: list[str | _Hole | None], before: Open, after: Open, context: Context) -> list[Element]:
    """Parse the shape with each hole's number in it. Return the elements that were open, then the piece's own."""
    middle = "".join(str(n) if isinstance(part, _Hole) else part or "" for n, part in enumerate(parts))
    text = "".join(f"<{name}{declared}>" for name, declared in before) + middle
    text += "".join(f"</{name}>" for name, _ in reversed(after))
    remarks: list[Finding] = []
    try:
        owners = [
            parse(text.encode(), context._replace(encoding="utf-8"), 1, plain=True, comments=False, remarks=remarks)
        ]
    except UnreadableError:
        raise Shapeless from None
    if remarks:
        raise Shapeless
    for _ in range(len(before) + 1):
        owners.append(owners[-1][0])
    return owners[1:]


def _require_usual(owners: list[Element], stays_open: bool) -> None:
    own, parent = owners[-1], owners[-2].tag if len(owners) > 1 else None
    in_place = (
        parent not in (None, "comment") if own.tag == "comment" else parent == _PARENTS.get(str(own.tag), "event")
    )
    if own.tag not in _PIECES or not in_place or not (len(own) or stays_open):
        raise Shapeless
    for each in owners[0].iter(etree.Element):
        has_ordinal = each.tag in NUMBERED["quakeml"]
        if (has_ordinal or each.tag in _PIECES) and each not in owners:
            raise Shapeless
        if (each.get("publicID") is not None and not has_ordinal) or any(EQXML_MARKS in name for name in each.attrib):
            raise Shapeless


def _fields(owner: Element, holes: "_Holes") -> tuple[list[int], int]:
    places, present = [], 0
    for bit, path in enumerate(_PIECES[str(owner.tag)]):
        steps, _, attribute = path.partition("@")
        element: Element | None = owner
        for depth, step in enumerate(filter(None, steps.split("/"))):
            found = [] if element is None else element.findall(step)
            if len(found) > 1 or (depth and element is not None and element.text):
                raise Shapeless
            element = found[0] if found else None
            present |= bool(found and not depth) << bit
        if element is None:
            places.append(holes.want(None))
        else:
            places.append(holes.want(element.get(attribute)) if attribute else holes.leaf(element))
    return places, present


class _Holes:
    """Keeps account of the holes whose values are wanted. Only those are captured."""

    _BLANK, ABSENT = -2, -1

    def __init__(self, parts: list[str | _Hole | None]) -> None:
        self._parts = parts
        self._wanted: set[int] = set()

    def want(self, number: str | None) -> int:
        if not number:
            return self.ABSENT if number is None else self._BLANK
        self._wanted.add(int(number))
        return int(number)

    def leaf(self, element: Element) -> int:
        if len(element):
            raise Shapeless
        return self.want(element.text or "")

    def pattern(self, after: Open) -> tuple[re.Pattern[str], dict[int, int]]:
        """Return the expression, and each wanted hole's group."""
        source = []
        for number, part in enumerate(self._parts):
            if isinstance(part, _Hole):
                source.append(f"({part.syntax})" if number in self._wanted else part.syntax)
            else:
                source.append(_SPACE if part is None else re.escape(part))
        # The last two groups are always "" and None.
        source.append((f"(?={_KIND})" if after else r"\Z") + "()(){0}")
        groups = {number: group for group, number in enumerate(sorted(self._wanted))}
        return re.compile("".join(source)), groups | {self._BLANK: -2, self.ABSENT: -1}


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
