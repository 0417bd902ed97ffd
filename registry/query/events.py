"""Events as rows, with their titles and the other reports of their earthquakes."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any

from registry.query.conditions import EVENTS, Conditions, id_of, mw_rules
from registry.query.custom_tags import TagColumn, tag_columns
from registry.query.filters import Criteria
from registry.query.selecting import WITH_ORIGIN, report_without_mw, select, warn_without_mw
from registry.records import columns, widened
from registry.store.store import Store
from registry.times import optional_datetime

if TYPE_CHECKING:
    from registry.index.events import Summary
    from registry.resolve.lookup import Selector


@dataclass(slots=True)
class EventRow:
    """An event with its preferred solution. `scope` is internal, test or scenario, and None for a public event."""

    id: str
    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    agency: str | None
    region: str | None
    catalog: str | None
    origin_id: str | None
    magnitude_id: str | None
    mechanism_id: str | None
    evaluation_mode: str | None
    scope: str | None
    withdrawn: bool
    evaluation_status: str | None = None
    horizontal_uncertainty_km: float | None = None
    depth_uncertainty_km: float | None = None
    standard_error_s: float | None = None
    azimuthal_gap_deg: float | None = None
    used_phases: int | None = None
    magnitude_uncertainty: float | None = None


@dataclass(slots=True)
class EarthquakeRow(EventRow):
    """The report that gives an earthquake's origin, with the magnitude chosen among all its `reports`."""

    origin_agency: str | None = None
    magnitude_agency: str | None = None
    magnitude_report: str | None = None
    reports: list[str] = field(default_factory=list)
    magnitude_catalog: str | None = None
    report_catalogs: list[str] = field(default_factory=list)
    """With `reports`, the catalog of each, since two catalogs may hold one id. The unnamed one is ''."""


_QUALITY = "horizontal_uncertainty_km", "depth_uncertainty_km", "standard_error_s", "azimuthal_gap_deg", "used_phases"
_STORED_AS = {"id": "e.public_id", "time": "e.time_us", "catalog": "nullif(e.catalog, '')"}
_STORED_AS |= {f"{name}_id": id_of(name) for name in ("origin", "magnitude", "mechanism")}
_STORED_AS |= {name: f"origin.{name}" for name in _QUALITY}
_STORED_AS["magnitude_catalog"] = "(SELECT nullif(catalog, '') FROM revisions WHERE id = e.magnitude_revision_id)"
_STORED_AS["report_catalogs"] = """(
    SELECT json_group_array(v.catalog) FROM json_each(e.report_numbers) j CROSS JOIN revisions v ON v.id = j.value)"""


def _selected(row_type: type) -> str:
    return ", ".join(_STORED_AS.get(name, f"e.{name}") for name in columns(row_type))


COLUMNS = _selected(EventRow)
"""The fields of a row, given the event `e` and WITH_ORIGIN."""

_OF_SOURCE = "(SELECT {} FROM magnitudes WHERE revision_id = e.magnitude_revision_id AND ordinal = e.magnitude_ordinal)"
_OF_MW: dict[str, tuple[type, str]] = {
    "mw_from": (float, _OF_SOURCE.format("magnitude")),
    "mw_from_type": (str, _OF_SOURCE.format("type")),
    "mw_rule": (int, "e.mw_rule"),
    "mw_method": (str, "e.mw_method"),
}
"""The columns that a list in Mw has too, each with its type and SQL."""


def _layout(store: Store, criteria: Criteria) -> tuple[type, list[str], list[TagColumn]]:
    """Return the type of a query's rows, the SQL of what it adds for Mw, and the custom tags that come after that."""
    usual = EarthquakeRow if criteria.get("unique") else EventRow
    of_mw = _OF_MW if mw_rules(store, criteria) else {}
    tags = tag_columns(store, criteria.get("with_", ()), {*columns(usual), *of_mw})
    added = [(name, kind) for name, (kind, _) in of_mw.items()] + [(tag.name, tag.type) for tag in tags]
    return widened(usual, tuple(added)), [sql for _, sql in of_mw.values()], tags


def row_type(store: Store, criteria: Criteria) -> type:
    """Return the type of the rows that `events` gives."""
    return _layout(store, criteria)[0]


