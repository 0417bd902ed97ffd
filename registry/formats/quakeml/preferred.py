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

_GLOBAL_CMT = {"gcmt", "hrvd", "hrv"}
"""It was Harvard's until 2006."""
_QUICK_ESTIMATES = {"mwp", "mw(mwp)", "mw(mb)"}
_SATURATES_FROM = 6.0
_WELL_ABOVE = 0.5


class Candidate(NamedTuple):
    """What the rules ask of an origin, a magnitude or a mechanism."""

    id: str | None
    full: bool
    """An empty element is only a shortcut."""
    status: str | None = None
    type: str | None = None
    origin_id: str | None = None
    """The origin that a magnitude belongs to, or that a mechanism's last moment tensor derived."""
    agency: str | None = None
    author: str | None = None
    size: float | None = None
    """A magnitude's value."""
    has_tensor: bool = False
    tensor_uncertainty: float | None = None

    @property
    def maker(self) -> str:
        """Its author, or else its agency, in lower case."""
        return _folded(self.author) or _folded(self.agency)

    @property
    def makers(self) -> set[str]:
        return {_folded(self.author), _folded(self.agency)} - {""}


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
    origin = None
    # The mechanism comes first, as the other two go by its moment tensor.
    if mechanisms := candidates.get("focalMechanism"):
        chosen["focalMechanism"] = _named(mechanisms, named.get("focalMechanism")) or _mechanism(_usable(mechanisms))
        derived = mechanisms[chosen["focalMechanism"].place].origin_id
    if origins := candidates.get("origin"):
        chosen["origin"] = _named(origins, named.get("origin")) or _origin(_usable(origins), derived)
        origin = origins[chosen["origin"].place]
    if magnitudes := candidates.get("magnitude"):
        chosen["magnitude"] = _named(magnitudes, named.get("magnitude")) or fallback_magnitude(
            magnitudes, derived, origin
        )
    return chosen


def fallback_magnitude(magnitudes: Sequence[Candidate], derived: str | None, origin: Candidate | None) -> Chosen:
    """Choose among magnitudes of which none is named.

    `derived` is the origin of the preferred mechanism's moment tensor, and `origin` is the preferred one.
    """
    usable = _usable(magnitudes)
    settled = [(place, each) for place, each in usable if _folded(each.type) not in _QUICK_ESTIMATES]
    if of_tensor := [(place, each) for place, each in settled if same_id(each.origin_id, derived)]:
        place, _ = (_by_global_cmt(of_tensor) or of_tensor)[0]
        return Chosen(place, "belongs to the chosen moment tensor's origin")
    moments = [(place, each) for place, each in usable if is_settled_moment_magnitude(each.type)]
    if by_global_cmt := _by_global_cmt(moments):
        return Chosen(by_global_cmt[-1][0], "GCMT's moment magnitude")
    if moments:
        return Chosen(moments[-1][0], "last moment magnitude")
    of_origin = [(place, each) for place, each in usable if origin and _goes_with(each, origin)]
    first = Chosen(of_origin[0][0], "first of the preferred origin or its author") if of_origin else _first(usable)
    saturated = magnitudes[first.place]
    for place, each in [*of_origin, *usable]:
        if _gives_way(saturated, each):
            return Chosen(place, f"its author's {saturated.type} is saturated")
    return first


def with_tensors(mechanism: Candidate, tensors: Sequence[MomentTensor]) -> Candidate:
    """Return a mechanism with what its moment tensors say. Of several, the last counts."""
    full = [each for each in tensors if each.has_components]
    known = [abs(value) for each in full[-1:] for value in each.uncertainties if value is not None]
    derived = tensors[-1].derived_origin_id if tensors else None
    return mechanism._replace(
        origin_id=derived, has_tensor=bool(full), tensor_uncertainty=sum(known) if known else None
    )


_Numbered = Sequence[tuple[int, Candidate]]


def _folded(text: str | None) -> str:
    return (text or "").strip().lower()


def same_id(one: str | None, other: str | None) -> bool:
    """Say whether two texts are spellings of one id."""
    return bool(one and other and (one == other or split(one) == split(other)))


def _named(candidates: Sequence[Candidate], wanted: str | None) -> Chosen | None:
    for place, each in enumerate(candidates):
        if each.full and same_id(each.id, wanted):
            return Chosen(place, NAMED)
    return None


def _usable(candidates: Sequence[Candidate]) -> _Numbered:
    """Pass over shortcuts and what is rejected, while anything else is there."""
    numbered = list(enumerate(candidates))
    return [(place, each) for place, each in numbered if each.full and not is_rejected(each.status)] or numbered


def is_rejected(status: str | None) -> bool:
    return status is not None and status.strip().lower() == "rejected"


