"""From shortcuts to a whole document, and back.

A shortcut is a reference whose target the document lacks, or an element with an id and no content. `expand`

1. takes the document one unit at a time, mostly an event, as rewriting.py hands them out;
2. asks `history.filling.fill` what the unit's shortcuts stand for;
3. puts those elements in, and passes all else on byte for byte.

`condense` leaves out what `expand` would bring back unchanged.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from operator import itemgetter

from lxml import etree

from registry.errors import NotFoundError
from registry.formats import kinds
from registry.formats.conversions import Spread, in_turn
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import preferred_origin
from registry.formats.xml import elements
from registry.formats.xml.dialects import kind_of
from registry.formats.xml.parsing import Element, Unit
from registry.formats.xml.streaming import changed, unchanged
from registry.history.composing import whole
from registry.history.filling import (
    TARGETS,
    Filling,
    Name,
    Shortcut,
    defined,
    fill,
    insert_all,
    name_of,
    shortcuts,
    substitute,
)
from registry.history.holders import Holder, holders_of, nearest
from registry.history.targets import Finder
from registry.identifiers import split
from registry.resolve.rewriting import DocumentIds, Rewritten, rewrite_all, workable
from registry.resolve.whole import marked_if_withdrawn, own_namespace, qualified
from registry.store.revisions import Revision
from registry.store.store import Store

_FILLED = (*TARGETS, "arrival", "momentTensor")
"""The kinds of element that are filled in where they are empty."""
_CANDIDATES_EXAMINED = 20
_CANDIDATES_NAMED = 5
_MISSING_NAMED = 3


@dataclass(frozen=True)
class Missing:
    """A shortcut that stays one. `candidates` are other events that hold something with its id."""

    id: str
    kind: str
    event: str | None
    line: int | None
    candidates: tuple[str, ...] = ()

    def __str__(self) -> str:
        place = f"line {self.line}: " if self.line else ""
        if not self.candidates:
            return f"{place}{self.kind} {self.id} is not in the archive"
        held = ", ".join(self.candidates)
        return f"{place}{self.kind} {self.id} was not taken, as no holder is surely the right one: {held}"


@dataclass
class Expansion:
    """A document with its shortcuts filled in, and those that stay."""

    xml: bytes
    missing: list[Missing] = field(default_factory=list)


Report = Callable[[Missing], None]
"""Hears of each shortcut that stays one."""


# Expanding


def expand(
    store: Store,
    document: Input,
    any_event: bool = False,
    catalog: str | None = None,
    report: Report = lambda missing: None,
    spread: Spread = in_turn,
) -> Iterator[bytes]:
    """Yield a document with its shortcuts filled in, as UTF-8. `report` hears of each one that stays."""
    xml, keeps_lines = workable(document)
    for piece, missing in rewrite_all(store, xml, partial(_expanded, any_event, catalog, keeps_lines), spread):
        for each in missing:
            report(each)
        yield piece


def _expanded(
    any_event: bool, catalog: str | None, keeps_lines: bool, store: Store, ids: DocumentIds, unit: Unit
) -> Rewritten:
    expander = _Expander(store, any_event, catalog)
    return Rewritten(expander.expanded(unit, ids, keeps_lines), expander.missing)


@dataclass
class _Expander:
    """Fills in one unit's shortcuts from an archive. `any_event` and `catalog` are those of `Archive.expand`."""

    store: Store
    any_event: bool = False
    catalog: str | None = None
    missing: list[Missing] = field(default_factory=list)

    def expanded(self, unit: Unit, ids: DocumentIds, keeps_lines: bool) -> bytes:
        """Return one unit with what it lacks."""
        root = unit.plain(comments=True)
        unit_id = elements.id_of(root) or None
        if unit_id and elements.is_empty(root):
            return self._replaced(unit, root, unit.line if keeps_lines else None)
        if not any(_sought_outside(root, _FILLED)):
            return unchanged(unit)
        filling = self.lacking(root, ids, ids.origin_time(root))
        for shortcut, candidates in filling.missing:
            is_in_document = shortcut.home is None  # Others stand in what was taken from the archive.
            line = unit.line_of(shortcut.element) if keeps_lines and is_in_document else None
            self._report(shortcut, [place.revision for place in candidates], unit_id, line)
        if not filling.found:
            return unchanged(unit)
        return _filled(unit, root, filling, ids)

    def lacking(self, root: Element, elsewhere: Container[Name], beside_us: int | None = None) -> Filling:
        """Return what a plain unit's shortcuts stand for.

        `elsewhere` is what the rest of its document defines, and `beside_us` the time of an origin that stands there.
        """
        time_us = beside_us
        if time_us is None and kind_of(root.tag) == "event":
            time_us = origin_time(preferred_origin(root))
        own = self.as_held(root, time_us)
        is_public = root.tag == "event" and not any(holder.current.traits & kinds.NOT_PUBLIC for holder in own)
        finder = Finder(self.store, own, public=is_public or self.store.public_only, any_event=self.any_event)
        if beside_us is not None:
            finder.has_origin = True
            finder.time_us = beside_us
        return fill(finder, root, elsewhere=elsewhere, tags=_FILLED)

    def as_held(self, root: Element, time_us: int | None) -> list[Holder]:
        """Return a unit as the archive has it: once for each catalog, if its time singles it out."""
        kind_id = kinds.KIND_ID[kind_of(root.tag) or "other"]
        places = self.store.revisions.holding(split(elements.id_of(root)))
        revisions = [place.revision for place in places if place.ordinal == 0 and place.kind_id == kind_id]
        by_catalog: dict[int, list[Holder]] = {}
        for holder in dict.fromkeys(holders_of(self.store, revisions).values()):
            if holder.revisions and self.catalog in (None, holder.current.catalog):
                by_catalog.setdefault(holder.current.first_id, []).append(holder)  # Each catalog has its own first.
        if time_us is None:
            return [holder for holders in by_catalog.values() for holder in holders]
        in_each = (nearest(holders, time_us) for holders in by_catalog.values())
        return [holder for holder in in_each if holder]

    def _replaced(self, unit: Unit, empty: Element, line: int | None) -> bytes:
        """Return what an empty unit stands for, or the unit itself unless the archive has just one such thing."""
        shortcut = Shortcut(empty, kind_of(empty.tag) or "other", elements.id_of(empty))
        revisions = self.store.revisions
        held = [holder for holder in self.as_held(empty, None) if not holder.current.traits & kinds.EMPTY]
        current = [holder.current for holder in held]
        if shortcut.kind == "event" and unit.context.flavour != "rt":
            contents = [marked_if_withdrawn(whole(self.store, holder, comments=True).event, holder) for holder in held]
        else:
            flat = [revision for revision in current if revisions.unit(revision).context.flavour == "rt"]
            contents = [revisions.fresh_root(revision) for revision in flat]
        if len({elements.digest(each) for each in contents}) != 1 or contents[0].tag != empty.tag:
            self._report(shortcut, current, None, line)
            return unchanged(unit)
        return changed(unit, qualified(contents[0], own_namespace(unit)))

    def _report(self, shortcut: Shortcut, candidates: list[Revision], event: str | None, line: int | None) -> None:
        """Note a shortcut that stays, and name those of its candidates that the reader may see."""
        examined = candidates[:_CANDIDATES_EXAMINED]
        visible = holders_of(self.store, examined)
        names = set()
        for revision in examined:
            if revision.id in visible:
                name = self.store.revisions.name(revision)
                names.add(f"{name} (catalog {revision.catalog!r})" if revision.catalog else name)
        named = tuple(sorted(names)[:_CANDIDATES_NAMED])
        self.missing.append(Missing(shortcut.written, shortcut.kind, event, line, named))