def event_row(values: Sequence[Any], own_type: type[EventRow] = EventRow) -> EventRow:
    """Make a row from the values of COLUMNS, and those of any further fields that its type has."""
    row = own_type(*values)
    row.time = optional_datetime(values[1])
    row.withdrawn = bool(row.withdrawn)
    return row


def events(store: Store, criteria: Criteria, found: Conditions | None = None) -> Iterator[EventRow]:
    """Return the rows of the events, or of the earthquakes, that match."""
    unique = bool(criteria.get("unique"))
    own_type, of_mw, tags = _layout(store, criteria)

    def make(values: Sequence[Any]) -> Any:
        row: Any = event_row(values, own_type)
        if unique:
            row.reports = json.loads(row.reports)
            row.report_catalogs = json.loads(row.report_catalogs)
        for tag in tags:
            setattr(row, tag.name, tag.read(getattr(row, tag.name)))
        return row

    selected = [_selected(EarthquakeRow) if unique else COLUMNS, *of_mw, *(tag.sql(unique) for tag in tags)]
    return map(make, select(store, ", ".join(selected), criteria, found))


def counted_events(store: Store, criteria: Criteria) -> Iterator[EventRow]:
    """Do as `events` does, and say how many have no Mw if they show Mw.

    A list that has all those in question is counted as it passes, since choosing their magnitudes takes long.
    """
    if criteria.keys() & {"minmagnitude", "maxmagnitude", "limit", "offset"} or "to_mw" not in criteria:
        report_without_mw(store, criteria)
        yield from events(store, criteria)
        return
    lacking = 0
    for row in events(store, criteria):
        lacking += row.magnitude is None
        yield row
    if mw_rules(store, criteria):
        warn_without_mw(lacking, criteria)


def by_number(store: Store, event_id: int, found: Conditions | None = None) -> EventRow | None:
    """Return one event, listed or not, with what `found` chooses."""
    found = found or Conditions()
    query = f"SELECT {COLUMNS} FROM {found.table} e {WITH_ORIGIN} WHERE {found.only()}"
    values = store.execute(query, {"event_id": event_id}).fetchone()
    row = event_row(values) if values else None
    return None if row and row.scope and store.public_only else row


def by_composition(store: Store, composition_ids: Iterable[int]) -> dict[int, list[EventRow]]:
    """Return the events that some compositions stand for, listed or not."""
    query = f"""
        SELECT e.composition_id, {COLUMNS}
        FROM json_each(?) w CROSS JOIN {EVENTS} e ON e.composition_id = w.value {WITH_ORIGIN}
        WHERE NOT ? OR +e.scope IS NULL"""
    found: dict[int, list[EventRow]] = {}
    for row in store.execute(query, (str(list(composition_ids)), store.public_only)):
        found.setdefault(row[0], []).append(event_row(row[1:]))
    return found


def linked(store: Store, selector: "Selector") -> list[EventRow]:
    from registry.resolve.matches import one_holder

    holder = one_holder(store, selector, whole=True).holder
    return other_reports(store, holder.id) if holder else []


def other_reports(store: Store, event_id: int) -> list[EventRow]:
    from registry.query.groups import earthquake_of

    others = [each for each in earthquake_of(store, event_id) if each != event_id]
    return [row for number in others if (row := by_number(store, number)) and not row.withdrawn]


def region_name(region: str | None) -> str | None:
    """Return a region as it reads in a title. Some agencies give only its number."""
    return f"region {region}" if region and region.isdigit() else region


def scale(type: str | None) -> str | None:
    """Spell a magnitude's type as in print. ComCat and others write all of them in lower case."""
    if type and re.fullmatch("m[wlsdhcejit][a-z0-9_]*", type):
        return "M" + (type[1].upper() if type[1] == "l" else type[1]) + type[2:]
    return type


def event_title(event: "EventRow | Summary") -> str:
    """Name an event in a few words: "Mw 8.8 earthquake, Chile, 2010-02-27"."""
    what = event.event_type or "event"
    if event.magnitude is not None:
        what = f"{scale(event.magnitude_type) or 'M'} {event.magnitude:g} {what}"
    time = event.time if isinstance(event, EventRow) else optional_datetime(event.time_us)
    day = time.date().isoformat() if time else None
    return ", ".join(filter(None, (what, region_name(event.region), day)))