def is_settled_moment_magnitude(type: str | None) -> bool:
    """Say whether a type is that of a moment magnitude, other than a quick estimate from body waves."""
    return _folded(type).startswith("mw") and _folded(type) not in _QUICK_ESTIMATES


def _by_global_cmt(magnitudes: _Numbered) -> _Numbered:
    moments = [(place, each) for place, each in magnitudes if is_settled_moment_magnitude(each.type)]
    return [(place, each) for place, each in moments if each.makers & _GLOBAL_CMT]


def _goes_with(magnitude: Candidate, origin: Candidate) -> bool:
    return same_id(magnitude.origin_id, origin.id) or magnitude.maker in origin.makers


def _gives_way(magnitude: Candidate, other: Candidate) -> bool:
    """Say whether an mb or ML has saturated, as its author's MS shows. mB is another scale than mb."""
    if magnitude.size is None or other.size is None or magnitude.size < _SATURATES_FROM:
        return False
    scale = (magnitude.type or "").strip()
    saturates = scale in ("mb", "Mb", "MB") or _folded(scale).startswith("ml")
    is_authors_ms = _folded(other.type).startswith("ms") and other.maker == magnitude.maker
    return saturates and is_authors_ms and round(other.size - magnitude.size, 6) >= _WELL_ABOVE


def _first(candidates: _Numbered) -> Chosen:
    return Chosen(next((place for place, each in candidates if each.full), candidates[0][0]), "first in the event")


def _origin(origins: _Numbered, derived: str | None) -> Chosen:
    for place, each in origins:
        if each.full and same_id(each.id, derived):
            return Chosen(place, "derived by the chosen moment tensor")
    return _first(origins)


def _mechanism(mechanisms: _Numbered) -> Chosen:
    scored = [(each.tensor_uncertainty, place) for place, each in mechanisms if each.tensor_uncertainty is not None]
    if scored:
        return Chosen(min(scored)[1], "smallest tensor uncertainties")
    place = next((place for place, each in mechanisms if each.has_tensor), None)
    return _first(mechanisms) if place is None else Chosen(place, "first with a tensor")


class Preferred(NamedTuple):
    """The chosen elements, each with the rule that chose it."""

    origin: Element | None
    origin_rule: str | None
    magnitude: Element | None
    magnitude_rule: str | None
    mechanism: Element | None
    mechanism_rule: str | None


def preferred_in(event: Element) -> Preferred:
    """Choose among the children of a plain event."""
    children = {kind: list(event.iterchildren(kind)) for kind in PREFERRED}
    named = {kind: _text(event, tag) for kind, tag in PREFERRED.items()}
    candidates = {kind: list(map(_candidate, own)) for kind, own in children.items()}
    if not _named(candidates["magnitude"], named["magnitude"]):
        for kind in ("origin", "magnitude"):
            candidates[kind] = list(map(_described, candidates[kind], children[kind]))
    chosen = choose_among(named, candidates)

    def pair(kind: str) -> tuple[Element | None, str | None]:
        return (children[kind][chosen[kind].place], chosen[kind].rule) if kind in chosen else (None, None)

    return Preferred(*pair("origin"), *pair("magnitude"), *pair("focalMechanism"))


def preferred_origin(event: Element) -> Element | None:
    """Return the origin that `preferred_in` gives, without the work of choosing a magnitude."""
    origins = list(event.iterchildren("origin"))
    if len(origins) < 2:
        return origins[0] if origins else None
    deciding = {"origin": origins, "focalMechanism": list(event.iterchildren("focalMechanism"))}
    named = {kind: _text(event, PREFERRED[kind]) for kind in deciding}
    chosen = choose_among(named, {kind: list(map(_candidate, own)) for kind, own in deciding.items()})
    return origins[chosen["origin"].place]


def _candidate(element: Element) -> Candidate:
    candidate = Candidate(element.get("publicID"), len(element) > 0, _text(element, "evaluationStatus"))
    if element.tag != "focalMechanism":
        return candidate
    return with_tensors(candidate, list(map(_tensor, element.iterchildren("momentTensor"))))


def _described(candidate: Candidate, element: Element) -> Candidate:
    """Return an origin or a magnitude with what only the fallback magnitude asks of it."""
    return candidate._replace(
        type=_text(element, "type"),
        origin_id=_text(element, "originID"),
        agency=_text(element, "creationInfo/agencyID"),
        author=_text(element, "creationInfo/author"),
        size=number(_text(element, "mag/value")),
    )


def _tensor(element: Element) -> MomentTensor:
    return MomentTensor(
        _text(element, "derivedOriginID"),
        any(number(_text(element, f"tensor/{name}/value")) is not None for name in COMPONENTS),
        [number(_text(element, f"tensor/{name}/uncertainty")) for name in COMPONENTS],
    )


def _text(parent: Element, path: str) -> str | None:
    element = parent.find(path)
    return None if element is None else own_text(element).strip()
