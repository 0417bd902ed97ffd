"""Sum up events from their fields: choose each one's preferred solution, and take the columns of its row from that."""

from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

from lxml import etree

from registry.formats.authorities import anss_name
from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.preferred import (
    COMPONENTS,
    NAMED,
    PREFERRED,
    Candidate,
    Chosen,
    MomentTensor,
    choose_among,
    with_tensors,
)
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.index.bulk import Columns, at, rows_of
from registry.index.gathering import Elements, Gathered, add_records, of_nodes
from registry.times import parse_time

KINDS = ("event", "description", "momentTensor", *PREFERRED)
"""The elements that an event's row is made from."""

OF_ORIGIN = ("time_us", "latitude", "longitude", "depth_km", "evaluation_mode", "evaluation_status")
BY_FILE = "file"
BY_EDIT = "edit"
BY_RULE = "rule"
"""What may have chosen a magnitude, unless it is a fallback."""
_REGION_RANK = {"region name": 0, "flinn-engdahl region": 1, "earthquake name": 3, "nearest cities": 4, "": 5}
_ORIGIN_REGION_RANK = 2
_TENSOR = [f"m_{name[1:]}" for name in COMPONENTS]


def summaries(units: Sequence[Gathered], tables: Mapping[str, Elements]) -> Columns:
    """Return the columns of `summaries` that an event's XML decides, and a few that only other rows need."""
    event = tables["event"].columns
    _name_rows_as_anss(event)
    chosen = _choose(tables)
    origin = _Preferred(tables, "origin", chosen)
    magnitude = _Preferred(tables, "magnitude", chosen)
    mechanism = _Preferred(tables, "focalMechanism", chosen)
    agency = _first_of(
        event["agency"],
        origin["agency"],
        event["anss_agency"],
        # The rest are only hints. The ISC and others name an agency only as the author.
        origin["author"],
        magnitude["agency"],
        event["author"],
        magnitude["author"],
        event["anss_source"],
        event["agency_in_uri"],
        origin["agency_in_uri"],
        mechanism["agency"],
    )
    descriptions = _descriptions(tables["description"], event["owner"])
    return {
        "owner": event["owner"],
        **{name: origin[name] for name in OF_ORIGIN},
        "magnitude": magnitude["magnitude"],
        "magnitude_type": magnitude["type"],
        "event_type": event["event_type"],
        "agency": agency,
        "region": list(map(_region, descriptions, origin["region"])),
        "magnitude_uncertainty": magnitude["uncertainty"],
        "origin_author": _first_of(origin["author"], origin["agency"]),
        "magnitude_author": _first_of(magnitude["author"], magnitude["agency"]),
        "anss_source": event["anss_source"],
        "anss_code": event["anss_code"],
        "anss_product": event["anss_product"],
        **{name: event[name] for name in event if name.endswith("_mark")},
        "children": [units[unit].children for unit in event["owner"]],
        "dangling": [_dangles(event, row, own) for row, own in enumerate(chosen)],
        "origin_ordinal": origin["ordinal"],
        "magnitude_ordinal": magnitude["ordinal"],
        "located_ordinal": _located(units, tables["origin"], event["owner"], origin["ordinal"]),
        "preferred_by": [BY_FILE if _is_named(own, "magnitude") else None for own in chosen],
        "mechanism_ordinal": mechanism["ordinal"],
        "titles": list(map(_titles, descriptions, origin["region"])),
    }


def _located(
    units: Sequence[Gathered], origins: Elements, owners: list[int], preferred: list[int | None]
) -> list[int | None]:
    """Return for each event the origin whose arrivals are listed: the preferred one, else the newest that has any."""
    found: list[int | None] = []
    for unit, ordinal in zip(owners, preferred, strict=True):
        if not units[unit].children & CHILD_BIT["arrival"]:
            found.append(None)
            continue
        rows = origins.spans[unit]
        ordinals = origins.columns["ordinal"][rows.start : rows.stop]
        # An arrival follows its origin in the numbering.
        having = {ordinals[bisect(ordinals, arrival) - 1] for arrival in units[unit].ordinals["arrival"]}
        if ordinal not in having:
            created = dict(zip(ordinals, origins.columns["created"][rows.start : rows.stop], strict=True))
            _, ordinal = max((parse_time(created[each]) or -inf, each) for each in having)
        found.append(ordinal)
    return found


def titles_and_notes(titles: Sequence[str], texts: Iterable[str]) -> tuple[str, str]:
    """Return the two columns of `words`."""
    notes = dict.fromkeys(text.strip() for text in texts)
    return "\n".join(titles), "\n".join(note for note in notes if note not in titles)


def _name_rows_as_anss(event: Columns) -> None:
    """Fill in ANSS's attributes for rows of ComCat, which go without them as their id and agency say the same."""
    for row, mark in enumerate(event["row_mark"]):
        if mark is not None and not event["anss_code"][row]:
            name = anss_name(event["public_id"][row] or "", event["agency"][row] or "")
            event["anss_source"][row], event["anss_code"][row] = name


