"""Sum up an event in one row: its preferred solution."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from registry.formats import dialects
from registry.formats.kinds import CHILD_BIT
from registry.formats.parsing import Element
from registry.formats.quakeml import indexing_values as read
from registry.formats.quakeml.indexing_values import Note, children, text
from registry.formats.quakeml.preferred import NAMED, choose_among
from registry.formats.quakeml.upgrade import looks_like_kilometres
from registry.formats.records import ignore

_EVENTSOURCE, _EVENTID, _DATASOURCE = (
    f"{{{dialects.ANSS_CATALOG}}}{name}" for name in ("eventsource", "eventid", "datasource")
)
_REGION_RANK = {"region name": 0, "flinn-engdahl region": 1, "earthquake name": 3, "nearest cities": 4, "": 5}
_ORIGIN_REGION_RANK = 2
DEPTHS_M = (-9_000, 6_371_000)
_NOTHING: dict[object, Element] = {}


class Summary(NamedTuple):
    """The columns of `events` that an event's XML decides, in the table's order."""

    time_us: int | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    agency: str | None
    region: str | None
    origin_id: str | None
    magnitude_id: str | None
    mechanism_id: str | None
    evaluation_mode: str | None
    origin_author: str | None
    magnitude_author: str | None
    anss_source: str | None
    anss_code: str | None
    children: int


class Summed(NamedTuple):
    summary: Summary
    origin: Element | None
    titles: list[str]
    dangling: bool
    """Whether a preferred id names nothing in the event."""


def sum_up(event: Element, note: Note) -> Summed:
    """Read a plain event."""
    groups: dict[object, list[Element]] = {}
    for child in event:
        tag = child.tag
        if tag in groups:
            groups[tag].append(child)
        else:
            groups[tag] = [child]
    own = {tag: group[0] for tag, group in groups.items()}
    named = {
        "origin": text(own.get("preferredOriginID")),
        "magnitude": text(own.get("preferredMagnitudeID")),
        "focalMechanism": text(own.get("preferredFocalMechanismID")),
    }
    origins, mechanisms = groups.get("origin", ()), groups.get("focalMechanism", ())
    choice = choose_among(named, origins, groups.get("magnitude", ()), mechanisms)
    origin = _NOTHING if choice.origin is None else children(choice.origin)
    magnitude = _NOTHING if choice.magnitude is None else children(choice.magnitude)

    kinds = sum([CHILD_BIT[tag] for tag in groups if tag in CHILD_BIT])
    if "arrival" in origin or (len(origins) > 1 and any(each.find("arrival") is not None for each in origins)):
        kinds |= CHILD_BIT["arrival"]
    if mechanisms and any(each.find("momentTensor") is not None for each in mechanisms):
        kinds |= CHILD_BIT["tensor"]

    descriptions = [(text(each.find("text")), text(each.find("type"))) for each in groups.get("description", ())]
    region, titles = region_of(descriptions, text(origin.get("region")))
    anss = dict(event.items())
    summary = assemble(
        (
            read.origin_time(origin, note),
            _angle(origin.get("latitude"), 90, note),
            _angle(origin.get("longitude"), 180, note),
            _depth_km(origin.get("depth"), note),
            read.quantity(magnitude.get("mag"), ignore),  # Every magnitude is noted with its own row.
            text(magnitude.get("type")),
        ),
        read.word(own.get("type"), read.EVENT_TYPES, note),
        region,
        (_id(choice.origin), _id(choice.magnitude), _id(choice.mechanism)),
        read.word(origin.get("evaluationMode"), read.MODES, note),
        (_credit(own)[0], *_credit(origin), *_credit(magnitude)),
        (anss.get(_EVENTSOURCE), anss.get(_EVENTID), anss.get(_DATASOURCE)),
        kinds,
    )
    dangling = bool(
        (named["origin"] and choice.origin_rule != NAMED)
        or (named["magnitude"] and choice.magnitude_rule != NAMED)
        or (named["focalMechanism"] and choice.mechanism_rule != NAMED)
    )
    return Summed(summary, choice.origin, titles, dangling)


def assemble(
    solution: tuple[Any, ...],
    event_type: str | None,
    region: str | None,
    ids: tuple[str | None, ...],
    mode: str | None,
    credits: tuple[str | None, ...],
    anss: tuple[str | None, str | None, str | None],
    children: int,
) -> Summary:
    """`credits` are the event's agency, then the agency and author of the origin and of the magnitude."""
    source, code, data_source = anss
    agency, origin_author, size_author = _makers(credits, data_source)
    source, code = (source and source.strip().lower()) or None, (code and code.strip().lower()) or None
    return tuple.__new__(
        Summary, (*solution, event_type, agency, region, *ids, mode, origin_author, size_author, source, code, children)
    )


@lru_cache(maxsize=256)
def _makers(credits: tuple[str | None, ...], data_source: str | None) -> tuple[str | None, str | None, str | None]:
    agency, origin_agency, origin_author, size_agency, size_author = [each and each.strip() for each in credits]
    agency = agency or origin_agency or (data_source and data_source.strip()) or None
    authors = origin_author or origin_agency or None, size_author or size_agency or None
    origin_author, size_author = (None if author == agency else author or "" for author in authors)
    return agency, origin_author, size_author


def _id(element: Element | None) -> str | None:
    return None if element is None else element.get("publicID", "").strip() or None


def _credit(fields: dict[object, Element]) -> tuple[str | None, str | None]:
    agency = author = None
    for child in fields.get("creationInfo", ()):
        tag = child.tag
        if tag == "agencyID":
            agency = agency or text(child)
        elif tag == "author":
            author = author or text(child)
    return agency, author


def region_of(descriptions: Iterable[tuple[Any, ...]], origin_region: str | None) -> tuple[str | None, list[str]]:
    """Given the text and type of each description, return the best name of the place, and all of them."""
    best, best_rank = origin_region, _ORIGIN_REGION_RANK if origin_region else len(_REGION_RANK) + 1
    titles = [origin_region] if origin_region else []
    for words, type in descriptions:
        if words := words and words.strip():
            titles.append(words)
            rank = _rank(type)
            if rank is not None and rank < best_rank:
                best, best_rank = words, rank
    return best and " ".join(best.split()), titles


@lru_cache(maxsize=64)
def _rank(description_type: str | None) -> int | None:
    return _REGION_RANK.get((description_type or "").strip().lower().replace("_", " "))


def _angle(element: Element | None, limit: int, note: Note) -> float | None:
    value = read.quantity(element, note)
    if value is not None and element is not None and abs(value) > limit:
        note(element, "impossible-value", f"{element.tag!s} {value:g} is outside -{limit} to {limit}")
    return value


def _depth_km(element: Element | None, note: Note) -> float | None:
    metres = read.quantity(element, note)
    if metres is None or element is None:
        return None
    if not DEPTHS_M[0] <= metres <= DEPTHS_M[1]:
        note(element, "impossible-value", f"depth {metres:g} m is not inside the Earth")
    elif looks_like_kilometres(metres):
        note(element, "depth-in-kilometres", f"depth {metres:g} m looks like km")
    return kilometres(metres)


def kilometres(metres: float) -> float:
    """Divide without the binary noise that would show 8016.9 m as 8.016899999999999 km."""
    return metres / 1000 if metres.is_integer() else float(f"{metres / 1000:.15g}")
