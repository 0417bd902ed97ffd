"""Answer a query of fdsnws-event."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from lxml import etree

from registry.errors import RegistryError
from registry.export import tables
from registry.export.xml import IS_MARKED, document_root, exported, name_preferred
from registry.formats.quakeml.serialising import write_document
from registry.formats.xml.elements import own_text
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, split
from registry.query.conditions import Conditions
from registry.query.events import EventRow, events
from registry.query.filters import Criteria
from registry.query.selecting import count, prepared, select
from registry.query.whole_events import choice_in
from registry.records import csv_lines
from registry.store.store import Store
from registry.times import format_time, from_datetime

_OF_STATIONS = ("origin/arrival", "pick", "amplitude", "stationMagnitude", "magnitude/stationMagnitudeContribution")
_STATUSES = {"automatic": "automatic", "manual": "reviewed"}
_NOT_GIVEN = ("updated", "tz", "felt", "cdi", "mmi", "alert", "tsunami", "sig", "code", "ids", "sources", "nst", "dmin")


class NoData(RegistryError):
    """Nothing matches."""


class TooMuch(RegistryError):
    """A request or its result is past a limit, which the message states."""


@dataclass(frozen=True)
class EventQuery:
    """A checked request. The fields from `format` on are its parameters of the same names."""

    criteria: Criteria
    most: int
    """How many events a reply may have."""
    addresses: Callable[[EventRow], Mapping[str, str]]
    """Gives an event's `url` and `detail` on this server, which GeoJSON has."""
    format: str = "xml"
    includeallorigins: bool = False
    includeallmagnitudes: bool = False
    includearrivals: bool = False
    undated: bool = False
    reviewstatus: str = "all"


def answer_events(store: Store, query: EventQuery) -> Iterator[bytes]:
    """Return the reply to a query, or raise NoData or TooMuch."""
    found = _conditions(store, query)
    limit = min(query.criteria.get("limit", query.most + 1), query.most + 1)
    chosen = list(select(store, f"e.id, {IS_MARKED}", query.criteria | {"limit": limit}, found))
    # As at the USGS, GeoJSON is a collection even if that is empty, and for an eventid a single feature.
    if not chosen and (query.format != "geojson" or "eventid" in query.criteria):
        raise NoData("no event matches")
    if len(chosen) > query.most:
        raise TooMuch(
            f"more than {query.most} events match, which is the limit; narrow the query, or page with limit and offset"
        )
    if query.format == "text":
        return tables.text(store, query.criteria, found)
    if query.format == "geojson":
        return _geojson(events(store, query.criteria, found), len(chosen), query)
    if query.format == "csv":
        return csv_lines(_CSV, map(_csv_cells, events(store, query.criteria, found)))
    return write_document(_root(store, query), (_shaped(store, found, query, *each) for each in chosen))


def count_events(store: Store, query: EventQuery) -> int:
    """Return how many events match, whatever the limit of a reply."""
    if _own_tests(query):
        return sum(1 for _ in select(store, "e.id", query.criteria, _conditions(store, query)))
    return count(store, query.criteria)


def _conditions(store: Store, query: EventQuery) -> Conditions:
    found = prepared(store, query.criteria)
    found.tests += _own_tests(query)
    return found


def _own_tests(query: EventQuery) -> list[str]:
    """Return SQL for the filters that only the service has. As at the USGS, all that is not reviewed is automatic."""
    tests = []
    if query.undated:
        tests.append("e.time_us IS NULL")
    if query.reviewstatus == "reviewed":
        tests.append("e.evaluation_mode = 'manual'")
    if query.reviewstatus == "automatic":
        tests.append("e.evaluation_mode IS NOT 'manual'")
    return tests


def last_change(store: Store) -> int | None:
    """Return the time of the last receipt or decision. Whatever commits after this read has a later one."""
    covers = store.horizon.covers
    times = (
        store.value(f"SELECT max(received_us) FROM receipts c WHERE {covers('c')}"),
        store.value(f"SELECT max(decided_us) FROM decisions d WHERE {covers('d', 'decided_us')}"),
    )
    return max((each for each in times if each is not None), default=None)


