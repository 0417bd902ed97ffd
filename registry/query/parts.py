"""Go through the matching events for the rows of one kind that each has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, TypeVar

from registry.formats.kinds import CHILD_BIT, EVENT, KIND_ID
from registry.index.schema import PLACES, TABLES, place_of
from registry.query.conditions import Conditions, has, with_readings
from registry.query.custom_tags import PartTags, TagColumn
from registry.query.events import COLUMNS, EventRow, by_number, event_row
from registry.query.filters import Criteria, EventFilters, fits, page_of, specs, without
from registry.query.selecting import select
from registry.records import columns
from registry.store.store import Store

_Row = TypeVar("_Row")
_NO_SELECTION = {"limit", "offset", "orderby", "include_withdrawn", "include_internal", "unique"}
_NO_SELECTION |= {"prefer_agency", "prefer_magnitude", "to_mw"}
_CHOICE = ("preferred_by", *(f"{name}_{column}" for name in PLACES for column in ("revision_id", "ordinal")))


class HasEvaluation(Protocol):
    @property
    def evaluation_mode(self) -> str | None: ...
    @property
    def evaluation_status(self) -> str | None: ...


class Owner(NamedTuple):
    """An event, or else a resource of QuakeML-RT that no event reaches."""

    event_id: str | None
    composition_id: int
    chosen: Mapping[str, Any]
    """The columns of a summary that point at its preferred solutions and its arrivals, and `preferred_by`."""
    number: int = 0
    """The event's."""
    tags: Sequence[str | None] = ()
    """The texts of the event's custom tags that the list shows."""
    event: EventRow | None = None

    @property
    def parts(self) -> str:
        """SQL for a table like `parts` that has its rows, given its composition as :owner."""
        if self.number:
            return "parts"
        return "(SELECT :owner AS composition_id, :owner AS revision_id, -1 AS ordinal, -1 AS supplies)"

    def place(self, name: str) -> tuple[int | None, int | None]:
        return place_of(self.chosen, name)


def owners(
    store: Store, criteria: Criteria, kind: str, found: Conditions, tags: Sequence[TagColumn] = ()
) -> Iterator[Owner]:
    """Yield what has the rows of a kind that a list asks for."""
    has(found, kind)
    if kind in ("arrival", "amplitude", "stationMagnitude") and not found.sources:
        found.sources[kind] = with_readings(kind)
    events = events_as_owners(store, without(criteria, "limit", "offset"), found, criteria.get("limit"), tags)
    if criteria.get("unique"):
        for owner in events:
            yield from giving(store, found, owner, kind)
    else:
        yield from events
    yield from unreached(store, criteria, kind)


def events_as_owners(
    store: Store,
    criteria: Criteria,
    found: Conditions | None = None,
    likely: int | None = None,
    tags: Sequence[TagColumn] = (),
) -> Iterator[Owner]:
    """Yield the events that match, each with the texts of those of the `tags` that are an event's."""
    texts = [tag.sql(bool(criteria.get("unique"))) for tag in tags if tag.of_event]
    of_owner = ["e.id", "e.public_id", "e.composition_id", *(f"e.{name}" for name in _CHOICE), *texts]
    end = len(of_owner)
    first_text = end - len(texts)
    for row in select(store, ", ".join([*of_owner, COLUMNS]), criteria, found, likely):
        number, public_id, composition_id = row[:3]
        chosen = dict(zip(_CHOICE, row[3:], strict=False))
        yield Owner(public_id, composition_id, chosen, number, row[first_text:end], event_row(row[end:]))


def of_events(criteria: Criteria, tags: PartTags, *of_rows: str) -> Criteria:
    """Return the criteria that select events, without some filters and the conditions on tags that test rows."""
    left = without(criteria, "extra", *of_rows)
    return left | {"extra": tags.of_events} if tags.of_events else left


