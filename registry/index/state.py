"""Keep the tables that hold the state of each event: `events`, `event_parts` and those beside them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT, KIND_NAME
from registry.formats.xml.parsing import Element
from registry.history.composing import Composed, compose
from registry.history.deliveries import deliveries_of
from registry.history.filling import defined, name_of
from registry.history.holders import Holder, holders_in
from registry.history.partition import rivals_of
from registry.identifiers import split
from registry.index import outside, schema, words
from registry.index.bulk import insert, put
from registry.index.columns import Columns, columns_of
from registry.index.events import BY_EDIT, Standing, summary_columns
from registry.index.leads import LeadRow, Standpoint
from registry.index.packing import packed
from registry.index.preferring import follow_rule
from registry.store.revisions import Revision
from registry.store.store import Store

_ARRIVAL = CHILD_BIT["arrival"]
_LISTED = "(SELECT value FROM json_each(?))"


SHOWN = "(m.is_current OR m.supplies)"
"""SQL that is true of a row `m` of event_parts that its event shows something of."""

STATE = {"events": "id", "event_parts": "event_id", "far_picks": "event_id"}
"""The tables, each with the column that names the event."""
_DEPENDENCIES = {"consulted": "event_id", "sought": "event_id"}


class Part(NamedTuple):
    revision_id: int
    event_id: int
    ordinal: int
    is_current: bool | None
    supplies: int


class FarPick(NamedTuple):
    event_id: int
    revision_id: int
    ordinal: int
    pick_revision_id: int
    pick_ordinal: int


class Stale:
    """The revisions whose events must be worked out again. They wait on disk, as there may be millions."""

    def __init__(self, store: Store) -> None:
        self._store = store
        schema.require_current(store)
        store.execute("CREATE TEMP TABLE IF NOT EXISTS unsettled (id INTEGER PRIMARY KEY)")

    def add(self, revision_ids: Iterable[int]) -> None:
        self._store.connection.executemany("INSERT OR IGNORE INTO unsettled (id) VALUES (?)", zip(revision_ids))

    def add_dependents(self, first_ids: list[int]) -> None:
        """Add the events that looked for a shortcut's target under one of these ids."""
        self._store.execute(
            "INSERT OR IGNORE INTO unsettled (id) "
            "SELECT c.event_id FROM json_each(?) w CROSS JOIN consulted c ON c.first_id = w.value",
            (str(first_ids),),
        )

    def groups(self) -> Iterator[tuple[list[Revision], set[int]]]:
        """Empty the list. Yield each group of rivals, with its revisions that wait or depend on one that does."""
        store = self._store
        if not store.value("SELECT 1 FROM unsettled"):
            return
        # What an event borrows depends on the standing of other revisions, never on what those borrow in turn.
        store.execute("""
            INSERT OR IGNORE INTO unsettled (id)
            SELECT m.event_id FROM unsettled u CROSS JOIN main.event_parts m ON m.revision_id = u.id
            UNION SELECT event_id FROM consulted WHERE first_id IN (
                SELECT v.first_id FROM unsettled u CROSS JOIN revisions v USING (id))""")
        store.execute(
            f"DELETE FROM unsettled WHERE (SELECT kind_id FROM revisions WHERE id = unsettled.id) != {kinds.EVENT}"
        )
        while (revision_id := store.value("SELECT min(id) FROM unsettled")) is not None:
            rivals = rivals_of(store, store.revisions.get(revision_id))
            taking = f"DELETE FROM unsettled WHERE id IN {_LISTED} RETURNING id"
            yield rivals, set(store.column(taking, (str([each.id for each in rivals]),)))

    def refresh(self) -> None:
        """Bring the present state up to date."""
        outside.refresh(self._store)
        for rivals, waiting in self.groups():
            _refresh(self._store, rivals, waiting)


