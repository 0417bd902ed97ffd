"""Origins, magnitudes and focal mechanisms as rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from operator import itemgetter
from typing import ClassVar, TypeVar

from registry.index.choosing import SOLUTIONS
from registry.query.custom_tags import PartTags
from registry.query.filters import Criteria
from registry.query.parts import (
    is_evaluated_as_asked,
    of_events,
    owners,
    page,
    reference,
    stored_as,
    supplied_to_all,
    within,
)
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
    """An origin of an event. The view `current_origins` has these columns too."""

    made_of: ClassVar = ("origin",)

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
    """`preferred_by` says what made it the preferred one: its file, a fallback, an edit, a rule or `to-mw`."""

    made_of: ClassVar = ("magnitude",)

    magnitude: float | None
    magnitude_type: str | None
    uncertainty: float | None
    station_count: int | None
    azimuthal_gap_deg: float | None
    origin_id: str | None
    preferred_by: str | None = None


@dataclass(slots=True)
class MechanismRow(_Solution):
    """Angles are in degrees; the moment and the tensor in newton metres, with r up, t south and p east."""

    made_of: ClassVar = ("focalMechanism",)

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


_FALLBACK = "fallback (none named)"
_Row = TypeVar("_Row", bound=_Solution)


def origins(store: Store, criteria: Criteria) -> Iterator[OriginRow]:
    for row in page(_rows(store, criteria, "origin", OriginRow, time="x.time_us"), criteria):
        row.time = optional_datetime(row.time)  # type: ignore[arg-type]
        yield row


def magnitudes(store: Store, criteria: Criteria) -> Iterator[MagnitudeRow]:
    """With `magnitudetype`, only the magnitudes that made their event match."""
    rows = _rows(store, criteria, "magnitude", MagnitudeRow, magnitude_type="x.type", origin_id=reference("origin"))
    if wanted := criteria.get("magnitudetype", "").strip().lower():
        rows = (
            r for r in rows if (r.magnitude_type or "").lower() == wanted and within(r.magnitude, criteria, "magnitude")
        )
    return page(rows, criteria)


def mechanisms(store: Store, criteria: Criteria) -> Iterator[MechanismRow]:
    return page(_rows(store, criteria, "focalMechanism", MechanismRow), criteria)


def _rows(store: Store, criteria: Criteria, kind: str, row_type: type[_Row], **stored: str) -> Iterator[_Row]:
    """Yield the solutions of the events that match. A field is the column of its name, unless `stored` has its SQL."""
    of_owner = dict.fromkeys(("event", "preferred", "preferred_by"), "NULL")
    selected = stored_as(row_type, **stored, **of_owner)
    tags = PartTags(store, criteria, row_type)
    asks_of_rows = "evaluation_mode" in criteria or "evaluation_status" in criteria
    preferred_place = itemgetter(f"{SOLUTIONS[kind]}_revision_id", f"{SOLUTIONS[kind]}_ordinal")
    having = owners(store, of_events(criteria, tags, "evaluation_status"), kind, tags=tags.columns)
    for owner, place, values in supplied_to_all(store, having, kind, selected):
        row = row_type(*values)
        row.event = owner.event_id
        row.preferred = place == preferred_place(owner.chosen)
        if row.preferred and isinstance(row, MagnitudeRow):
            row.preferred_by = owner.chosen["preferred_by"] or _FALLBACK
        if not asks_of_rows or is_evaluated_as_asked(row, criteria):
            yield from tags.shown(row, owner.tags, place)