def summary_columns(event: Element) -> tuple[Columns, list[Element]]:
    """Return the summary of one plain event, and the elements that its ordinals count among."""
    found = of_nodes([event, *event.iter(*PREFERRED, "momentTensor", "arrival")], {})
    found.tags[0] = "event"
    found.ids = list(map(elements.id_of, found.nodes))
    add_records(found)
    return summaries([found], {kind: Elements(kind, [found]) for kind in KINDS}), found.nodes


class Summary(NamedTuple):
    """What is shown of an event in a title or a step of its history."""

    time_us: int | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    region: str | None
    evaluation_mode: str | None
    agency: str | None


def summary_of(element: Element) -> Summary:
    """Sum up a plain event, or an origin or magnitude as if it were all that an event has."""
    event = element if str(element.tag).lower().endswith("event") else etree.Element("event")
    if element.tag in ("origin", "magnitude"):
        event.append(deepcopy(element))
    columns, _ = summary_columns(event)
    return rows_of(Summary, columns)[0]


class _Preferred:
    """Gives a column of the preferred elements of a kind, with a value for each event."""

    def __init__(self, tables: Mapping[str, Elements], kind: str, chosen: list[dict[str, Chosen]]) -> None:
        table = tables[kind]
        self._columns = table.columns
        pairs = zip(tables["event"].columns["owner"], chosen, strict=True)
        self._rows = [table.spans[unit][own[kind].place] if kind in own else -1 for unit, own in pairs]

    def __getitem__(self, name: str) -> list[Any]:
        return at(self._columns[name], self._rows)


def _choose(tables: Mapping[str, Elements]) -> list[dict[str, Chosen]]:
    """Return for each event its preferred element of each kind that it has."""
    event = tables["event"].columns
    candidates = {
        "origin": _candidates(tables["origin"].columns),
        "magnitude": _candidates(tables["magnitude"].columns),
        "focalMechanism": _mechanisms(tables["focalMechanism"].columns, tables["momentTensor"].columns),
    }
    chosen = []
    for row, unit in enumerate(event["owner"]):
        named = {}
        own = {}
        for kind, tag in PREFERRED.items():
            span = tables[kind].spans.get(unit)
            if span:
                named[kind] = event[tag][row]
                own[kind] = candidates[kind][span.start : span.stop]
        chosen.append(choose_among(named, own))
    return chosen


def _candidates(columns: Columns) -> list[Candidate]:
    """Return what the rules ask of each element of a kind. A field that the kind has no column for is None."""
    blank = [None] * len(columns["owner"])
    renamed = {
        "id": columns["public_id"],
        "status": columns["evaluation_status"],
        "size": columns.get("magnitude", blank),
    }
    return rows_of(Candidate, {name: columns.get(name, blank) for name in Candidate._fields} | renamed)


def _mechanisms(mechanism: Columns, tensor: Columns) -> list[Candidate]:
    """Return what the rules ask of each focal mechanism, its moment tensors included."""
    tensors: dict[tuple[int, int], list[MomentTensor]] = {}
    for row, owner in enumerate(zip(tensor["owner"], tensor["parent"], strict=True)):
        has_components = any(tensor[name][row] is not None for name in _TENSOR)
        uncertainties = [tensor[f"{name}_uncertainty"][row] for name in _TENSOR]
        tensors.setdefault(owner, []).append(
            MomentTensor(tensor["derived_origin_id"][row], has_components, uncertainties)
        )
    plain = _candidates(mechanism)
    places = zip(mechanism["owner"], mechanism["ordinal"], strict=True)
    return [with_tensors(each, tensors.get(place, ())) for each, place in zip(plain, places, strict=True)]


def _dangles(event: Columns, row: int, chosen: dict[str, Chosen]) -> bool:
    """Say whether a preferred id names nothing in the event."""
    return any(event[tag][row] and not _is_named(chosen, kind) for kind, tag in PREFERRED.items())


def _is_named(chosen: dict[str, Chosen], kind: str) -> bool:
    """Say whether an event's preferred element of a kind is the one that it names, and no fallback."""
    return kind in chosen and chosen[kind].rule == NAMED


def _first_of(*columns: list[str | None]) -> list[str | None]:
    """Return for each row the value of the first column that has one."""
    return [next(filter(None, each), None) for each in zip(*columns, strict=True)]


_Descriptions = Iterable[tuple[str | None, str | None]]
"""The text and type of each."""


def _descriptions(table: Elements, units: list[int]) -> list[_Descriptions]:
    """Return the descriptions of each event."""
    pairs = list(zip(table.columns["text"], table.columns["type"], strict=True))
    of_unit = {unit: pairs[span.start : span.stop] for unit, span in table.spans.items()}
    return [of_unit.get(unit, ()) for unit in units]


def _titles(descriptions: _Descriptions, origin_region: str | None) -> list[str]:
    return [words for words in (origin_region, *(text for text, _ in descriptions)) if words]


def _region(descriptions: _Descriptions, origin_region: str | None) -> str | None:
    """Return the best name of the place."""
    best = origin_region
    best_rank = _ORIGIN_REGION_RANK if origin_region else inf
    for words, type in descriptions:
        rank = _rank(type)
        if words and rank is not None and rank < best_rank:
            best = words
            best_rank = rank
    return best and " ".join(best.split())


@lru_cache(maxsize=64)
def _rank(description_type: str | None) -> int | None:
    return _REGION_RANK.get((description_type or "").lower().replace("_", " "))