def _sought_outside(root: Element, tags: Sequence[str] = TARGETS) -> Iterator[Name]:
    """Yield what a plain unit's shortcuts name, and it does not hold itself."""
    own = {(str(each.tag), elements.id_of(each)) for each in defined(root, tags)}
    own_names: set[Name] = set()
    for shortcut in shortcuts(root, None, tags):
        # Nearly all references spell an id as its element does, which is quicker to see.
        if (shortcut.kind, shortcut.written) not in own:
            own_names = own_names or {(kind, split(written)) for kind, written in own}
            if shortcut.name not in own_names:
                yield shortcut.name


def _filled(unit: Unit, root: Element, filling: Filling, ids: DocumentIds) -> bytes:
    """Put what was found for a unit's plain `root` into the unit as it was written."""
    waiting = {name: element for name, (element, _) in filling.found.items()}
    written = root
    empty = [each for each in root.iter(*_FILLED) if elements.is_empty(each)]
    as_written = dict(zip(empty, empty, strict=True))
    if not unit.is_written_plain():
        written = unit.exact()
        as_written = dict(zip(root.iter(etree.Element), written.iter(etree.Element), strict=True))
        namespace = own_namespace(unit)
        waiting = {name: qualified(element, namespace) for name, element in waiting.items()}

    # An empty element is replaced where it stands. The target of a reference is added.
    for element in empty:
        if name_of(element) in waiting:
            substitute(as_written[element], waiting.pop(name_of(element)))
    added = [element for (kind, _), element in waiting.items() if kind in TARGETS]
    if unit.context.flavour != "rt" and kind_of(root.tag) == "event":
        insert_all(written, added)
        return changed(unit, written)
    # QuakeML-RT has them beside the event, where other events find them too.
    ids.add(waiting)
    return b"\n".join(changed(unit, element) for element in (*added, written))