def _refresh(store: Store, rivals: list[Revision], waiting: set[int]) -> None:
    """One id may be that of a thousand earthquakes, so those that have not changed are left as they are."""
    first_id, holders = rivals[0].first_id, holders_in(store, rivals)
    stored: defaultdict[int, set[int]] = defaultdict(set)
    query = f"SELECT event_id, revision_id FROM event_parts WHERE is_current NOT NULL AND revision_id IN {_LISTED}"
    for event_id, revision_id in store.execute(query, (str([each.id for each in rivals]),)):
        stored[event_id].add(revision_id)
    changed, decided = [], any(holder.decided_seq for holder in holders)
    for holder in holders:
        untouched = waiting.isdisjoint(each.id for each in holder.every) and not decided
        if untouched and stored.get(holder.id) == {each.id for each in holder.revisions}:
            del stored[holder.id]
        elif holder.revisions:
            changed.append(holder)
    words.remove(store, stored)
    for table, column in (STATE | _DEPENDENCIES).items():
        # An event that stays keeps its row, and with it the values of any column that a user has added.
        gone = stored.keys() - {holder.id for holder in changed} if table == "events" else stored
        store.connection.executemany(f"DELETE FROM {table} WHERE {column} = ?", zip(gone))
    depends = [_write_dependencies(store, holder, write_state(store, holder)) for holder in changed]
    row: LeadRow | None = LeadRow(first_id)
    namesakes = "SELECT 1 FROM revisions WHERE first_id = ? AND first_id != id LIMIT 1 OFFSET ?"
    if len(holders) == len(changed) == 1 and not store.value(namesakes, (first_id, len(rivals) - 1)):
        (holder,), (composed,) = changed, depends
        if (lead := holder.ranking.lead) and not (holder.retracted or holder.edits or holder.decision):
            came_once = [turn.delivery.seq for turn in holder.ranking.turns] == [holder.current.seq]
            row = None if came_once and not composed else Standpoint.of(holder, lead, composed).row()
    store.execute("DELETE FROM leads WHERE first_id = ?", (first_id,))
    insert(store, "leads", columns_of([row] if row else []))


def _write_dependencies(store: Store, holder: Holder, composed: Composed) -> bool:
    """Note what could change an event from outside, and return whether it depends on more than its current revision."""
    # Elsewhere than in QuakeML-RT, the table `citations` finds the event when a target arrives.
    is_rt = store.revisions.context(holder.current.context_id).flavour == "rt"
    sought = composed.sought if is_rt or composed.borrows else set()
    for table, column, values in (("consulted", "first_id", composed.consulted), ("sought", "resource", sought)):
        insert(store, table, {column: list(values), "event_id": [holder.id] * len(values)})
    return composed.borrows or bool(composed.consulted or sought)


def standing_alone(
    summaries: Columns, revisions: list[Revision], ids: list[str], authority_ids: list[int], catalog: str
) -> Columns:
    """Return the Standing that each revision would have if it were all there is of its event."""
    numbers, origins = [each.id for each in revisions], summaries["origin_ordinal"]
    arrivals = [origin if each.children & _ARRIVAL else None for origin, each in zip(origins, revisions, strict=True)]
    return {
        "id": numbers,
        "public_id": ids,
        "revision_id": numbers,
        "authority_id": authority_ids,
        "catalog": [catalog] * len(ids),
        "scope": [kinds.scope_of(each.traits) for each in revisions],
        "changed_seq": [each.seq for each in revisions],
        "withdrawn": [bool(each.traits & kinds.DELETION) for each in revisions],
        "composed": [False] * len(ids),
        "origin_revision_id": [ordinal and number for number, ordinal in zip(numbers, origins, strict=True)],
        "arrivals_revision_id": [ordinal and number for number, ordinal in zip(numbers, arrivals, strict=True)],
        "arrivals_ordinal": arrivals,
    }


def add_first_revisions(store: Store, events: Columns, revisions: list[Revision]) -> None:
    """Add the events whose id is new. Nothing needs working out."""
    insert(store, "events", packed("events", events))
    insert(store, "event_parts", columns_of([Part(each.id, each.id, -1, True, each.children) for each in revisions]))
    follow_rule(store, [each.id for each in revisions])


