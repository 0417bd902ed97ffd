"""Leave out of a document what `expand` would bring back unchanged."""

from collections import Counter
from collections.abc import Iterator
from copy import deepcopy

from lxml import etree

from registry.formats import kinds
from registry.formats.files.spool import Input, naming
from registry.formats.xml import elements
from registry.formats.xml.dialects import kind_of
from registry.formats.xml.parsing import Element, Unit
from registry.formats.xml.streaming import changed, pieces, unchanged
from registry.history.filling import TARGETS, Name, defined, name_of, shortcuts
from registry.history.targets import Finder
from registry.resolve.contents import Contents
from registry.resolve.expanding import Expander, workable
from registry.store.store import Store


def condense(store: Store, document: Input, catalog: str | None) -> Iterator[bytes]:
    expander = Expander(store, catalog=catalog)
    xml, _ = workable(document)
    with naming(document.name), Contents(xml) as contents:
        for piece in pieces(xml):
            yield _unit(expander, piece, contents) if isinstance(piece, Unit) else piece


def _unit(expander: Expander, unit: Unit, contents: Contents) -> bytes:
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
