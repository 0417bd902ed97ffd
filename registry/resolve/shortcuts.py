"""Fill in a document's shortcuts from the archive, and make shortcuts of what the archive holds."""

import json
import sqlite3
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field

from lxml import etree

from registry.errors import NotFoundError
from registry.formats import kinds
from registry.formats.files.spool import Input, naming, spool_chunks
from registry.formats.quakeml.bulletins import prepare_events
from registry.formats.quakeml.files import convert
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import choose
from registry.formats.quakeml.upgrade import OLD_FLAVOURS
from registry.formats.xml import elements
from registry.formats.xml.dialects import BED, is_native, kind_of
from registry.formats.xml.parsing import Element, Unit, quote
from registry.formats.xml.streaming import changed, pieces, unchanged, walk_xml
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
from registry.store.revisions import Place
from registry.store.store import Store

FILLED = (*TARGETS, "arrival", "momentTensor")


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
    xml: bytes
    missing: list[Missing] = field(default_factory=list)


def as_bulletin(xml: Input) -> Input:
    """Return a document in QuakeML 1.2 Bulletin."""
    return xml if _flavour(xml) == "1.2" else spool_chunks(xml.name, convert(xml, "quakeml"))


def workable(document: Input) -> tuple[Input, bool]:
    """Return a document as XML that QuakeML 1.2 can be put into, and whether that has the document's lines."""
    readable = prepare_events(document)
    if _flavour(readable.xml) in OLD_FLAVOURS:
        return as_bulletin(readable.xml), False
    return readable.xml, readable.keeps_lines


def _flavour(xml: Input) -> str:
    return next(walk_xml(xml)).context.flavour


@dataclass
class Expander:
    store: Store
    any_event: bool = False
    catalog: str | None = None
    report: Callable[[Missing], None] = lambda missing: None

    def expand(self, document: Input) -> Iterator[bytes]:
        """Yield UTF-8. What needs nothing is passed on as it is."""
        xml, keeps_lines = workable(document)
        with naming(document.name), Contents(xml) as contents:
            for piece in pieces(xml):
                yield self._unit(piece, contents, keeps_lines) if isinstance(piece, Unit) else piece

    def lacking(self, root: Element, elsewhere: Container[Name], beside: int | None = None) -> Filling:
        """Return what a plain unit's shortcuts stand for. `beside` is the time of an origin that stands outside it."""
        time_us = origin_time(choose(root).origin) if kind_of(root.tag) == "event" else None
        finder = self._finder(root, self._own(root, time_us if beside is None else beside))
        if beside is not None:
            finder.has_origin, finder.time_us = True, beside
        return fill(finder, root, elsewhere=elsewhere, tags=FILLED)

    def _finder(self, root: Element, own: Sequence[Holder]) -> Finder:
        public = root.tag == "event" and not any(each.current.traits & kinds.NOT_PUBLIC for each in own)
        return Finder(self.store, own, public=public, any_event=self.any_event)

    def _own(self, root: Element, time_us: int | None) -> list[Holder]:
        """Return the event as the archive has it: once for each catalog, if its time singles it out."""
        kind_id, written = kinds.KIND_ID[kind_of(root.tag) or "other"], elements.id_of(root)
        held = [
            p.revision for p in self.store.revisions.holding(split(written)) if (p.ordinal, p.kind_id) == (0, kind_id)
        ]
        by_first_id: dict[int, list[Holder]] = {}
        for holder in dict.fromkeys(holders_of(self.store, held).values()):
            if holder.revisions and self.catalog in (None, holder.current.catalog):
                by_first_id.setdefault(holder.current.first_id, []).append(holder)
        if time_us is None:
            return [holder for holders in by_first_id.values() for holder in holders]
        return [found for holders in by_first_id.values() if (found := nearest(holders, time_us))]

    def _unit(self, unit: Unit, contents: "Contents", keeps_lines: bool) -> bytes:
        root = unit.plain(comments=True)
        event_id = elements.id_of(root) or None
        if elements.is_empty(root) and event_id:
            filled = self._whole(root, unit, unit.line if keeps_lines else None)
            if filled is None:
                return unchanged(unit)
            return changed(unit, _qualified(filled, _namespace(unit, unit.exact())))
        filling = self.lacking(root, contents, contents.origin_time(root))
        for shortcut, candidates in filling.missing:
            line = unit.line_of(shortcut.element) if keeps_lines and shortcut.home is None else None
            self._report(shortcut, candidates, event_id, line)
        if not filling.found:
            return unchanged(unit)
        exact = unit.exact()
        namespace = _namespace(unit, exact)
        twins = dict(zip(root.iter(etree.Element), exact.iter(etree.Element), strict=True))
        waiting = {name: _qualified(element, namespace) for name, (element, _) in filling.found.items()}
        for shortcut in shortcuts(root, tags=FILLED):
            if shortcut.element.tag == shortcut.kind and shortcut.name in waiting:
                substitute(twins[shortcut.element], waiting.pop(shortcut.name))
        added = [element for name, element in waiting.items() if name[0] in TARGETS]
        if unit.context.flavour != "rt" and kind_of(root.tag) == "event":
            insert_all(exact, added)
            return changed(unit, exact)
        # QuakeML-RT has them beside the event, where other events find them too.
        contents.add(waiting)
        return b"\n".join(changed(unit, element) for element in (*added, exact))

    def _whole(self, empty: Element, unit: Unit, line: int | None) -> Element | None:
        """Return what an empty unit stands for."""
        shortcut = Shortcut(empty, kind_of(empty.tag) or "other", elements.id_of(empty))
        own = [holder for holder in self._own(empty, None) if not holder.current.traits & kinds.EMPTY]
        if shortcut.kind == "event" and unit.context.flavour != "rt":
            versions = [whole(self.store, holder, comments=True).event for holder in own]
        else:
            flat = [each.current for each in own if self.store.revisions.unit(each.current).context.flavour == "rt"]
            versions = [self.store.revisions.fresh(revision, comments=True)[0] for revision in flat]
        if len({elements.digest(each) for each in versions}) != 1 or versions[0].tag != empty.tag:
            self._report(shortcut, [Place(each.current, 0, each.current.kind_id) for each in own], None, line)
            return None
        return versions[0]

    def _report(self, shortcut: Shortcut, candidates: Sequence[Place], event: str | None, line: int | None) -> None:
        revisions = self.store.revisions
        shown = holders_of(self.store, (place.revision for place in candidates[:20]))
        held = {(revisions.name(own), own.catalog) for own, _, _ in candidates[:20] if own.id in shown}
        names = sorted(f"{name} (catalog {catalog!r})" if catalog else name for name, catalog in held)
        self.report(Missing(shortcut.written, shortcut.kind, event, line, tuple(names[:5])))