def write_state(store: Store, holder: Holder, prefix: str = "") -> Composed:
    """Add an event, as it stands at the store's horizon, to the tables with a prefix."""
    composed = compose(store, holder)
    summary, nodes = summary_columns(composed.event, store.horizon.first_rules)
    (origin,) = summary["origin_ordinal"]
    standing = _standing(store, holder, composed, nodes[origin] if origin else None, summary["children"][0])
    for name in ("origin_ordinal", "magnitude_ordinal", "mechanism_ordinal"):
        # The summary counts within the composed event, and the tables within each element's own revision.
        place = composed.places.get(nodes[summary[name][0] or 0])
        summary[name] = [place.ordinal if place else None]
    edits = (store.revisions.plain(each.revision)[0] for each in holder.standing_edits)
    if any(
        split(each.findtext("preferredMagnitudeID") or "-") == split(summary["magnitude_id"][0] or "") for each in edits
    ):
        summary["magnitude_choice"] = [BY_EDIT]
    put(store, f"{prefix}events", packed("events", summary | columns_of([standing])), ["id"])
    insert(store, f"{prefix}event_parts", columns_of(_parts(holder, composed)))
    insert(store, f"{prefix}far_picks", columns_of(_far_picks(holder.id, composed)))
    if composed.borrows:
        words.add(store, holder.id, composed.event, summary["titles"][0], prefix)
    follow_rule(store, [holder.id], prefix)
    return composed


def _standing(store: Store, holder: Holder, composed: Composed, origin: Element | None, children: int) -> Standing:
    current, place, arrivals = holder.current, None, None
    if origin is not None:
        place = composed.places.get(origin)
        arrivals = composed.arrivals_from.get(origin, place) if children & _ARRIVAL else None
    written = store.revisions.name(current)
    return Standing(
        id=holder.id,
        public_id=written,
        revision_id=current.id,
        authority_id=store.value("SELECT id FROM authorities WHERE name = ?", split(written)[:1]),
        catalog=store.revisions.catalog(current),
        scope=kinds.scope_of(current.traits),
        changed_seq=_changed(store, holder, composed),
        withdrawn=holder.withdrawn,
        composed=composed.borrows,
        origin_revision_id=place.revision.id if place else None,
        arrivals_revision_id=arrivals.revision.id if arrivals else None,
        arrivals_ordinal=arrivals.ordinal if arrivals else None,
    )


def _changed(store: Store, holder: Holder, composed: Composed) -> int:
    """Return the position at which the event last changed, or a later one at which it may have."""
    placements, current = holder.ranking.placements, holder.current.id
    seqs = [holder.decided_seq, holder.ranking.changed_seq or holder.deliveries[current][0].seq]
    seqs += [placements[each].seq for each in composed.supplies if each != current and each in placements]
    seqs += [each.revision.seq for each in holder.edits]
    lenders = {place.revision.id for place in (*composed.lent, *composed.arrivals_from.values())}
    return max(seqs + [deliveries_of(store, each, store.horizon)[0].seq for each in lenders])


def _parts(holder: Holder, composed: Composed) -> list[Part]:
    rows: dict[tuple[int, int], tuple[bool | None, int]] = {}
    for revision in holder.revisions:
        rows[revision.id, -1] = revision is holder.current, composed.supplies.get(revision.id, 0)
    for edit in holder.standing_edits:
        rows[edit.revision.id, -1] = None, composed.supplies[edit.revision.id]
    for revision, ordinal, kind_id in composed.lent:
        bit = CHILD_BIT.get(KIND_NAME[kind_id], 0)
        rows[revision.id, ordinal] = None, bit | (_ARRIVAL if bit == CHILD_BIT["origin"] else 0)
    for revision, ordinal, _ in composed.arrivals_from.values():
        rows.setdefault((revision.id, ordinal), (None, _ARRIVAL))
    return [Part(revision_id, holder.id, ordinal, *rest) for (revision_id, ordinal), rest in sorted(rows.items())]


def _far_picks(event_id: int, composed: Composed) -> list[FarPick]:
    if not composed.borrows:
        return []
    picks = {name_of(pick)[1]: composed.places[pick] for pick in reversed(list(defined(composed.event, ["pick"])))}
    rows = []
    for origin in composed.event.iterfind("origin"):
        for arrival in origin.iterfind("arrival"):
            pick = picks.get(split(arrival.findtext("pickID") or ""))
            revision, ordinal, _ = composed.places[arrival]
            if pick and pick.revision.id != revision.id:
                rows.append(FarPick(event_id, revision.id, ordinal, pick.revision.id, pick.ordinal))
    return rows
