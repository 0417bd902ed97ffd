"""Gather an event by the shapes of its pieces, with no parser. It gives what gathering.py would, or declines.

Programs write catalogs, and write the same tags in the same order again and again. A piece runs from the start
of one resource to the start of the next. Its shape is its markup, letter for letter, with a hole for each value.
The XML parser reads the shape once, with the holes numbered, which proves it well-formed and tells which hole is
which field. From then on one regular expression reads each piece like it. Whatever is unusual has no shape, and is
left to the parser.

The fields come from fields.py, so a new one needs no change here. "Fast paths" in docs/development.md has what
scanning saves.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from lxml import etree

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.kinds import CHILD_BIT
from registry.formats.xml.dialects import EQXML_MARKS, TABLE_MARKS
from registry.formats.xml.elements import WITH_ORDINALS
from registry.formats.xml.parsing import Context, Element, local_name, parse
from registry.index.fields import PARENTS, PATHS
from registry.index.gathering import TEXTS, Gathered, bearer_of

_TEXT = "[^<]*+"
_SPACE = "[ \t\n]*+"

_PIECES = {**PATHS, "stationMagnitudeContribution": (), "comment": ()}
"""The elements at which a piece starts, each with the paths of its record."""
_PARENTS = {**PARENTS, "stationMagnitudeContribution": "magnitude", "event": None}
_KIND = f"<(?:{'|'.join(_PIECES)})[ \t\n/>]"
_BOUNDARY = re.compile(_KIND)
_ATTRIBUTE = re.compile(r"""(\s+([^\s<>/="']+)\s*=\s*)("[^"<]*"|'[^'<]*')""")
_TAG = re.compile(
    rf"""<(?P<end>/?)(?P<name>[^\s<>/!?"'=]+)(?P<attributes>(?:{_ATTRIBUTE.pattern})*)(?P<close>\s*/?>)(?P<text>[^<]*)"""
)

Open = tuple[tuple[str, str], ...]
"""The elements that are open: the name of each, and the namespaces that it declares."""


Groups = Sequence[Any]
"""The `groups()` of a match. A group is a place in them."""
_Getter = Callable[[Groups], Sequence[Any]]
_BITS_A_DEPTH = max(map(len, PATHS.values()))


class _Named(NamedTuple):
    """Some of a shape's values, and the name of each."""

    names: tuple[str, ...]
    values: _Getter


@dataclass(slots=True, frozen=True)
class Shape:
    """How to read the pieces that have one markup."""

    match: Callable[[str, int], re.Match[str] | None]
    kind: str
    id_group: int | None
    """None for an element that has no ordinal."""
    record: _Getter | None
    """Makes the element's record. None for a kind that has no fields."""
    continuations: tuple[tuple[str, tuple[tuple[int, int], ...]], ...]
    """The fields that it adds to elements that earlier pieces opened, as an event's type after its origins.

    Each is a kind, with the place in its record and the group of each field.
    """
    texts: _Named
    extras: tuple[tuple[str, _Named], ...]
    """The custom tags and attributes, by the kind of element that they belong to."""
    children: int
    open_after: Open
    present: int
    """A bit for each field's element at each depth, by which one that comes twice is noticed."""
    outer: int
    """The bits of all fields of the elements around its own."""


Piece = tuple[Shape, Groups]


class Shapeless(Exception):
    """The text is left to the parser."""


class _Hole(NamedTuple):
    """The place of a value in a shape, with the regular expression for what may stand there."""

    syntax: str


def learn(piece: str, before: Open, context: Context) -> Shape:
    """Return the shape of a piece that stands within the open elements `before`, or raise Shapeless."""
    parts, after = _take_apart(piece, before)
    owners = _probe(parts, before, after, context)
    _require_usual(owners, stays_open=len(after) == len(owners))
    root = owners[0]
    own = owners[-1]
    kind = str(own.tag)

    # First find which holes are wanted, since only those become groups.
    holes = _Holes(parts)
    id_hole = None
    if kind in WITH_ORDINALS["quakeml"]:
        comment_id = own.get("id") if kind == "comment" else None
        id_hole = holes.want(own.get("publicID", comment_id))
    owners_holes = []
    present = 0
    for depth, owner in enumerate(owners):
        field_holes, bits = _fields(owner, holes)
        owners_holes.append(field_holes)
        present |= bits << depth * _BITS_A_DEPTH
    text_holes = [(str(element.tag), holes.leaf(element)) for element in root.iter(*TEXTS)]
    extra_holes = _extras(root, holes)
    pattern, group_of = holes.pattern(after)

    def named(pairs: list[tuple[str, int]]) -> _Named:
        return _Named(tuple(name for name, _ in pairs), _getter([group_of[hole] for _, hole in pairs]))

    continuations = []
    for owner, field_holes in zip(owners[:-1], owners_holes, strict=False):
        groups = [(place, group_of[hole]) for place, hole in enumerate(field_holes) if hole != _Holes.ABSENT]
        if groups:
            continuations.append((str(owner.tag), tuple(groups)))
    return Shape(
        match=pattern.match,
        kind=kind,
        id_group=None if id_hole is None else group_of[id_hole],
        record=_getter([group_of[hole] for hole in owners_holes[-1]]) if kind in PATHS else None,
        continuations=tuple(continuations),
        texts=named(text_holes),
        extras=tuple((bearer, named(pairs)) for bearer, pairs in extra_holes.items() if pairs),
        children=_children(root, kind),
        open_after=after,
        present=present,
        outer=(1 << len(before) * _BITS_A_DEPTH) - 1,
    )


def _extras(root: Element, holes: "_Holes") -> dict[str, list[tuple[str, int]]]:
    """Return the name and hole of each custom tag and attribute, by the kind of element that it belongs to."""
    extras: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for element in root.iter(etree.Element):
        bearer = bearer_of(element)
        own = extras["event" if bearer is None else str(bearer.tag)]
        for name, value in element.items():
            if name.startswith("{") and name not in TABLE_MARKS:
                own.append((name.rpartition("}")[2], holes.want(value)))
        if str(element.tag).startswith("{"):
            text = "" if len(element) else element.text or ""
            own.append((local_name(element), holes.want(text)))
    return extras


def _children(root: Element, kind: str) -> int:
    """Return the CHILD_BITs of what a piece shows its event to have."""
    names = {str(child.tag) for child in root}
    if kind != "comment":
        names.add("tensor" if kind == "momentTensor" else kind)
    return sum(CHILD_BIT.get(name, 0) for name in names)


def _getter(groups: list[int]) -> _Getter:
    """Return what picks a sequence of groups. Given one number, `itemgetter` would give that group bare."""
    if len(groups) > 1:
        return itemgetter(*groups)
    return itemgetter(slice(groups[0], groups[0] + 1 or None) if groups else slice(0))


def _take_apart(piece: str, before: Open) -> tuple[list[str | _Hole | None], Open]:
    """Split a piece into markup, holes, and None for white space between tags. Also return what it leaves open."""
    parts: list[str | _Hole | None] = []
    stack = list(before)
    position = 0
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
    in_utf8 = context._replace(encoding="utf-8")
    try:
        element = parse(text.encode(), in_utf8, 1, plain=True, comments=False, remarks=remarks)
    except UnreadableError:
        raise Shapeless from None
    if remarks:
        raise Shapeless
    owners = []
    for _ in range(len(before) + 1):
        element = element[0]
        owners.append(element)
    return owners


def _require_usual(owners: list[Element], stays_open: bool) -> None:
    """Raise Shapeless for a piece that is misplaced or a shortcut, or that hides another resource."""
    own = owners[-1]
    parent = owners[-2].tag if len(owners) > 1 else None
    if own.tag == "comment":
        in_place = parent not in (None, "comment")
    elif own.tag == "pick":
        in_place = parent in (None, "event")
    else:
        in_place = parent == _PARENTS.get(str(own.tag), "event")
    if own.tag not in _PIECES or not in_place or not (len(own) or stays_open):
        raise Shapeless
    for each in owners[0].iter(etree.Element):
        has_ordinal = each.tag in WITH_ORDINALS["quakeml"]
        if (has_ordinal or each.tag in _PIECES) and each not in owners:
            raise Shapeless
        if (each.get("publicID") is not None and not has_ordinal) or any(EQXML_MARKS in name for name in each.attrib):
            raise Shapeless


def _fields(owner: Element, holes: "_Holes") -> tuple[list[int], int]:
    """Return the hole for each path of an element's record, and a bit for each path whose first step is there."""
    field_holes = []
    present = 0
    for place, path in enumerate(_PIECES[str(owner.tag)]):
        way, _, attribute = path.partition("@")
        steps = [step for step in way.split("/") if step]
        if steps and owner.find(steps[0]) is not None:
            present |= 1 << place
        element = _only_element(owner, steps)
        if element is None:
            field_holes.append(_Holes.ABSENT)
        elif attribute:
            field_holes.append(holes.want(element.get(attribute)))
        else:
            field_holes.append(holes.leaf(element))
    return field_holes, present


def _only_element(owner: Element, steps: list[str]) -> Element | None:
    """Follow a path. Raise Shapeless if it forks, or if text stands where a child should."""
    element = owner
    for step in steps:
        children = element.findall(step)
        if len(children) > 1 or (element is not owner and element.text):
            raise Shapeless
        if not children:
            return None
        element = children[0]
    return element


class _Holes:
    """Keeps account of the holes whose values are wanted. Only those are captured."""

    # These stand for a value that the markup itself settles. They are also the places of the last two groups.
    _BLANK = -2
    ABSENT = -1

    def __init__(self, parts: list[str | _Hole | None]) -> None:
        self._parts = parts
        self._wanted: set[int] = set()

    def want(self, number: str | None) -> int:
        """Return the hole whose number the parser has read, and see that it is captured."""
        if not number:
            return self.ABSENT if number is None else self._BLANK
        self._wanted.add(int(number))
        return int(number)

    def leaf(self, element: Element) -> int:
        """Return the hole of an element's text."""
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
_COST = 120
_MOST_CREDIT = 2_000_000
_MOST_STATES = 1000
_MOST_SHAPES = 40

_State = dict[str, list[tuple[Shape, "_State"]]]
"""The shapes that may come next, by the first letter of their element, each with the state after it."""


class Scanner:
    """Reads the events of one context, and learns their shapes as it goes.

    Each byte that it is given earns credit, which learning spends. So markup that never repeats costs little.
    """

    def __init__(self, context: Context, credit: float = 0) -> None:
        self._context = context
        self._credit = credit
        # In QuakeML-RT the picks are many. Its events must be parsed, to find their origins.
        self._start = b"<pick" if context.flavour == "rt" else b"<event"
        self._states: dict[Open, _State] = {(): defaultdict(list)}

    def scan(self, data: bytes) -> list[Piece] | None:
        """Return the pieces of an event, or None if it is left to the parser."""
        if self._credit < _MOST_CREDIT:
            self._credit += len(data)
        if not data.startswith(self._start) or len(data) > _LARGEST:
            return None
        try:
            text, is_escaped = self._text(data)
            pieces = self._pieces(text)
        except Shapeless:
            return None
        return [(shape, list(map(_unescaped, groups))) for shape, groups in pieces] if is_escaped else pieces

    def _text(self, data: bytes) -> tuple[str, bool]:
        """Decode a unit, if any value in it would be well-formed wherever it stood. Say whether it has entities."""
        is_escaped = False
        odd = data.translate(None, _LEGAL)
        if odd:
            if b"\r" in odd:
                data = data.replace(b"\r\n", b"\n")
            if odd.strip(b"\r&]") or b"\r" in data or (b"]" in odd and b"]]>" in data):
                raise Shapeless
            # Most often the only entity is the &amp; of an id that is a service's address. No shape minds an &.
            plain = data.replace(b"&amp;", b"&")
            is_escaped = len(data) - len(plain) != len(b"amp;") * odd.count(b"&")
            if not is_escaped:
                data = plain
            elif _ODD_REFERENCE.search(data):
                raise Shapeless
        try:
            text = data.decode()
        except UnicodeError:
            raise Shapeless from None
        if not text.isascii() and (self._context.encoding != "utf-8" or "\ufffe" in text or "\uffff" in text):
            raise Shapeless
        return text, is_escaped

    def _pieces(self, text: str) -> list[Piece]:
        """Match piece after piece. A field that comes twice is left to the parser."""
        pieces: list[Piece] = []
        open_elements: Open = ()
        state = self._states[open_elements]
        present = 0
        position = 0
        end = len(text)
        while position < end:
            known = state[text[position + 1]]
            for entry in known:
                match = entry[0].match(text, position)
                if match:
                    break
            else:
                entry = self._learn(text, position, open_elements, known)
                match = entry[0].match(text, position)
                if not match:
                    raise Shapeless
            if entry is not known[0]:
                _promote(known, entry)
            shape, state = entry
            present &= shape.outer
            if present & shape.present:
                raise Shapeless
            present |= shape.present
            pieces.append((shape, match.groups()))
            open_elements = shape.open_after
            position = match.end()
        if open_elements:
            raise Shapeless
        return pieces

    def _learn(self, text: str, position: int, before: Open, known: list[tuple[Shape, _State]]) -> tuple[Shape, _State]:
        """Add the shape of the piece at `position` to those that are `known`, if the credit allows."""
        boundary = _BOUNDARY.search(text, position + 1)
        piece = text[position : boundary.start() if boundary else None]
        if self._credit < _COST * len(piece):
            raise Shapeless
        self._credit -= _COST * len(piece)
        shape = learn(piece, before, self._context)
        if len(self._states) > _MOST_STATES:
            self._states = {(): defaultdict(list)}
        next_state = self._states.setdefault(shape.open_after, defaultdict(list))
        del known[_MOST_SHAPES - 1 :]
        known.append((shape, next_state))
        return known[-1]


def add_pieces(found: Gathered, unit: int, pieces: list[Piece]) -> None:
    """Gather a unit from its pieces. This is the innermost loop of ingest."""
    records = found.records
    record_rows = found.record_rows
    first_row = len(found.ids)
    ids: list[str] = []
    tags = []
    text_names: list[str] = []
    texts: list[str] = []
    children = 0
    for shape, groups in pieces:
        kind = shape.kind
        row = first_row
        if shape.id_group is not None:
            row += len(ids)
            ids.append(groups[shape.id_group] or "")
            tags.append(kind)
        if shape.record:
            records[kind].append(shape.record(groups))
            record_rows[kind].append(row)
        for outer_kind, fields in shape.continuations:
            record = list(records[outer_kind][-1])
            for place, group in fields:
                record[place] = groups[group]
            records[outer_kind][-1] = record
        names, values = shape.texts
        if names:
            text_names += names
            texts += values(groups)
        for bearer, (names, values) in shape.extras:
            found.extras.add(record_rows[bearer][-1], names, values(groups))
        children |= shape.children
    found.add_resources(unit, tags, ids)
    found.texts.add(unit, text_names, texts)
    found.children[unit] = children


def _promote(known: list[tuple[Shape, _State]], entry: tuple[Shape, _State]) -> None:
    """Move a shape one place up, so that the common ones are tried first."""
    for place in range(1, len(known)):
        if known[place] is entry:
            known[place - 1], known[place] = entry, known[place - 1]
            return


def _unescaped(text: str | None) -> str | None:
    if text and "&" in text:
        for entity, character in _ENTITIES:
            text = text.replace(entity, character)
    return text


@lru_cache(maxsize=16)
def scanner_for(context: Context) -> Scanner | None:
    """Return this process's scanner for a context, with all that it has learnt."""
    is_usual = context.format == "quakeml" and context.flavour in ("1.2", "rt") and not context.doctype
    return Scanner(context) if is_usual else None
