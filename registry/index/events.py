"""Sum up events from their fields: choose each one's preferred solution, and take the columns of its row from that."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from functools import lru_cache
from itertools import chain, islice
from math import inf
from typing import Any, NamedTuple

from lxml import etree

from registry.formats.authorities import anss_name
from registry.formats.quakeml.preferred import (
    COMPONENTS,
    PREFERRED,
    Candidate,
    MomentTensor,
    choose_among,
    same_id,
    with_tensors,
)
from registry.formats.xml.parsing import Element
from registry.index.bulk import Columns, at, rows_of
from registry.index.gathering import Gathered, add_records
from registry.index.reading import Elements
from registry.times import parse_time

KINDS = ("event", "description", "momentTensor", "arrival", *PREFERRED)
"""The elements that an event's row is made from."""

OF_ORIGIN = ("time_us", "latitude", "longitude", "depth_km", "evaluation_mode", "evaluation_status")
BY_FILE = "file"
BY_EDIT = "edit"
BY_RULE = "rule"
BY_MW = "to-mw"
"""What may have chosen a magnitude, unless it is a fallback."""
_REGION_RANK = {"region name": 0, "flinn-engdahl region": 1, "earthquake name": 3, "nearest cities": 4, "": 5}
_ORIGIN_REGION_RANK = 2
_MAGNITUDES_WITH_ID = etree.XPath("magnitude[@publicID = $id][*]")
_TENSOR = [f"m_{name[1:]}" for name in COMPONENTS]


def summaries(children: Mapping[int, int], tables: Mapping[str, Elements]) -> Columns:
    """Return the columns of `summaries` that an event's XML decides, and a few that only other rows need."""
    event = tables["event"].columns
    _name_rows_as_anss(event)
    chosen = _choose(tables)
    origin = _Preferred(tables, "origin", chosen["origin"])
    magnitude = _Preferred(tables, "magnitude", chosen["magnitude"])
    mechanism = _Preferred(tables, "focalMechanism", chosen["focalMechanism"])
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
    regions, titles = _regions_and_titles(tables["description"].columns, event["owner"], origin["region"])
    return {
        "owner": event["owner"],
        **{name: origin[name] for name in OF_ORIGIN},
        "magnitude": magnitude["magnitude"],
        "magnitude_type": magnitude["type"],
        "event_type": event["event_type"],
        "agency": agency,
        "region": regions,
        "magnitude_uncertainty": magnitude["uncertainty"],
        "origin_author": _first_of(origin["author"], origin["agency"]),
        "magnitude_author": _first_of(magnitude["author"], magnitude["agency"]),
        "anss_source": event["anss_source"],
        "anss_code": event["anss_code"],
        "anss_product": event["anss_product"],
        **{name: event[name] for name in event if name.endswith("_mark")},
        "children": [children[unit] for unit in event["owner"]],
        "dangling": list(map(max, origin.dangles, magnitude.dangles, mechanism.dangles)),
        "origin_ordinal": origin["ordinal"],
        "magnitude_ordinal": magnitude["ordinal"],
        "located_ordinal": _located(tables, origin["ordinal"]),
        "preferred_by": [BY_FILE if is_named else None for is_named in magnitude.is_named],
        "mechanism_ordinal": mechanism["ordinal"],
        "titles": titles,
    }


def _located(tables: Mapping[str, Elements], preferred: list[int | None]) -> list[int | None]:
    """Return for each event the origin whose arrivals are listed: the preferred one, else the newest that has any."""
    origins = tables["origin"]
    arrivals = tables["arrival"]
    found: list[int | None] = []
    for unit, ordinal in zip(tables["event"].columns["owner"], preferred, strict=True):
        if unit not in arrivals.first_rows:
            found.append(None)
            continue
        having = set(arrivals.columns["parent"][arrivals.rows_of(unit)])
        if ordinal not in having:
            rows = origins.rows_of(unit)
            created = dict(zip(origins.columns["ordinal"][rows], origins.columns["created"][rows], strict=True))
            _, ordinal = max((parse_time(created[each]) or -inf, each) for each in having)
        found.append(ordinal)
    return found


def titles_and_notes(titles: Sequence[str], texts: Iterable[str]) -> tuple[str, str]:
    """Return the two columns of `words`."""
    notes = dict.fromkeys(map(str.strip, texts))
    for title in titles:
        notes.pop(title, None)
    return "\n".join(titles), "\n".join(notes)


def _name_rows_as_anss(event: Columns) -> None:
    """Fill in ANSS's attributes for rows of ComCat, which go without them as their id and agency say the same."""
    for row, mark in enumerate(event["row_mark"]):
        if mark is not None and not event["anss_code"][row]:
            name = anss_name(event["public_id"][row] or "", event["agency"][row] or "")
            event["anss_source"][row], event["anss_code"][row] = name


