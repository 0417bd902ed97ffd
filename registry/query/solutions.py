"""Origins, magnitudes and focal mechanisms as rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from registry.formats.quakeml.origin_times import origin_time
from registry.formats.quakeml.preferred import choose
from registry.formats.values import listed, number
from registry.formats.xml import elements
from registry.formats.xml.parsing import Element
from registry.index.values import kilometres
from registry.query.filters import Criteria
from registry.query.parts import has_status, owners, page, within, without
from registry.query.whole_events import whole_event
from registry.store.store import Store
from registry.times import optional_datetime


@dataclass(slots=True)
class _Solution:
    id: str | None
    event: str | None
    preferred: bool
    evaluation_mode: str | None
    evaluation_status: str | None
    agency: str | None
    author: str | None
    method_id: str | None


@dataclass(slots=True)
class OriginRow(_Solution):
    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    time_uncertainty_s: float | None
    latitude_uncertainty_deg: float | None
    longitude_uncertainty_deg: float | None
    depth_uncertainty_km: float | None
    horizontal_uncertainty_km: float | None
    type: str | None
    depth_type: str | None
    used_phases: int | None
    used_stations: int | None
    standard_error_s: float | None
    azimuthal_gap_deg: float | None
    earth_model_id: str | None


@dataclass(slots=True)
class MagnitudeRow(_Solution):
    magnitude: float | None
    magnitude_type: str | None
    uncertainty: float | None
    station_count: int | None
    azimuthal_gap_deg: float | None
    origin_id: str | None


@dataclass(slots=True)
class MechanismRow(_Solution):
    """Angles are in degrees; the moment and the tensor in newton metres, with r up, t south and p east."""

    strike_1: float | None
    dip_1: float | None
    rake_1: float | None
    strike_2: float | None
    dip_2: float | None
    rake_2: float | None
    scalar_moment_nm: float | None
    m_rr: float | None
    m_tt: float | None
    m_pp: float | None
    m_rt: float | None
    m_rp: float | None
    m_tp: float | None
    double_couple: float | None
    triggering_origin_id: str | None
    derived_origin_id: str | None


_Row = TypeVar("_Row", bound=_Solution)


def origins(store: Store, criteria: Criteria) -> Iterator[OriginRow]:
    return page(_rows(store, criteria, "origin", _origin), criteria)


def magnitudes(store: Store, criteria: Criteria) -> Iterator[MagnitudeRow]:
    """With `magnitudetype`, only the magnitudes that made their event match."""
    rows = _rows(store, criteria, "magnitude", _magnitude)
    if wanted := criteria.get("magnitudetype", "").strip().lower():
        rows = (
            r for r in rows if (r.magnitude_type or "").lower() == wanted and within(r.magnitude, criteria, "magnitude")
        )
    return page(rows, criteria)


def mechanisms(store: Store, criteria: Criteria) -> Iterator[MechanismRow]:
    return page(_rows(store, criteria, "focalMechanism", _mechanism), criteria)


def _rows(store: Store, criteria: Criteria, kind: str, make: Callable[[Element, list[object]], _Row]) -> Iterator[_Row]:
    for owner in owners(store, without(criteria, "evaluation_status"), kind):
        if owner.event:
            root = whole_event(store, owner.number, shared=True)
        else:
            root = store.revisions.plain(store.revisions.get(owner.number))[0]
        chosen = choose(root, store.horizon.first_rules)
        for element in root.iterchildren(kind) if owner.event else [root]:
            mode = _mode(element)
            if criteria.get("evaluation_mode", mode) == mode and not elements.is_empty(element):
                texts = _texts(element, "evaluationStatus", "creationInfo/agencyID", "creationInfo/author", "methodID")
                if has_status(texts[0], criteria):
                    yield make(
                        element, [elements.id_of(element) or None, owner.event_id, element in chosen, mode, *texts]
                    )


def _mode(element: Element) -> str | None:
    (written,) = _texts(element, "evaluationMode")
    return written and (listed(written, ("manual", "automatic")) or written)


def _texts(element: Element, *paths: str) -> list[str | None]:
    return [element.findtext(path, "").strip() or None for path in paths]


def _numbers(element: Element, *paths: str) -> list[float | None]:
    return [number(element.findtext(path)) for path in paths]


def _quantities(element: Element, *paths: str) -> list[float | None]:
    return [number(element.findtext(f"{path}/value", element.findtext(path))) for path in paths]


def _in_km(metres: float | None) -> float | None:
    return None if metres is None else kilometres(metres)


def hypocentre(origin: Element) -> tuple[datetime | None, float | None, float | None, float | None]:
    latitude, longitude, depth = _quantities(origin, "latitude", "longitude", "depth")
    return optional_datetime(origin_time(origin)), latitude, longitude, _in_km(depth)


def _origin(origin: Element, values: list[object]) -> OriginRow:
    spreads = _numbers(origin, *(f"originUncertainty/{name}orizontalUncertainty" for name in ("h", "maxH")))
    values += hypocentre(origin)
    values += _numbers(origin, "time/uncertainty", "latitude/uncertainty", "longitude/uncertainty")
    values += map(_in_km, (*_numbers(origin, "depth/uncertainty"), spreads[spreads[0] is None]))
    values += _texts(origin, "type", "depthType")
    values += map(_count, _numbers(origin, "quality/usedPhaseCount", "quality/usedStationCount"))
    values += _numbers(origin, "quality/standardError", "quality/azimuthalGap")
    return OriginRow(*values, *_texts(origin, "earthModelID"))  # type: ignore[arg-type]


def _magnitude(magnitude: Element, values: list[object]) -> MagnitudeRow:
    values += (*_quantities(magnitude, "mag"), *_texts(magnitude, "type"), *_numbers(magnitude, "mag/uncertainty"))
    values += (_count(number(magnitude.findtext("stationCount"))), *_numbers(magnitude, "azimuthalGap"))
    return MagnitudeRow(*values, *_texts(magnitude, "originID"))  # type: ignore[arg-type]


def _mechanism(mechanism: Element, values: list[object]) -> MechanismRow:
    planes = (f"nodalPlanes/nodalPlane{n}/{angle}" for n in (1, 2) for angle in ("strike", "dip", "rake"))
    tensor = "momentTensor[last()]"
    components = (f"{tensor}/tensor/M{axes}" for axes in ("rr", "tt", "pp", "rt", "rp", "tp"))
    values += _quantities(mechanism, *planes, f"{tensor}/scalarMoment", *components)
    values += _numbers(mechanism, f"{tensor}/doubleCouple")
    return MechanismRow(*values, *_texts(mechanism, "triggeringOriginID", f"{tensor}/derivedOriginID"))  # type: ignore[arg-type]


def _count(value: float | None) -> int | None:
    return int(value) if value is not None and value.is_integer() and abs(value) < 2**53 else None