def giving(store: Store, found: Conditions, owner: Owner, kind: str) -> Iterator[Owner]:
    """Yield the reports whose rows of a kind are an earthquake's: all for solutions, and for readings the first."""
    from registry.query.chosen import Chosen

    if not (isinstance(found, Chosen) and found.unique):
        yield owner
        return
    summary, reports, givers = found.choice(owner.number)
    for report in reports:
        own = owner
        if report["event_id"] != owner.number:
            event = by_number(store, report["event_id"])
            if event and found.in_mw:
                event = replace(event, magnitude=summary["magnitude"], magnitude_type=summary["magnitude_type"])
            own = Owner(report["public_id"], report["composition_id"], report, report["event_id"], owner.tags, event)
        if kind in givers:
            yield own._replace(chosen=summary if givers[kind] is report else dict.fromkeys(_CHOICE))
        elif report["children"] & CHILD_BIT[kind]:
            yield own
            return


def _id_at(ordinal: str) -> str:
    return f"(SELECT public_id FROM registry WHERE revision_id = x.revision_id AND ordinal = {ordinal})"


def stored_as(row_type: type, **expressions: str) -> str:
    """Return SQL for the fields of a row `x`. One with no expression is the column of its name."""
    names = getattr(row_type, "_fields", None) or columns(row_type)
    expressions = {"id": _id_at("x.ordinal"), "event": ":event"} | expressions
    return ", ".join(expressions.get(name, f"x.{name}") for name in names)


def reference(kind: str) -> str:
    """Return SQL for the id of what a row `x` refers to."""
    return f"coalesce(x.far_{kind}_id, {_id_at(f'x.{kind}_ordinal')})"


def supplied(store: Store, owner: Owner, kind: str, selected: str, found: Conditions) -> Iterator[Any]:
    """Yield an owner's rows `x` of a kind that pass some tests. `m` is the row of `parts`."""
    query = f"""
        SELECT {selected} FROM {owner.parts} m CROSS JOIN {TABLES[kind]} x ON x.revision_id = m.revision_id
        WHERE m.composition_id = :owner AND m.supplies & {CHILD_BIT[kind]}
        AND x.ordinal BETWEEN m.ordinal AND iif(m.ordinal < 0, 1e9, m.ordinal) AND {found.where}"""
    return store.execute(query, found.values | {"owner": owner.composition_id, "event": owner.event_id})


def is_evaluated_as_asked(row: HasEvaluation | None, criteria: Criteria) -> bool:
    mode, status = (row.evaluation_mode, row.evaluation_status) if row else (None, None)
    return criteria.get("evaluation_mode", mode) == mode and fits(
        status or "unknown", criteria.get("evaluation_status")
    )


def unreached(store: Store, criteria: Criteria, kind: str) -> Iterator[Owner]:
    """Yield the resources of QuakeML-RT that have rows of a kind and no event, unless the criteria select events."""
    kind_id = KIND_ID["origin" if kind == "arrival" else kind]
    of_kind = f"FROM revisions v WHERE kind_id = {kind_id} AND kind_id != {EVENT}"
    if (specs(EventFilters).keys() - _NO_SELECTION).intersection(criteria) or not store.value(f"SELECT 1 {of_kind}"):
        return
    from registry.history.holders import in_force
    from registry.store.revisions import REVISION, Revision

    query = f"""
        SELECT {REVISION} {of_kind}
        AND NOT EXISTS (SELECT 1 FROM event_parts m WHERE m.revision_id = v.id)
        AND NOT EXISTS (SELECT 1 FROM associated_picks a WHERE a.revision_id = v.id)"""
    for revision in in_force(store, map(Revision._make, store.execute(query))):
        own_place = {f"{name}_revision_id": revision.id for name in ("located", "arrivals")}
        yield Owner(
            None, revision.id, dict.fromkeys(_CHOICE) | own_place | {"located_ordinal": 0, "arrivals_ordinal": 0}
        )


def page(rows: Iterator[_Row], criteria: Criteria) -> Iterator[_Row]:
    return page_of(rows, criteria.get("limit"), criteria.get("offset", 1))


def within(value: float | None, criteria: Criteria, name: str) -> bool:
    low, high = criteria.get(f"min{name}"), criteria.get(f"max{name}")
    if low is None and high is None:
        return True
    return value is not None and (low is None or low <= value) and (high is None or value <= high)