def complete(
    document: Input, expanded: Callable[[Report], Iterable[bytes]], report: Report, remote: bool
) -> Iterator[bytes]:
    """Return the pieces that `expanded` gives once they are all there. Raise NotFoundError if a shortcut stays."""
    count = 0
    first = ""

    def note(missing: Missing) -> None:
        nonlocal count, first
        report(missing)
        count += 1
        if count <= _MISSING_NAMED:
            first += f"; {missing}"

    held = spool_chunks(document.name, expanded(note))
    if count:
        counted = "1 shortcut" if count == 1 else f"{count} shortcuts"
        also = ", also not from other registries" if remote else ""
        raise NotFoundError(f"{document.name}: {counted} cannot be filled in{also}{first}")
    return held.chunks()


# Condensing


def condense(store: Store, document: Input, catalog: str | None, spread: Spread) -> Iterator[bytes]:
    """Yield a document without what `expand` would bring back unchanged, as UTF-8."""
    xml, _ = workable(document)
    for piece, _ in rewrite_all(store, xml, partial(_condensed, catalog), spread, _sought_outside):
        yield piece


def _condensed(catalog: str | None, store: Store, ids: DocumentIds, unit: Unit) -> Rewritten:
    root = unit.plain(comments=True)
    if unit.context.flavour == "rt":
        return Rewritten(b"" if _comes_back_alone(store, root, ids) else unchanged(unit))
    positions = _dispensable(_Expander(store, catalog=catalog), unit, root, ids) if kind_of(root.tag) == "event" else []
    if not positions:
        return Rewritten(unchanged(unit))
    written = root if unit.is_written_plain() else unit.exact()
    _remove(written, positions)
    return Rewritten(changed(unit, written))


def _dispensable(expander: _Expander, unit: Unit, event: Element, ids: DocumentIds) -> list[int]:
    """Return the positions of the children that a unit's plain `event` can do without."""
    positions = _only_named_here(event, ids)
    if positions and not _is_held_as_it_is(expander, unit, event, positions.values()):
        positions = _coming_back(expander, event, ids, positions)
    return list(positions.values())


def _is_held_as_it_is(expander: _Expander, unit: Unit, event: Element, left_out: Container[int]) -> bool:
    """Say whether `expand` would take all from this very unit: the current revision of the only event with its id."""
    held = expander.as_held(event, None)
    if len(held) != 1 or held[0].current.size != len(unit.data):
        return False
    stored = expander.store.revisions.unit(held[0].current)
    if stored.data != unit.data or stored.context != unit.context:
        return False
    # An origin that stays must lead to that event too.
    staying = (child for position, child in enumerate(event) if child.tag == "origin" and position not in left_out)
    return all(nearest(held, origin_time(origin)) for origin in staying)