def _root(store: Store, query: EventQuery) -> Element:
    """Return a reply with no events. Its date lets a mirror rank a deletion above the revision that it ends."""
    filters = {name: value for name, value in query.criteria.items() if value or not name.startswith("include_")}
    if _own_tests(query):
        filters |= {"undated": query.undated, "reviewstatus": query.reviewstatus}
    root = document_root(store, filters)
    info = etree.SubElement(root[0], "creationInfo")
    etree.SubElement(info, "creationTime").text = format_time(last_change(store) or 0)
    return root


def _shaped(store: Store, found: Conditions, query: EventQuery, event_id: int, withdrawn: bool) -> Element:
    """Name an event's preferred solutions, and take out what the query's flags do not ask for."""
    event = exported(store, found, event_id, withdrawn)
    choice = choice_in(store, event_id, event, found.in_mw)
    picked = _picks_named(event) if query.includearrivals else set()
    if not query.includeallorigins:
        _remove(each for each in event.findall("origin") if each is not choice.origin)
    if not query.includeallmagnitudes:
        _remove(each for each in event.findall("magnitude") if each is not choice.magnitude)
    if event.get("publicID"):  # One with no id is known by the hash of its content, which a mirror must arrive at too.
        name_preferred(event, choice)
    if not query.includearrivals:
        _remove(each for path in _OF_STATIONS for each in event.findall(path))
    else:
        needless = picked - _picks_named(event)
        _remove(each for each in event.findall("pick") if split(each.get("publicID", "")) in needless)
    return event


def _picks_named(event: Element) -> set[Key]:
    return {split(own_text(each)) for each in event.iter("pickID")}


def _remove(elements: Iterable[Element]) -> None:
    for element in elements:
        parent = element.getparent()
        assert parent is not None
        parent.remove(element)


# The USGS's CSV

_CSV = (
    *("time", "latitude", "longitude", "depth", "mag", "magType", "nst", "gap", "dmin", "rms", "net", "id", "updated"),
    *("place", "type", "horizontalError", "depthError", "magError", "magNst", "status", "locationSource", "magSource"),
)


def _csv_cells(event: EventRow) -> dict[str, object]:
    """Return what an event's row has for those columns. The others stay empty."""
    return {
        "time": event.time,
        "latitude": event.latitude,
        "longitude": event.longitude,
        "depth": event.depth_km,
        "mag": event.magnitude,
        "magType": event.magnitude_type,
        "gap": event.azimuthal_gap_deg,
        "rms": event.standard_error_s,
        "net": event.agency,
        "id": event.id,
        "place": event.region,
        "type": event.event_type,
        "horizontalError": event.horizontal_uncertainty_km,
        "depthError": event.depth_uncertainty_km,
        "magError": event.magnitude_uncertainty,
        "status": _status(event),
    }


def _status(event: EventRow) -> str | None:
    return "deleted" if event.withdrawn else _STATUSES.get(event.evaluation_mode or "")


# The USGS's GeoJSON


def _geojson(rows: Iterable[EventRow], count: int, query: EventQuery) -> Iterator[bytes]:
    if "eventid" in query.criteria and count == 1:
        (event,) = rows
        feature = _feature(event, query)
        feature["properties"]["products"] = {}
        yield json.dumps(feature, ensure_ascii=False).encode()
        return
    yield b'{"type": "FeatureCollection", "metadata": {"status": 200, "count": %d}, "features": [' % count
    separator = b"\n"
    for event in rows:
        yield separator + json.dumps(_feature(event, query), ensure_ascii=False).encode()
        separator = b",\n"
    yield b"\n]}\n"


def _feature(event: EventRow, query: EventQuery) -> dict[str, Any]:
    """Return an event with every key that the USGS gives, since its clients look them up unchecked."""
    size = "?" if event.magnitude is None else f"{event.magnitude:.1f}"
    properties = {
        "mag": event.magnitude,
        "place": event.region,
        "time": event.time and from_datetime(event.time) // 1000,
        **query.addresses(event),
        "status": _status(event),
        "net": event.agency or "",  # pyrocko fails on null.
        "types": ",",  # The kinds of product that the event has, between commas.
        "rms": event.standard_error_s,
        "gap": event.azimuthal_gap_deg,
        "magType": event.magnitude_type,
        "type": event.event_type,
        "title": f"M {size} - {event.region}" if event.region else f"M {size}",
        **dict.fromkeys(_NOT_GIVEN),
    }
    geometry = tables.point(event)
    if geometry:
        geometry["coordinates"].append(event.depth_km)
    return {"type": "Feature", "properties": properties, "geometry": geometry, "id": event.id}
