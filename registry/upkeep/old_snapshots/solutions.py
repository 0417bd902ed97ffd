"""Choose an event's preferred origin, magnitude and mechanism, and read the words that depend on them."""

import re
from typing import NamedTuple

from registry.formats.values import number
from registry.formats.xml.dialects import ANSS_CATALOG
from registry.formats.xml.elements import id_of, is_empty, own_text
from registry.formats.xml.parsing import Element
from registry.identifiers import split

_COMPONENTS = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp")
_REGION_RANK = {"region name": 0, "flinn-engdahl region": 1, "earthquake name": 3, "nearest cities": 4, "": 5}
_ORIGIN_REGION_RANK = 2
_AGENCY = "creationInfo/agencyID"
_AUTHOR = "creationInfo/author"


class Solutions(NamedTuple):
    origin: Element | None
    magnitude: Element | None
    mechanism: Element | None
    names_magnitude: bool
    """Whether the event names that magnitude as preferred."""


def text_at(parent: Element | None, path: str) -> str:
    element = None if parent is None else parent.find(path)
    return "" if element is None else own_text(element).strip()


def is_rejected(status: str | None) -> bool:
    return (status or "").strip().lower() == "rejected"


def is_moment_magnitude(type: str | None) -> bool:
    return (type or "").strip().lower().startswith("mw")


def choose(event: Element, version: int) -> Solutions:
    """Choose among the children of a plain event. The mechanism comes first, as the others go by its moment tensor."""
    mechanism = _with_id(event.findall("focalMechanism"), text_at(event, "preferredFocalMechanismID"))
    if mechanism is None:
        mechanism = _mechanism(_candidates(event, "focalMechanism", version))
    tensors = [] if mechanism is None else mechanism.findall("momentTensor")
    derived = text_at(tensors[-1], "derivedOriginID") if tensors else ""

    named = _with_id(event.findall("magnitude"), text_at(event, "preferredMagnitudeID"))
    magnitude = _magnitude(_candidates(event, "magnitude", version), derived) if named is None else named

    origin = _with_id(event.findall("origin"), text_at(event, "preferredOriginID"))
    if origin is None:
        origins = _candidates(event, "origin", version)
        origin = _with_id(origins, derived)
        if origin is None:
            origin = _first(origins)
    return Solutions(origin, magnitude, mechanism, named is not None)


def _candidates(event: Element, kind: str, version: int) -> list[Element]:
    """Return what a fallback may choose. In format 1 that includes what is rejected."""
    every = event.findall(kind)
    if version == 1:
        return every
    return [each for each in every if not (is_empty(each) or is_rejected(text_at(each, "evaluationStatus")))] or every


def _with_id(candidates: list[Element], wanted: str) -> Element | None:
    for each in candidates if wanted else ():
        if id_of(each) and not is_empty(each) and split(id_of(each)) == split(wanted):
            return each
    return None


def _first(candidates: list[Element]) -> Element | None:
    full = [each for each in candidates if not is_empty(each)]
    return next(iter(full or candidates), None)


def _magnitude(magnitudes: list[Element], derived: str) -> Element | None:
    for each in magnitudes if derived else ():
        if split(text_at(each, "originID")) == split(derived):
            return each
    for each in reversed(magnitudes):
        if is_moment_magnitude(text_at(each, "type")):
            return each
    return _first(magnitudes)


def _mechanism(mechanisms: list[Element]) -> Element | None:
    """Return the one whose tensor has the smallest uncertainties, else the first with a tensor, else the first."""
    with_tensor = []
    uncertainties = {}
    for mechanism in mechanisms:
        tensors = [each for each in mechanism.iterchildren("momentTensor") if _components(each, "value")]
        if tensors:
            with_tensor.append(mechanism)
            if known := _components(tensors[-1], "uncertainty"):
                uncertainties[mechanism] = sum(map(abs, known))
    if uncertainties:
        return min(uncertainties, key=uncertainties.__getitem__)
    return _first(with_tensor or mechanisms)


def _components(tensor: Element, field: str) -> list[float]:
    values = (number(text_at(tensor, f"tensor/{name}/{field}")) for name in _COMPONENTS)
    return [value for value in values if value is not None]


def agency_of(event: Element, chosen: Solutions, anss_source: str | None, version: int) -> str | None:
    """Return an event's agency. From format 2 on, an author or another hint stands in for one that is not stated."""
    origin, magnitude, mechanism, _ = chosen
    names = [text_at(event, _AGENCY), text_at(origin, _AGENCY), event.get(f"{{{ANSS_CATALOG}}}datasource", "").strip()]
    if version > 1 and not any(names):
        names += text_at(origin, _AUTHOR), text_at(magnitude, _AGENCY), text_at(event, _AUTHOR)
        names += text_at(magnitude, _AUTHOR), anss_source or ""
        names += _agency_in_uri(event), _agency_in_uri(origin), text_at(mechanism, _AGENCY)
    return next(filter(None, names), None)


def _agency_in_uri(element: Element | None) -> str:
    uri = text_at(element, "creationInfo/agencyURI")
    match = re.search(r"/(?:organi[sz]ation|agency|agencyid)/([a-z]+)$", uri, re.IGNORECASE)
    return match[1] if match else ""


def region_of(event: Element, origin: Element | None) -> str | None:
    """Return the best name of an event's place."""
    names = {_ORIGIN_REGION_RANK: text_at(origin, "region")}
    for description in event.iterchildren("description"):
        rank = _REGION_RANK.get(text_at(description, "type").lower().replace("_", " "))
        if rank is not None and not names.get(rank):
            names[rank] = text_at(description, "text")
    return next((" ".join(name.split()) for _, name in sorted(names.items()) if name), None)