def _coming_back(expander: _Expander, event: Element, ids: DocumentIds, wanted: dict[Name, int]) -> dict[Name, int]:
    """Return those of some children that come back unchanged. Each guess is tried by expanding what would remain."""
    positions = dict(wanted)
    children = list(event)
    while positions:
        rest = copy(event)
        _remove(rest, list(positions.values()))
        filling = expander.lacking(rest, _Without(ids, set(positions)))
        back = {name: element for name, (element, _) in filling.found.items() if name in positions}
        altered = [name for name, element in back.items() if not _same(element, children[positions[name]])]
        not_found = [shortcut.name for shortcut, _ in filling.missing if shortcut.name in positions]
        not_reached = [name for name in positions if name not in back]
        # What stays may name others, which then come back after all, so the surest failures go first.
        failed = altered or not_found or not_reached
        if not failed:
            break
        for name in failed:
            del positions[name]
    return positions


def _only_named_here(event: Element, ids: DocumentIds) -> dict[Name, int]:
    """Return the positions of the children that an event has once, that the rest leads to, and no other unit needs."""
    names = {element: name_of(element) for element in event.iter(*TARGETS)}
    occurrences = Counter(names.values())
    named_by: dict[Element, list[Name]] = {}
    for shortcut in shortcuts(event):
        named_by.setdefault(_child_around(shortcut.element, event), []).append(shortcut.name)
    referred_to = set(chain.from_iterable(named_by.values()))
    candidates = {}
    for position, child in enumerate(event):
        name = names.get(child)
        if name in referred_to and occurrences[name] == 1 and not elements.is_empty(child) and not ids.is_sought(name):
            candidates[name] = position, child

    leaving = {child for _, child in candidates.values()}
    queue = [name for child, own in named_by.items() if child not in leaving for name in own]
    reached = {}
    for name in queue:
        if name in candidates and name not in reached:
            reached[name], child = candidates[name]
            queue += named_by.get(child, ())
    return dict(sorted(reached.items(), key=itemgetter(1)))


def _child_around(element: Element, root: Element) -> Element:
    """Return the child of `root` that an element is, or stands in."""
    parent = element.getparent()
    return element if parent is root or parent is None else _child_around(parent, root)


def _comes_back_alone(store: Store, root: Element, ids: DocumentIds) -> bool:
    """Say whether a resource of QuakeML-RT is named in its document, and is all that the archive has under its id."""
    if root not in list(defined(root)):
        return False
    name = name_of(root)
    kind, key = name
    if ids.is_defined_twice(name) or not ids.is_sought(name):
        return False
    if any(place.revision.kind_id == kinds.EVENT for place in store.revisions.holding(key)):
        return False
    finder = Finder(store)
    target = finder.beyond_event(kind, key).target
    return target is not None and _same(copy(finder.element(target)), root)


def _same(found: Element, own: Element) -> bool:
    """Say whether a copy from the archive has the content of an element of the document."""
    # A copy declares only the namespaces that it uses, whatever its document declared.
    return elements.same_markup(found, copy(own)) or elements.digest(found) == elements.digest(own)


def _remove(parent: Element, positions: list[int]) -> None:
    """Take children out, keeping any text that follows them and the indentation of the rest."""
    children = list(parent)
    for position in positions:
        child = children[position]
        before = child.getprevious()
        if child.tail and child.tail.strip():
            if before is None:
                parent.text = (parent.text or "") + child.tail
            else:
                before.tail = (before.tail or "") + child.tail
        elif before is not None and not (before.tail or "").strip():
            before.tail = child.tail
        parent.remove(child)


@dataclass
class _Without:
    """What a document would define without some of its elements."""

    ids: DocumentIds
    gone: set[Name]

    def __contains__(self, name: object) -> bool:
        return self.ids.is_defined_twice(name) if name in self.gone else name in self.ids