def _namespace(unit: Unit, exact: Element) -> str:
    """Return the namespace in which a unit has its QuakeML. ANSS's events are themselves in another."""
    inside = (elements.namespace_of(each) for each in exact.iter(etree.Element))
    return next((each for each in inside if is_native("quakeml", each)), dict(unit.context.namespaces).get("", BED))


def _qualified(plain: Element, namespace: str) -> Element:
    text = etree.tostring(plain, with_tail=False)
    return deepcopy(etree.fromstring(b"<w xmlns=%b>%b</w>" % (quote(namespace).encode(), text))[0])


def expand(
    store: Store, document: Input, any_event: bool, catalog: str | None, report: Callable[[Missing], None]
) -> Iterator[bytes]:
    return Expander(store, any_event, catalog, report).expand(document)


def require_complete(document: Input, missing: Sequence[Missing], remote: bool) -> None:
    if count := len(missing):
        also = ", also not from other registries" if remote else ""
        first = "".join(f"; {each}" for each in missing[:3])
        raise NotFoundError(f"{document.name}: {count} shortcut{'s' * (count > 1)} cannot be filled in{also}{first}")


class Contents:
    """Made by a first pass, which also refuses a broken document before anything is written. It lives on disk."""

    def __init__(self, xml: Input) -> None:
        self._names = sqlite3.connect("", check_same_thread=False)
        try:
            self._read(xml)
        except BaseException:
            self._names.close()
            raise

    def _read(self, xml: Input) -> None:
        self._names.execute("CREATE TABLE defined (name TEXT PRIMARY KEY, times, time_us) WITHOUT ROWID")
        self._names.execute("CREATE TABLE named (name TEXT PRIMARY KEY) WITHOUT ROWID")
        define = (
            "INSERT INTO defined (name, times, time_us) VALUES (?, 1, ?) ON CONFLICT DO UPDATE SET times = times + 1"
        )
        for item in walk_xml(xml):
            root = item.plain()
            if isinstance(item, Unit):
                own = [(name_of(each), origin_time(each) if each.tag == "origin" else None) for each in defined(root)]
                self._names.executemany(define, [(json.dumps(name), time_us) for name, time_us in own])
                sought = {each.name for each in shortcuts(root)}.difference(name for name, _ in own)
                self._names.executemany("INSERT OR IGNORE INTO named (name) VALUES (?)", zip(map(json.dumps, sought)))

    def __enter__(self) -> "Contents":
        return self

    def __exit__(self, *error: object) -> None:
        self._names.close()

    def __contains__(self, name: object) -> bool:
        return self.times_defined(name) > 0

    def times_defined(self, name: object) -> int:
        return self._value("SELECT times FROM defined WHERE name = ?", name) or 0

    def is_sought(self, name: Name) -> bool:
        return bool(self._value("SELECT 1 FROM named WHERE name = ?", name))

    def add(self, names: Iterable[Name]) -> None:
        self._names.executemany(
            "INSERT OR IGNORE INTO defined (name, times, time_us) VALUES (?, 1, NULL)", zip(map(json.dumps, names))
        )

    def origin_time(self, event: Element) -> int | None:
        """Return the time of an origin that an event of QuakeML-RT lists."""
        names = (("origin", split(each.text or "")) for each in event.iterfind("originReference"))
        times = (self._value("SELECT time_us FROM defined WHERE name = ? AND times = 1", name) for name in names)
        return next((time for time in times if time is not None), None)

    def _value(self, query: str, name: object) -> int | None:
        row = self._names.execute(query, (json.dumps(name),)).fetchone()
        return row[0] if row else None


