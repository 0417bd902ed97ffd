"""Origins, magnitudes and focal mechanisms as rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import Any, ClassVar, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.index.schema import TABLES
from registry.query.conditions import has
from registry.query.custom_tags import PartTags
from registry.query.filters import Criteria
from registry.query.parts import (
    Owner,
    is_evaluated_as_asked,
    of_events,
    owners,
    page,
    reference,
    stored_as,
    unreached,
    within,
)
from registry.query.selecting import prepared, queries_in_order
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


_IS_PREFERRED = "(x.revision_id, x.ordinal) IS (e.preferred_revision_id, e.preferred_ordinal)"
_OF_EVENT = {
    "event": "e.public_id",
    "preferred": _IS_PREFERRED,
    "preferred_by": f"iif({_IS_PREFERRED}, coalesce(e.preferred_by, 'fallback (none named)'), NULL)",
}


def origins(store: Store, criteria: Criteria) -> Iterator[OriginRow]:
    for row in page(_rows(store, criteria, "origin", OriginRow, time="x.time_us"), criteria):
        row.time = optional_datetime(row.time)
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
    return page(_rows(store, criteria, "mechanism", MechanismRow), criteria)


def _rows(store: Store, criteria: Criteria, name: str, row_type: Any, **stored: str) -> Iterator[Any]:
    """Yield the solutions of the events that match. Those that an event has borrowed come after its own.

    `name` is how their columns in `summaries` start. A field is the column of its name, unless `stored` has its SQL.
    """
    (kind,) = row_type.made_of
    tags = PartTags(store, criteria, row_type)
    texts = [f"tag_{number}" for number, tag in enumerate(tags.columns) if tag.of_event]
    selected = ", ".join([stored_as(row_type, **stored, **_OF_EVENT) + tags.place, *texts])
    asks_of_rows = "evaluation_mode" in criteria or "evaluation_status" in criteria

    def solutions_of(events: _Events) -> Iterator[Any]:
        # CROSS JOIN keeps the order of the loops, and so that of the rows. A LIMIT keeps that of the events.
        query = f"""
            WITH e ({", ".join([*_EVENT_COLUMNS, *texts])}) AS ({events.query} LIMIT (SELECT -1))
            SELECT {selected} FROM e
            CROSS JOIN (SELECT 0 AS is_lent UNION ALL SELECT 1) turn ON NOT is_lent OR e.composition_id < 0
            CROSS JOIN {events.parts} m ON m.composition_id = e.composition_id AND (m.ordinal >= 0) = is_lent
            CROSS JOIN {TABLES[kind]} x ON x.revision_id = m.revision_id
            WHERE m.supplies & {CHILD_BIT[kind]} AND m.ordinal IN (-1, x.ordinal)"""
        return store.execute(query, events.values)

    matching = _matching(store, of_events(criteria, tags, "evaluation_status"), kind, name, tags)
    for row in tags.rows(chain.from_iterable(map(solutions_of, matching))):
        row.preferred = bool(row.preferred)
        if not asks_of_rows or is_evaluated_as_asked(row, criteria):
            yield row


_EVENT_COLUMNS = ("public_id", "composition_id", "preferred_revision_id", "preferred_ordinal", "preferred_by")


class _Events(NamedTuple):
    """A query for _EVENT_COLUMNS and the texts of the events' tags, with the table that has those events' parts."""

    query: str
    values: dict[str, Any]
    parts: str = "parts"


def _matching(store: Store, criteria: Criteria, kind: str, name: str, tags: PartTags) -> Iterator[_Events]:
    """Yield in order the queries for whatever has the solutions that a list asks for."""
    found = prepared(store, criteria)
    of_event = [tag for tag in tags.columns if tag.of_event]
    if criteria.get("unique"):
        one_by_one = owners(store, criteria, kind, found, of_event)
    else:
        has(found, kind)
        own = f"e.public_id, e.composition_id, e.{name}_revision_id, e.{name}_ordinal, e.preferred_by"
        selected = ", ".join([own, *(tag.sql(unique=False) for tag in of_event)])
        for query in queries_in_order(store, selected, criteria, found, criteria.get("limit")):
            yield _Events(query, found.values)
        one_by_one = unreached(store, criteria, kind)
    for owner in one_by_one:
        yield _alone(owner, name, len(of_event))


def _alone(owner: Owner, name: str, tag_count: int) -> _Events:
    """Return a query for one owner that no table has, such as a report with the choice of its earthquake."""
    texts = owner.tags or [None] * tag_count
    row = (owner.event_id, owner.composition_id, *owner.place(name), owner.chosen["preferred_by"], *texts)
    values = {f"v{number}": value for number, value in enumerate(row)}
    query = "SELECT " + ", ".join(f":{key}" for key in values)
    return _Events(query, values | {"owner": owner.composition_id}, owner.parts)
