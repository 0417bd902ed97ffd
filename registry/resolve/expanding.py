"""Fill in a document's shortcuts from the archive."""

from collections.abc import Callable, Container, Iterator, Sequence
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
from registry.history.filling import TARGETS, Filling, Name, Shortcut, fill, insert_all, shortcuts, substitute
from registry.history.holders import Holder, holders_of, nearest
from registry.history.targets import Finder
from registry.identifiers import split
from registry.resolve.contents import Contents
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

    def _unit(self, unit: Unit, contents: Contents, keeps_lines: bool) -> bytes:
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