def condense(store: Store, document: Input, catalog: str | None) -> Iterator[bytes]:
    expander = Expander(store, catalog=catalog)
    xml, _ = workable(document)
    with naming(document.name), Contents(xml) as contents:
        for piece in pieces(xml):
            yield _condensed(expander, piece, contents) if isinstance(piece, Unit) else piece


def _condensed(expander: Expander, unit: Unit, contents: Contents) -> bytes:
    root = unit.plain(comments=True)
    if unit.context.flavour == "rt":
        return b"" if _comes_back_alone(expander, root, contents) else unchanged(unit)
    positions = _dispensable(expander, root, contents) if kind_of(root.tag) == "event" else []
    if not positions:
        return unchanged(unit)
    exact = unit.exact()
    _remove(exact, positions)
    return changed(unit, exact)


def _dispensable(expander: Expander, event: Element, contents: Contents) -> list[int]:
    """Return the positions of the children to leave out. Each guess is tried by expanding what would remain."""
    holders = Counter(map(name_of, event.iter(*TARGETS)))
    named = {each.name for each in shortcuts(event)}
    candidates: dict[Name, tuple[int, Element]] = {}
    for position, child in enumerate(event):
        if child.tag in TARGETS and not elements.is_empty(child):
            name = name_of(child)
            if holders[name] == 1 and name in named and not contents.is_sought(name):
                candidates[name] = position, child
    while candidates:
        rest = deepcopy(event)
        _remove(rest, [position for position, _ in candidates.values()])
        filling = expander.lacking(rest, _Without(contents, set(candidates)))
        back = {name: filling.found[name][0] for name in candidates if name in filling.found}
        # What stays may name others, which then come back after all, so the surest failures go first.
        failed = (
            [name for name, element in back.items() if not _same(element, candidates[name][1])]
            or [shortcut.name for shortcut, _ in filling.missing if shortcut.name in candidates]
            or [name for name in candidates if name not in back]
        )
        if not failed:
            break
        for name in failed:
            del candidates[name]
    return [position for position, _ in candidates.values()]


def _same(a: Element, b: Element) -> bool:
    # A copy declares only the namespaces that it uses, whatever its document declared.
    return elements.same_markup(deepcopy(a), deepcopy(b)) or elements.digest(a) == elements.digest(b)


class _Without:
    """A document's contents as they would be without some of its elements."""

    def __init__(self, contents: Contents, gone: set[Name]) -> None:
        self._contents, self._gone = contents, gone

    def __contains__(self, name: object) -> bool:
        return self._contents.times_defined(name) > (name in self._gone)


def _comes_back_alone(expander: Expander, root: Element, contents: Contents) -> bool:
    """Say whether a resource of QuakeML-RT is named in its document, and is all that the archive has under its id."""
    if root not in list(defined(root)):
        return False
    name, store = name_of(root), expander.store
    if contents.times_defined(name) != 1 or not contents.is_sought(name):
        return False
    if any(place.revision.kind_id == kinds.EVENT for place in store.revisions.holding(name[1])):
        return False
    finder = Finder(store)
    target = finder.beyond_event(*name).target
    return target is not None and _same(finder.element(target), root)


def _remove(parent: etree._Element, positions: list[int]) -> None:
    children = list(parent)
    for position in positions:
        child, before = children[position], children[position].getprevious()
        if child.tail and child.tail.strip():
            if before is None:
                parent.text = (parent.text or "") + child.tail
            else:
                before.tail = (before.tail or "") + child.tail
        elif before is not None and not (before.tail or "").strip():
            before.tail = child.tail
        parent.remove(child)
