"""Choose an event's preferred mechanism, magnitude and origin. docs/rules.md gives the rules."""

from collections.abc import Sequence
from typing import NamedTuple

from registry.formats.parsing import Element
from registry.formats.values import number
from registry.identifiers import split

_COMPONENTS = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp")

PREFERRED = {
    "origin": "preferredOriginID",
    "magnitude": "preferredMagnitudeID",
    "focalMechanism": "preferredFocalMechanismID",
}
NAMED = "named as preferred"

_Chosen = tuple[Element | None, str | None]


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
    return choose_among({kind: event.findtext(tag) for kind, tag in PREFERRED.items()}, *map(event.findall, PREFERRED))


def choose_among(
    named: dict[str, str | None],
    origins: Sequence[Element],
    magnitudes: Sequence[Element],
    mechanisms: Sequence[Element],
) -> Choice:
    """Choose among candidates in document order. `named` holds the preferred id for each kind."""
    mechanism, mechanism_rule = _mechanism(mechanisms, named.get("focalMechanism")) if mechanisms else (None, None)
    derived = None
    if mechanism is not None and (tensors := mechanism.findall("momentTensor")):
        derived = tensors[-1].findtext("derivedOriginID")
    origin = _origin(origins, named.get("origin"), derived)
    return Choice(*origin, *_magnitude(magnitudes, named.get("magnitude"), derived), mechanism, mechanism_rule)


def _with_id(candidates: Sequence[Element], wanted: str | None) -> Element | None:
    """Return the candidate with an id. An empty element is only a shortcut, so it does not count."""
    if wanted:
        for candidate in candidates:
            own = candidate.get("publicID")
            if own and (own == wanted or split(own) == split(wanted)) and len(candidate):
                return candidate
    return None


def _first(candidates: Sequence[Element]) -> _Chosen:
    if not candidates:
        return None, None
    return next((candidate for candidate in candidates if len(candidate)), candidates[0]), "first in the event"


def _origin(origins: Sequence[Element], named: str | None, derived: str | None) -> _Chosen:
    if (origin := _with_id(origins, named)) is not None:
        return origin, NAMED
    if (origin := _with_id(origins, derived)) is not None:
        return origin, "derived by the chosen moment tensor"
    return _first(origins)


def _magnitude(magnitudes: Sequence[Element], named: str | None, derived: str | None) -> _Chosen:
    if (found := _with_id(magnitudes, named)) is not None:
        return found, NAMED
    if derived and derived.strip():
        for magnitude in magnitudes:
            if split(magnitude.findtext("originID") or "") == split(derived):
                return magnitude, "belongs to the chosen moment tensor's origin"
    for magnitude in reversed(magnitudes):
        if (magnitude.findtext("type") or "").strip().lower().startswith("mw"):
            return magnitude, "last moment magnitude"
    return _first(magnitudes)


def _mechanism(mechanisms: Sequence[Element], named: str | None) -> _Chosen:
    if (found := _with_id(mechanisms, named)) is not None:
        return found, NAMED
    tensors = [(mechanism, own[-1]) for mechanism in mechanisms if (own := mechanism.findall("momentTensor/tensor"))]
    scored = [(score, mechanism) for mechanism, tensor in tensors if (score := _score(tensor)) is not None]
    if scored:
        return min(scored, key=lambda pair: pair[0])[1], "smallest tensor uncertainties"
    if tensors:
        return tensors[0][0], "first with a tensor"
    return _first(mechanisms)


def _score(tensor: Element) -> float | None:
    stated = [number(tensor.findtext(f"{component}/uncertainty")) for component in _COMPONENTS]
    known = [abs(value) for value in stated if value is not None]
    return sum(known) if known else None