def summary_columns(events: Sequence[Element]) -> tuple[Columns, list[list[Element]]]:
    """Return the summaries of plain events, and for each the elements that its ordinals count among."""
    found = Gathered()
    for unit, event in enumerate(events):
        found.add_nodes(unit, "event", [event, *_deciding_elements(event)])
        add_records(found, unit)
    found.ids = list(map(str.strip, found.ids))
    columns = summaries(found.children, {kind: Elements(kind, found) for kind in KINDS})
    return columns, list(map(found.nodes, range(len(events))))


def _deciding_elements(event: Element) -> Iterator[Element]:
    """Yield what can bear on a summary. Where the event names one of its magnitudes, the others cannot."""
    has_several = len(list(islice(event.iterchildren("magnitude"), 2))) > 1
    named = _MAGNITUDES_WITH_ID(event, id=event.findtext("preferredMagnitudeID") or "?") if has_several else []
    if len(named) != 1:
        return event.iter(*PREFERRED, "momentTensor", "arrival")
    return chain(event.iter("origin", "focalMechanism", "momentTensor", "arrival"), named)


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
    columns, _ = summary_columns([event])
    return rows_of(Summary, columns)[0]


class _Preferred:
    """Gives a column of the preferred elements of a kind, with a value for each event."""

    def __init__(self, tables: Mapping[str, Elements], kind: str, rows: list[int]) -> None:
        self._columns = tables[kind].columns
        self._rows = rows
        named = tables["event"].columns[PREFERRED[kind]]
        each_event = zip(named, self["public_id"], self["full"], strict=True)
        self.is_named = [bool(wanted and full and same_id(id, wanted)) for wanted, id, full in each_event]
        """Whether it is the one that the event names, and no fallback."""
        self.dangles = [bool(wanted) and not is_named for wanted, is_named in zip(named, self.is_named, strict=True)]
        """Whether the event names one that it lacks."""

    def __getitem__(self, name: str) -> list[Any]:
        return at(self._columns[name], self._rows) if self._columns["owner"] else [None] * len(self._rows)


def _choose(tables: Mapping[str, Elements]) -> dict[str, list[int]]:
    """Return, by kind, the row of each event's preferred element; -1 where it has none."""
    event = tables["event"].columns
    chosen = {}
    having_several = set()
    for kind in PREFERRED:
        first_rows = tables[kind].first_rows
        chosen[kind] = [first_rows.get(unit, -1) for unit in event["owner"]]
        having_several |= {unit for unit, times in Counter(tables[kind].columns["owner"]).items() if times > 1}
    if not having_several:
        return chosen
    candidates = {
        "origin": _candidates(tables["origin"].columns),
        "magnitude": _candidates(tables["magnitude"].columns),
        "focalMechanism": _mechanisms(tables["focalMechanism"].columns, tables["momentTensor"].columns),
    }
    for row, unit in enumerate(event["owner"]):
        if unit in having_several:
            named = {kind: event[tag][row] for kind, tag in PREFERRED.items()}
            own = {kind: candidates[kind][tables[kind].rows_of(unit)] for kind in PREFERRED}
            for kind, (place, _) in choose_among(named, own).items():
                chosen[kind][row] += place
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


def _first_of(*columns: list[str | None]) -> list[str | None]:
    """Return for each row the value of the first column that has one."""
    values = columns[0]
    for column in columns[1:]:
        if not all(values):
            values = [value or other for value, other in zip(values, column, strict=True)]
    return values


def _regions_and_titles(
    descriptions: Columns, units: list[int], origin_regions: list[str | None]
) -> tuple[list[str | None], list[list[str]]]:
    """Return for each event the best name of its place, and all names that it has."""
    best = dict(zip(units, origin_regions, strict=True))
    best_ranks: dict[int, float] = {unit: _ORIGIN_REGION_RANK for unit, region in best.items() if region}
    titles = {unit: [region] if region else [] for unit, region in best.items()}
    for unit, words, type in zip(descriptions["owner"], descriptions["text"], descriptions["type"], strict=True):
        if words:
            titles[unit].append(words)
            rank = _rank(type)
            if rank < best_ranks.get(unit, inf):
                best[unit] = words
                best_ranks[unit] = rank
    return [words and " ".join(words.split()) for words in best.values()], list(titles.values())


@lru_cache(maxsize=64)
def _rank(description_type: str | None) -> float:
    return _REGION_RANK.get((description_type or "").lower().replace("_", " "), inf)
