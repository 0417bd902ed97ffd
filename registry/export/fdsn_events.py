"""Answer a query of fdsnws-event."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lxml import etree

from registry.errors import RegistryError, UsageError
from registry.export import tables
from registry.formats.quakeml.content import own_text
from registry.formats.quakeml.documents import write_document
from registry.formats.quakeml.json.to_xml import UNNAMED_CATALOG
from registry.formats.quakeml.model.description import insert_child
from registry.formats.quakeml.preferred import choose
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, split
from registry.query.filters import Criteria
from registry.query.selecting import prepared, select
from registry.query.whole_events import whole_event
from registry.store.store import Store
from registry.times import format_time

DELETED = "not existing"
_OF_STATIONS = ("origin/arrival", "pick", "amplitude", "stationMagnitude", "magnitude/stationMagnitudeContribution")


class NoData(RegistryError):
    """Nothing matches."""


class TooMuch(RegistryError):
    """A request or its result is past a limit, which the message states."""


@dataclass(frozen=True)
class EventQuery:
    criteria: Criteria
    most: int
    format: str = "xml"
    includeallorigins: bool = False
    includeallmagnitudes: bool = False
    includearrivals: bool = False
    undated: bool = False


def answer_events(store: Store, query: EventQuery) -> Iterator[bytes]:
    found = prepared(store, query.criteria)
    if query.undated:
        if query.format == "text":
            raise UsageError("undated: is offered only with format=xml")
        found.tests.append("e.time_us IS NULL")
    limit = min(query.criteria.get("limit", query.most + 1), query.most + 1)
    chosen = list(select(store, "e.id, e.withdrawn", query.criteria | {"limit": limit}, found))
    if not chosen:
        raise NoData("no event matches")
    if len(chosen) > query.most:
        raise TooMuch(
            f"more than {query.most} events match, which is the limit; narrow the query, or page with limit and offset"
        )
    if query.format == "text":
        return _text(tables.text(store, query.criteria), (withdrawn for _, withdrawn in chosen))
    events = (_shaped(whole_event(store, number), withdrawn, query, store) for number, withdrawn in chosen)
    return write_document(_root(store), events)


def last_change(store: Store) -> int | None:
    """Return the time of the last receipt or decision. Whatever commits after this read has a later one."""
    times = store.value("SELECT max(received_us) FROM receipts"), store.value("SELECT max(decided_us) FROM decisions")
    return max((each for each in times if each is not None), default=None)


def _root(store: Store) -> Element:
    """The document's date lets a mirror rank a deletion above the revision that it ends."""
    root = etree.Element("quakeml")
    root.text = "\n  "
    info = etree.SubElement(etree.SubElement(root, "eventParameters", publicID=UNNAMED_CATALOG), "creationInfo")
    etree.SubElement(info, "creationTime").text = format_time(last_change(store) or 0)
    return root


def _text(lines: Iterator[bytes], withdrawn: Iterable[bool]) -> Iterator[bytes]:
    yield next(lines)
    for line, gone in zip(lines, withdrawn, strict=True):
        yield b"%b|%b\n" % (line.rpartition(b"|")[0], DELETED.encode()) if gone else line


def _shaped(event: Element, withdrawn: bool, query: EventQuery, store: Store) -> Element:
    choice = choose(event, store.horizon.first_rules)
    picked = _picks_named(event)
    if not query.includeallorigins:
        _remove(each for each in event.findall("origin") if each is not choice.origin)
    if not query.includeallmagnitudes:
        _remove(each for each in event.findall("magnitude") if each is not choice.magnitude)
    if not query.includearrivals:
        _remove(each for path in _OF_STATIONS for each in event.findall(path))
    elif needless := picked - _picks_named(event):
        _remove(each for each in event.findall("pick") if split(each.get("publicID", "")) in needless)
    if withdrawn:
        # What the owner withdrew still has its old type, and QuakeML has no other way to say that it is gone.
        _remove(event.findall("type"))
        stated = etree.Element("type")
        stated.text = DELETED
        insert_child(event, stated)
    return event


def _picks_named(event: Element) -> set[Key]:
    return {split(own_text(each)) for each in event.iter("pickID")}


def _remove(elements: Iterable[Element]) -> None:
    for element in elements:
        parent = element.getparent()
        assert parent is not None
        parent.remove(element)
