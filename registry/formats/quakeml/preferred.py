"""Choose an event's preferred mechanism, magnitude and origin. docs/quakeml.md gives the rules."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from registry.formats.values import number
from registry.formats.xml.elements import own_text
from registry.formats.xml.parsing import Element
from registry.identifiers import split

COMPONENTS = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp")
PREFERRED = {
    "origin": "preferredOriginID",
    "magnitude": "preferredMagnitudeID",
    "focalMechanism": "preferredFocalMechanismID",
}
NAMED = "named as preferred"


class Candidate(NamedTuple):
    """What the rules ask of an origin, a magnitude or a mechanism."""

    id: str | None
    full: bool
    """An empty element is only a shortcut."""
    status: str | None = None
    type: str | None = None
    origin_id: str | None = None
    """The origin that a magnitude belongs to, or that a mechanism's last moment tensor derived."""
    has_tensor: bool = False
    tensor_uncertainty: float | None = None


class MomentTensor(NamedTuple):
    derived_origin_id: str | None
    has_components: bool
    uncertainties: Iterable[float | None]


class Chosen(NamedTuple):
    """A candidate's place among those of its kind, and the rule that chose it."""

    place: int
    rule: str


def choose_among(named: Mapping[str, str | None], candidates: Mapping[str, Sequence[Candidate]]) -> dict[str, Chosen]:
    """Choose one of each kind that has any. Both arguments go by the kind, and candidates are in document order."""
    chosen: dict[str, Chosen] = {}
    derived = None
    for kind, fallback in _FALLBACKS.items():
        if own := candidates.get(kind):
            numbered = list(enumerate(own))
            chosen[kind] = _with_id(numbered, named.get(kind), NAMED) or fallback(_not_rejected(numbered), derived)
            if kind == "focalMechanism":
                derived = own[chosen[kind].place].origin_id
    return chosen


def with_tensors(mechanism: Candidate, tensors: Sequence[MomentTensor]) -> Candidate:
    """Return a mechanism with what its moment tensors say. Of several, the last counts."""
    full = [each for each in tensors if each.has_components]
    known = [abs(value) for each in full[-1:] for value in each.uncertainties if value is not None]
    derived = tensors[-1].derived_origin_id if tensors else None
    return mechanism._replace(
        origin_id=derived, has_tensor=bool(full), tensor_uncertainty=sum(known) if known else None
    )


_Numbered = Sequence[tuple[int, Candidate]]


def _with_id(candidates: _Numbered, wanted: str | None, rule: str) -> Chosen | None:
    for place, each in candidates if wanted else ():
        if each.id and each.full and (each.id == wanted or split(each.id) == split(wanted or "")):
            return Chosen(place, rule)
    return None


def _not_rejected(candidates: _Numbered) -> _Numbered:
    others = [(place, each) for place, each in candidates if each.full and not is_rejected(each.status)]
    return others or candidates


def is_rejected(status: str | None) -> bool:
    return status is not None and status.strip().lower() == "rejected"


def is_moment_magnitude(type: str | None) -> bool:
    return (type or "").strip().lower().startswith("mw")


def _first(candidates: _Numbered) -> Chosen:
    return Chosen(next((place for place, each in candidates if each.full), candidates[0][0]), "first in the event")


def _origin(origins: _Numbered, derived: str | None) -> Chosen:
    return _with_id(origins, derived, "derived by the chosen moment tensor") or _first(origins)


def _magnitude(magnitudes: _Numbered, derived: str | None) -> Chosen:
    for place, each in magnitudes if derived and derived.strip() else ():
        if split(each.origin_id or "") == split(derived or ""):
            return Chosen(place, "belongs to the chosen moment tensor's origin")
    for place, each in reversed(magnitudes):
        if is_moment_magnitude(each.type):
            return Chosen(place, "last moment magnitude")
    return _first(magnitudes)


def _mechanism(mechanisms: _Numbered, _: str | None) -> Chosen:
    scored = [(each.tensor_uncertainty, place) for place, each in mechanisms if each.tensor_uncertainty is not None]
    if scored:
        return Chosen(min(scored)[1], "smallest tensor uncertainties")
    place = next((place for place, each in mechanisms if each.has_tensor), None)
    return _first(mechanisms) if place is None else Chosen(place, "first with a tensor")


_FALLBACKS = {"focalMechanism": _mechanism, "magnitude": _magnitude, "origin": _origin}
"""The mechanism comes first, as the other two go by its moment tensor."""


class Choice(NamedTuple):
    """The chosen elements, each with the rule that chose it."""

    origin: Element | None
    origin_rule: str | None
    magnitude: Element | None
    magnitude_rule: str | None
    mechanism: Element | None
    mechanism_rule: str | None


def choose(event: Element) -> Choice:
    """Choose among the children of a plain event."""
    children = {kind: event.findall(kind) for kind in PREFERRED}
    named = {kind: _text(event, tag) for kind, tag in PREFERRED.items()}
    chosen = choose_among(named, {kind: list(map(_candidate, own)) for kind, own in children.items()})

    def pair(kind: str) -> tuple[Element | None, str | None]:
        return (children[kind][chosen[kind].place], chosen[kind].rule) if kind in chosen else (None, None)

    return Choice(*pair("origin"), *pair("magnitude"), *pair("focalMechanism"))


def _candidate(element: Element) -> Candidate:
    candidate = Candidate(element.get("publicID"), len(element) > 0, _text(element, "evaluationStatus"))
    if element.tag == "magnitude":
        return candidate._replace(type=_text(element, "type"), origin_id=_text(element, "originID"))
    return with_tensors(candidate, list(map(_tensor, element.iterchildren("momentTensor"))))


def _tensor(element: Element) -> MomentTensor:
    return MomentTensor(
        _text(element, "derivedOriginID"),
        any(number(_text(element, f"tensor/{name}/value")) is not None for name in COMPONENTS),
        [number(_text(element, f"tensor/{name}/uncertainty")) for name in COMPONENTS],
    )


def _text(parent: Element, path: str) -> str | None:
    element = parent.find(path)
    return None if element is None else own_text(element).strip()
