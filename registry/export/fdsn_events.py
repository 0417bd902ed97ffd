"""Answer a query of fdsnws-event."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lxml import etree

from registry.errors import RegistryError, UsageError
from registry.export import tables
from registry.export.tables import point
from registry.export.xml import exported, is_marked
from registry.formats.quakeml.preferred import choose
from registry.formats.quakeml.serialising import write_document
from registry.formats.quakeml.vocabulary import UNNAMED_CATALOG
from registry.formats.xml.elements import own_text
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, split
from registry.query.conditions import Conditions
from registry.query.events import EventRow, events
from registry.query.filters import Criteria
from registry.query.selecting import count, prepared, select
from registry.store.store import Store
from registry.times import format_time, from_datetime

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
    if query.undated and query.format == "text":
        raise UsageError("undated: is not offered with format=text")
    found = _conditions(store, query)
    limit = min(query.criteria.get("limit", query.most + 1), query.most + 1)
    chosen = list(select(store, f"e.id, {is_marked(store)}", query.criteria | {"limit": limit}, found))
    # As at the USGS, GeoJSON is a collection even if that is empty, and for an eventid a single feature.
    if not chosen and (query.format != "geojson" or "eventid" in query.criteria):
        raise NoData("no event matches")
    if len(chosen) > query.most:
        raise TooMuch(
            f"more than {query.most} events match, which is the limit; narrow the query, or page with limit and offset"
        )
    if query.format == "text":
        return tables.text(store, query.criteria)
    if query.format == "geojson":
        rows = events(store, query.criteria, found)
        single = "eventid" in query.criteria and len(chosen) == 1
        return map(_geojson_feature, rows) if single else _geojson_collection(rows, len(chosen))
    return write_document(_root(store), (_shaped(exported(store, found, *each), query, store) for each in chosen))


def count_events(store: Store, query: EventQuery) -> int:
    if query.undated:
        return sum(1 for _ in select(store, "e.id", query.criteria, _conditions(store, query)))
    return count(store, query.criteria)


def _conditions(store: Store, query: EventQuery) -> Conditions:
    found = prepared(store, query.criteria)
    if query.undated:
        found.tests.append("e.time_us IS NULL")
    return found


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


def _shaped(event: Element, query: EventQuery, store: Store) -> Element:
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
    return event


def _picks_named(event: Element) -> set[Key]:
    return {split(own_text(each)) for each in event.iter("pickID")}


def _remove(elements: Iterable[Element]) -> None:
    for element in elements:
        parent = element.getparent()
        assert parent is not None
        parent.remove(element)


_STATUSES = {"automatic": "automatic", "manual": "reviewed"}


def _geojson_collection(events: Iterable[EventRow], count: int) -> Iterator[bytes]:
    yield b'{"type": "FeatureCollection", "metadata": {"status": 200, "count": %d}, "features": [' % count
    for number, event in enumerate(events):
        yield (b",\n" if number else b"\n") + _geojson_feature(event)
    yield b"\n]}\n"


def _geojson_feature(event: EventRow) -> bytes:
    size = "?" if event.magnitude is None else f"{event.magnitude:.1f}"
    properties = {
        "mag": event.magnitude,
        "place": event.region,
        "time": event.time and from_datetime(event.time) // 1000,
        "status": "deleted" if event.withdrawn else _STATUSES.get(event.evaluation_mode or ""),
        "net": event.agency,
        "rms": event.standard_error_s,
        "gap": event.azimuthal_gap_deg,
        "magType": event.magnitude_type,
        "type": event.event_type,
        "title": " - ".join(filter(None, (f"M {size}", event.region))),
    }
    geometry = point(event)
    if geometry and event.depth_km is not None:
        geometry["coordinates"].append(event.depth_km)
    written = {"type": "Feature", "properties": properties, "geometry": geometry, "id": event.id}
    return json.dumps(written, ensure_ascii=False).encode()
