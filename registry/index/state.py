"""Keep the tables that hold the state of each event: `events`, `members` and `far_picks`."""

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
from registry.index import schema
from registry.index.bulk import insert
from registry.index.columns import Columns, columns_of, where
from registry.index.events import Standing, summary_columns
from registry.store.revisions import Revision
from registry.store.store import Store

_ARRIVAL = CHILD_BIT["arrival"]


SHOWN = "(m.rank = 0 OR m.supplies)"
"""SQL that is true of a row `m` of members that its event shows something of."""

STATE = {"events": "id", "members": "event_id", "far_picks": "event_id"}
"""The tables, each with the column that names the event."""


class Member(NamedTuple):
    revision_id: int
    event_id: int
    ordinal: int
    rank: int | None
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
        store.execute("CREATE TEMP TABLE IF NOT EXISTS unsettled (id INTEGER PRIMARY KEY)")

    def add(self, revision_ids: Iterable[int]) -> None:
        self._store.connection.executemany("INSERT OR IGNORE INTO unsettled (id) VALUES (?)", zip(revision_ids))

    def groups(self) -> Iterator[list[Revision]]:
        """Yield each neighbourhood of events that waits, or that depends on one that waits, and empty the list."""
        store = self._store
        if not store.value("SELECT 1 FROM unsettled"):
            return
        # What an event borrows depends on the standing of other revisions, never on what those borrow in turn.
        store.execute("CREATE TEMP TABLE IF NOT EXISTS affected (id INTEGER PRIMARY KEY)")
        for near in self._drain("unsettled"):
            ids = [(each.id,) for each in near]
            borrowers = "SELECT event_id FROM main.members WHERE revision_id = ?"
            store.connection.executemany(f"INSERT OR IGNORE INTO affected (id) {borrowers}", ids)
            if near[0].kind_id == kinds.EVENT:
                store.execute("INSERT OR IGNORE INTO affected (id) VALUES (?)", ids[0])
        yield from self._drain("affected")

    def _drain(self, table: str) -> Iterator[list[Revision]]:
        store = self._store
        while (revision_id := store.value(f"SELECT min(id) FROM {table}")) is not None:
            near = rivals_of(store, store.revisions.get(revision_id))
            store.connection.executemany(f"DELETE FROM {table} WHERE id = ?", [(each.id,) for each in near])
            yield near

    def refresh(self) -> None:
        """Bring the present state up to date."""
        for near in self.groups():
            for table, column in STATE.items():
                self._store.connection.executemany(f"DELETE FROM {table} WHERE {column} = ?", [(r.id,) for r in near])
            write_states(self._store, near, "")


def write_single_revisions(
    store: Store, summaries: Columns, revisions: list[Revision], ids: list[str], authority_ids: list[int], catalog: str
) -> None:
    """Add the events whose id is new. Their one revision is all there is of them, so nothing needs working out."""
    standings = [
        Standing(
            id=revision.id,
            public_id=public_id,
            revision_id=revision.id,
            authority_id=authority_id,
            catalog=catalog,
            scope=kinds.scope_of(revision.traits),
            changed_seq=revision.seq,
            withdrawn=bool(revision.traits & kinds.DELETION),
            composed=False,
            arrivals_revision_id=revision.id if origin and revision.children & _ARRIVAL else None,
            arrivals_ordinal=origin if revision.children & _ARRIVAL else None,
        )
        for revision, public_id, authority_id, origin in zip(
            revisions, ids, authority_ids, summaries["origin_ordinal"], strict=True
        )
    ]
    first = [each.id == each.family_id for each in revisions]
    _add_events(store, "events", where(summaries | columns_of(standings), first))
    members = [Member(r.id, r.id, -1, 0, r.children) for r in revisions if r.id == r.family_id]
    insert(store, "members", columns_of(members))


def write_states(store: Store, near: list[Revision], prefix: str) -> None:
    """Add the events of a neighbourhood, as they stand at the store's horizon, to the tables with a prefix."""
    for holder in holders_in(store, near):
        if holder.revisions:
            composed = compose(store, holder)
            summary, nodes = summary_columns(composed.event)
            (origin,) = summary["origin_ordinal"]
            has_arrivals = origin and summary["children"][0] & _ARRIVAL
            standing = _standing(store, holder, composed, nodes[origin] if has_arrivals else None)
            _add_events(store, f"{prefix}events", summary | columns_of([standing]))
            insert(store, f"{prefix}members", columns_of(_members(holder, composed)))
            insert(store, f"{prefix}far_picks", columns_of(_far_picks(holder.id, composed)))


def _add_events(store: Store, table: str, columns: Columns) -> None:
    insert(store, table, {name: columns[name] for name in schema.columns("events")})


def _standing(store: Store, holder: Holder, composed: Composed, origin: Element | None) -> Standing:
    current = holder.current
    arrivals = None if origin is None else composed.arrivals_from.get(origin) or composed.places[origin]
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
        arrivals_revision_id=arrivals.revision.id if arrivals else None,
        arrivals_ordinal=arrivals.ordinal if arrivals else None,
    )


def _changed(store: Store, holder: Holder, composed: Composed) -> int:
    """Return the position at which the event last changed, or a later one at which it may have."""
    seqs = [holder.decided_seq, *(holder.seen[each.id][0].seq for each in holder.revisions)]
    if len(holder.revisions) > 1:
        seqs.append(holder.seen[holder.current.id][-1].seq)
    lenders = {place.revision.id for place in composed.lent}
    return max(seqs + [deliveries_of(store, each, store.horizon)[0].seq for each in lenders])


def _members(holder: Holder, composed: Composed) -> list[Member]:
    rows: dict[tuple[int, int], tuple[int | None, int]] = {(each, -1): (None, 0) for each in composed.consulted}
    for rank, revision in enumerate(holder.revisions):
        rows[revision.id, -1] = rank, composed.supplies.get(revision.id, 0)
    for revision, ordinal, kind_id in composed.lent:
        bit = CHILD_BIT.get(KIND_NAME[kind_id], 0)
        rows[revision.id, ordinal] = None, bit | (_ARRIVAL if bit == CHILD_BIT["origin"] else 0)
    for revision, ordinal, _ in composed.arrivals_from.values():
        rows.setdefault((revision.id, ordinal), (None, _ARRIVAL))
    return [Member(revision_id, holder.id, ordinal, *rest) for (revision_id, ordinal), rest in rows.items()]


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
