"""Keep the tables that hold the state of each event: `events`, `members` and `far_picks`."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT, KIND_NAME
from registry.formats.quakeml.indexing_summary import sum_up
from registry.formats.records import Row, ignore
from registry.history.holders import Holder, holders_in
from registry.history.partition import neighbourhood
from registry.history.sightings import sightings
from registry.identifiers import split
from registry.resolve.composing import Composed, compose
from registry.resolve.filling import defined, name_of
from registry.store.revisions import Revision
from registry.store.store import Store

_ARRIVAL = CHILD_BIT["arrival"]


class State(NamedTuple):
    """One event's rows in each table."""

    events: list[Row]
    members: list[Row]
    far_picks: list[Row]


class Unsettled:
    """The revisions whose events must be worked out again. They wait on disk, as there may be millions."""

    def __init__(self, store: Store) -> None:
        self._store = store
        store.execute("CREATE TEMP TABLE IF NOT EXISTS unsettled (id INTEGER PRIMARY KEY)")

    def add(self, revision_ids: Iterable[int]) -> None:
        self._store.connection.executemany("INSERT OR IGNORE INTO unsettled VALUES (?)", zip(revision_ids))

    def neighbourhoods(self) -> Iterator[list[Revision]]:
        """Yield each neighbourhood of events that waits, or that depends on one that waits, and empty the list."""
        store = self._store
        if not store.value("SELECT 1 FROM unsettled"):
            return
        # What an event borrows depends on the standing of other revisions, never on what those borrow in turn.
        store.execute("CREATE TEMP TABLE IF NOT EXISTS affected (id INTEGER PRIMARY KEY)")
        for near in self._drain("unsettled"):
            ids = [(each.id,) for each in near]
            borrowers = "SELECT event_id FROM main.members WHERE revision_id = ?"
            store.connection.executemany(f"INSERT OR IGNORE INTO affected {borrowers}", ids)
            if near[0].kind_id == kinds.EVENT:
                store.execute("INSERT OR IGNORE INTO affected VALUES (?)", ids[0])
        yield from self._drain("affected")

    def _drain(self, table: str) -> Iterator[list[Revision]]:
        store = self._store
        while (revision_id := store.value(f"SELECT min(id) FROM {table}")) is not None:
            near = neighbourhood(store, store.revisions.get(revision_id))
            store.connection.executemany(f"DELETE FROM {table} WHERE id = ?", [(each.id,) for each in near])
            yield near

    def settle(self) -> None:
        """Bring the present state up to date."""
        for near in self.neighbourhoods():
            ids = [(each.id,) for each in near]
            for table, column in (("far_picks", "event_id"), ("members", "event_id"), ("events", "id")):
                self._store.connection.executemany(f"DELETE FROM {table} WHERE {column} = ?", ids)
            write_states(self._store, near, "")


def write_states(store: Store, near: list[Revision], prefix: str) -> None:
    """Add the events of a neighbourhood, as they stand at the store's horizon, to the tables with a prefix."""
    for holder in holders_in(store, near):
        if holder.revisions:
            for table, rows in zip(State._fields, _state(store, holder), strict=True):
                if rows:
                    marks = ", ".join("?" * len(rows[0]))
                    store.connection.executemany(f"INSERT INTO {prefix}{table} VALUES ({marks})", rows)


def _state(store: Store, holder: Holder) -> State:
    composed, current, event_id = compose(store, holder), holder.current, holder.id
    summary, origin, _, dangling = sum_up(composed.event, ignore)
    arrivals = None
    if origin is not None and summary.children & _ARRIVAL:
        arrivals = composed.arrivals_from.get(origin) or composed.places[origin]
    written = store.revisions.name(current)
    row = (
        event_id,
        written,
        *summary,
        kinds.scope_of(current.traits),
        arrivals and arrivals.ordinal,
        int(dangling),
        arrivals and arrivals.revision.id,
        current.id,
        store.value("SELECT id FROM authorities WHERE name = ?", split(written)[:1]),
        store.revisions.catalog(current),
        _changed(store, holder, composed),
        int(holder.withdrawn),
        int(composed.borrows),
    )
    return State([row], _members(holder, composed), _far_picks(event_id, composed))


def _changed(store: Store, holder: Holder, composed: Composed) -> int:
    """Return the position at which the event last changed, or a later one at which it may have."""
    seqs = [holder.decided_seq, *(holder.seen[each.id][0].seq for each in holder.revisions)]
    if len(holder.revisions) > 1:
        seqs.append(holder.seen[holder.current.id][-1].seq)
    lenders = {place.revision.id for place in composed.lent}
    return max(seqs + [sightings(store, each, store.horizon)[0].seq for each in lenders])


def _members(holder: Holder, composed: Composed) -> list[Row]:
    rows: dict[tuple[int, int], tuple[int | None, int]] = {(each, -1): (None, 0) for each in composed.consulted}
    for rank, revision in enumerate(holder.revisions):
        rows[revision.id, -1] = rank, composed.supplies.get(revision.id, 0)
    for revision, ordinal, kind_id in composed.lent:
        bit = CHILD_BIT.get(KIND_NAME[kind_id], 0)
        rows[revision.id, ordinal] = None, bit | (_ARRIVAL if bit == CHILD_BIT["origin"] else 0)
    for revision, ordinal, _ in composed.arrivals_from.values():
        rows.setdefault((revision.id, ordinal), (None, _ARRIVAL))
    return [(revision_id, holder.id, ordinal, *rest) for (revision_id, ordinal), rest in rows.items()]


def _far_picks(event_id: int, composed: Composed) -> list[Row]:
    if not composed.borrows:
        return []
    picks = {name_of(pick)[1]: composed.places[pick] for pick in reversed(list(defined(composed.event, ["pick"])))}
    rows = []
    for origin in composed.event.iterfind("origin"):
        for arrival in origin.iterfind("arrival"):
            pick = picks.get(split(arrival.findtext("pickID") or ""))
            revision, ordinal, _ = composed.places[arrival]
            if pick and pick.revision.id != revision.id:
                rows.append((event_id, revision.id, ordinal, pick.revision.id, pick.ordinal))
    return rows
