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
from registry.index.gathering import TEXTS, Gathered, Record, bearer_of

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


class Continuation(NamedTuple):
    """The fields that a piece adds to an element that an earlier piece opened, as an event's type after its origins."""

    kind: str
    groups: tuple[tuple[int, int], ...]
    """For each field, its place in the element's record and its group."""
    present: int


@dataclass(slots=True, frozen=True)
class Shape:
    """How to read the pieces that have one markup. A group is a place in the `groups()` of a match."""

    match: Callable[[str, int], re.Match[str] | None]
    kind: str
    id_group: int | None
    """None for an element that has no ordinal."""
    record: Callable[[Sequence[Any]], Record] | None
    """Makes the element's record from the groups. None for a kind that has no fields."""
    present: int
    """A bit for each field's element, by which one that comes twice is noticed."""
    continuations: tuple[Continuation, ...]
    texts: tuple[tuple[str, int], ...]
    """The tag and group of each of the TEXTS."""
    extras: tuple[tuple[str, int, str], ...]
    """The name and group of each custom tag and attribute, and the kind of element that it belongs to."""
    children: int
    open_after: Open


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
    field_holes, present = _fields(own, holes)
    earlier = {str(owner.tag): _fields(owner, holes) for owner in owners[:-1]}
    text_holes = [(str(element.tag), holes.leaf(element)) for element in root.iter(*TEXTS)]
    extra_holes = _extras(root, holes)
    pattern, group_of = holes.pattern(after)

    continuations = []
    for owner_kind, (owner_holes, owner_present) in earlier.items():
        if owner_present:
            groups = [(place, group_of[hole]) for place, hole in enumerate(owner_holes) if hole != _Holes.ABSENT]
            continuations.append(Continuation(owner_kind, tuple(groups), owner_present))
    return Shape(
        match=pattern.match,
        kind=kind,
        id_group=None if id_hole is None else group_of[id_hole],
        record=_getter([group_of[hole] for hole in field_holes]) if kind in PATHS else None,
        present=present,
        continuations=tuple(continuations),
        texts=tuple((tag, group_of[hole]) for tag, hole in text_holes),
        extras=tuple((name, group_of[hole], bearer) for name, hole, bearer in extra_holes),
        children=_children(root, kind),
        open_after=after,
    )


def _extras(root: Element, holes: "_Holes") -> list[tuple[str, int, str]]:
    """Return the name and hole of each custom tag and attribute, and the kind of element that it belongs to."""
    extras = []
    for element in root.iter(etree.Element):
        bearer = bearer_of(element)
        kind = "event" if bearer is None else str(bearer.tag)
        for name, value in element.items():
            if name.startswith("{") and name not in TABLE_MARKS:
                extras.append((name.rpartition("}")[2], holes.want(value), kind))
        if str(element.tag).startswith("{"):
            text = "" if len(element) else element.text or ""
            extras.append((local_name(element), holes.want(text), kind))
    return extras


def _children(root: Element, kind: str) -> int:
    """Return the CHILD_BITs of what a piece shows its event to have."""
    names = {str(child.tag) for child in root}
    if kind != "comment":
        names.add("tensor" if kind == "momentTensor" else kind)
    return sum(CHILD_BIT.get(name, 0) for name in names)


def _getter(groups: list[int]) -> Callable[[Sequence[Any]], Record]:
    return itemgetter(*groups) if len(groups) > 1 else lambda found: [found[group] for group in groups]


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

    def scan(self, data: bytes) -> Gathered | None:
        """Return what an event holds, or None if it is left to the parser."""
        if self._credit < _MOST_CREDIT:
            self._credit += len(data)
        text = self._text(data)
        if text is None:
            return None
        found = Gathered(None, (data, self._context))
        try:
            self._scan(text, found)
        except Shapeless:
            return None
        return found

    def _text(self, data: bytes) -> str | None:
        """Decode a unit, if any value in it would be well-formed wherever it stood."""
        if not data.startswith(self._start) or len(data) > _LARGEST:
            return None
        odd = data.translate(None, _LEGAL)
        # Most often all that is odd is the &amp; of an id that is a service's address.
        if odd and len(odd) != data.count(b"&amp;"):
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

    def _scan(self, text: str, found: Gathered) -> None:
        """Fill `found` piece by piece. This is the innermost loop of ingest, so the usual case calls no helper."""
        has_entities = "&" in text
        last_records: dict[str, tuple[int, int]] = {}
        ids = found.ids
        records = found.records
        texts = found.texts
        open_elements: Open = ()
        state = self._states[open_elements]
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

            groups = match.groups()
            if has_entities and "&" in match[0]:
                groups = tuple([_unescaped(each) if each and "&" in each else each for each in groups])
            kind = shape.kind
            if shape.record:
                last_records[kind] = len(records), shape.present
                records.append(shape.record(groups))
                found.kinds.append(kind)
                found.ordinals.append(0 if shape.id_group is None else len(ids))
            if shape.id_group is not None:
                ids.append(groups[shape.id_group] or "")
                found.tags.append(kind)
            for continuation in shape.continuations:
                _continue_record(found, continuation, groups, last_records)
            for tag, group in shape.texts:
                if groups[group]:
                    texts[tag].append(groups[group])
            for name, group, bearer in shape.extras:
                row, _ = last_records[bearer]
                found.extras.append((name, found.ordinals[row], groups[group], CHILD_BIT.get(bearer, 0)))
            found.children |= shape.children

            open_elements = shape.open_after
            position = match.end()
        if open_elements:
            raise Shapeless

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


def _continue_record(
    found: Gathered, more: Continuation, groups: Sequence[Any], last_records: dict[str, tuple[int, int]]
) -> None:
    """Add fields to the last record of a kind. A field that comes twice is left to the parser.

    `last_records` has the place of each kind's last record, with the bits of the fields that are present.
    """
    row, present = last_records[more.kind]
    if present & more.present:
        raise Shapeless
    last_records[more.kind] = row, present | more.present
    record = list(found.records[row])
    for place, group in more.groups:
        record[place] = groups[group]
    found.records[row] = record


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
    is_usual = context.format == "quakeml" and context.flavour in ("1.2", "rt") and not context.doctype
    return Scanner(context) if is_usual else None
