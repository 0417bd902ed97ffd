"""Work out which deliveries a published archive should have, and lacks. They wait on disk, as there may be millions."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registry.formats import kinds
from registry.history.composing import compose
from registry.history.deliveries import document_decisions
from registry.history.holders import Holder, holder_of, holders_of
from registry.history.moments import horizon_of, snapshots_taken
from registry.identifiers import split
from registry.index.past import turned_back
from registry.query.filters import Criteria
from registry.query.selecting import select
from registry.store.public_ids import WITH_KEY
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

COPY_OF = "copy of "
"""In a published receipt's `path`, before the number of the receipt that it was made from."""

_DELIVERIES = f"""
    SELECT v.id AS revision_id, v.first_id, v.kind_id, v.time_us, r.public_id, v.seq, v.part
    FROM public_ids r CROSS JOIN revisions v ON v.id = r.revision_id WHERE r.ordinal = 0 AND v.kind_id != {kinds.FRAME}
    UNION ALL SELECT v.id, v.first_id, v.kind_id, v.time_us, r.public_id, t.seq, t.part
    FROM public_ids r CROSS JOIN repeats t ON t.revision_id = r.revision_id
    CROSS JOIN revisions v ON v.id = r.revision_id WHERE r.ordinal = 0 AND v.kind_id != {kinds.FRAME}"""
_SAME_IN_BOTH = "kind_id, time_us, public_id"
"""With its receipt, this tells a delivery in any archive, whatever the numbers of the revisions there."""
_IS_LOOSE = f"kind_id NOT IN {(kinds.EVENT, kinds.FRAME, kinds.REGISTRATION, *kinds.EPOCHS)}"
_WANT = "INSERT OR IGNORE INTO wanted (id)"


class Sending(NamedTuple):
    """A receipt that has something to publish. `whole` says that this is all of its document."""

    seq: int
    whole: bool


class Choice:
    """`source` is a store of its own that sees only what is public. `target` has all that was wanted up to `since`."""

    def __init__(self, source: Store, target: Store, criteria: Criteria, since: int) -> None:
        self._store = source
        for table in ("wanted", "composed"):
            source.execute(f"CREATE TEMP TABLE {table} (id INTEGER PRIMARY KEY)")
        source.execute("CREATE TEMP TABLE beside (first_id INTEGER, seq INTEGER, UNIQUE (first_id, seq))")
        self._list_deliveries(target)
        self._want_matches(criteria)
        self._want_what_only_snapshots_list(criteria, since)
        # What has been published follows its source, also when it has left the filter.
        source.execute(f"{_WANT} SELECT revision_id FROM delivered WHERE published")
        self._want_whole_events()
        while self._want_what_is_borrowed(since):
            self._want_whole_events()
        self._want_loose_resources()
        self._want_stations_and_registrations()
        self._list_sending()

    def wants(self, revisions: Iterable[Revision]) -> bool:
        return any(self._store.value("SELECT 1 FROM wanted WHERE id = ?", (each.id,)) for each in revisions)

    def wants_event(self, event_id: int) -> bool:
        query = "SELECT 1 FROM event_parts WHERE event_id = ? AND is_current NOT NULL AND revision_id IN wanted"
        return bool(self._store.value(query, (event_id,))) or self.wants([self._store.revisions.get(event_id)])

    def receipts(self) -> Iterator[Sending]:
        query = """
            SELECT seq, count(*) = (SELECT count(*) FROM delivered d WHERE d.seq = s.seq)
            FROM sending s GROUP BY seq ORDER BY seq"""
        return map(Sending._make, self._store.execute(query))

    def sends(self, seq: int) -> bool:
        return bool(self._store.value("SELECT 1 FROM sending WHERE seq = ?", (seq,)))

    def revisions(self, seq: int, part: int) -> Iterator[Revision]:
        query = f"""
            SELECT {REVISION} FROM sending s CROSS JOIN revisions v ON v.id = s.revision_id
            WHERE s.seq = ? AND s.part = ? ORDER BY s.revision_id"""
        return map(Revision._make, self._store.execute(query, (seq, part)))

    def _list_deliveries(self, target: Store) -> None:
        store = self._store
        store.execute(f"CREATE TEMP TABLE there (seq, {_SAME_IN_BOTH})")
        held = f"""
            SELECT CAST(substr(c.path, {len(COPY_OF) + 1}) AS INTEGER), {_SAME_IN_BOTH}
            FROM ({_DELIVERIES}) CROSS JOIN receipts c USING (seq) WHERE c.path GLOB '{COPY_OF}*'"""
        store.connection.executemany(
            f"INSERT INTO there (seq, {_SAME_IN_BOTH}) VALUES (?, ?, ?, ?)", target.execute(held)
        )
        store.execute("CREATE INDEX temp.there_by_id ON there (public_id, seq, time_us)")
        # The + keeps the column's affinity from ruling out the index.
        same = " AND ".join(f"t.{name} IS +d.{name}" for name in ("seq", *_SAME_IN_BOTH.split(", ")))
        store.execute(f"""
            CREATE TEMP TABLE delivered AS SELECT revision_id, first_id, kind_id, seq, part,
                EXISTS (SELECT 1 FROM there t WHERE {same}) AS published
            FROM ({_DELIVERIES}) d""")
        for column in ("seq", "revision_id"):
            store.execute(f"CREATE INDEX temp.delivered_by_{column} ON delivered ({column})")

    def _want(self, revision_ids: Iterable[int]) -> None:
        self._store.connection.executemany(f"{_WANT} VALUES (?)", zip(revision_ids))

    def _want_matches(self, criteria: Criteria) -> None:
        """A withdrawn event is published as such, for the sake of its links and its past. It uses up no `limit`."""
        store = self._store
        self._want(revision_id for _, revision_id in select(store, "e.id, e.revision_id", criteria))
        if criteria.get("unique"):  # An earthquake's row is made of all its reports.
            query = "SELECT revision_id FROM events WHERE id IN (SELECT value FROM json_each(?))"
            for _, numbers in select(store, "e.id, e.report_numbers", criteria):
                self._want(store.column(query, (numbers,)))
        if not criteria.keys() & {"limit", "offset"}:
            rows = select(store, "e.id, e.revision_id, e.withdrawn", {**criteria, "include_withdrawn": True})
            self._want(revision_id for _, revision_id, withdrawn in rows if withdrawn)

    def _want_what_only_snapshots_list(self, criteria: Criteria, since: int) -> None:
        """An event whose documents have all been withdrawn matches nothing now, but may have been cited."""
        store = self._store
        columns = "e.id, e.revision_id, EXISTS (SELECT 1 FROM main.event_parts m WHERE m.revision_id = e.revision_id)"
        for snapshot in snapshots_taken(store) if document_decisions(store) else ():
            if snapshot.seq > since:
                with turned_back(store, horizon_of(snapshot)):
                    gone = [revision_id for _, revision_id, held in select(store, columns, criteria) if not held]
                self._want(gone)

    def _want_whole_events(self) -> None:
        """Add the other public revisions of each event, and its edits."""
        store = self._store
        own = "SELECT 1 FROM event_parts m WHERE m.revision_id = v.id AND m.is_current NOT NULL"
        # Edits, and what only withdrawn documents hold, are no event's own in the index.
        query = f"SELECT {REVISION} FROM revisions v WHERE kind_id = {kinds.EVENT} AND NOT EXISTS ({own})"
        for revision in map(Revision._make, store.execute(query)):
            holder = holders_of(store, [revision]).get(revision.id)
            if holder and self.wants(holder.every):
                self._want(each.id for each in holder.every)
        store.execute(f"""
            {_WANT} SELECT m.revision_id FROM event_parts m CROSS JOIN revisions v ON v.id = m.revision_id
            WHERE m.is_current NOT NULL AND m.event_id IN (
                SELECT event_id FROM wanted w CROSS JOIN event_parts ON revision_id = w.id AND is_current NOT NULL)""")
        store.execute(f"DELETE FROM wanted WHERE id IN (SELECT id FROM revisions WHERE traits & {kinds.NOT_PUBLIC})")

    def _want_what_is_borrowed(self, since: int) -> bool:
        """Add what the shortcuts of new or changed events name, or once named. Say whether there were such events."""
        store = self._store
        event_ids = store.column(
            f"""INSERT OR IGNORE INTO composed (id)
            SELECT e.id FROM wanted w CROSS JOIN revisions v ON v.id = w.id AND v.traits & {kinds.HAS_SHORTCUTS}
            CROSS JOIN event_parts m ON m.revision_id = v.id AND m.ordinal < 0 CROSS JOIN events e ON e.id = m.event_id
            WHERE e.scope IS NULL AND (e.changed_seq > ? OR EXISTS (
                SELECT 1 FROM delivered d WHERE d.revision_id = v.id AND NOT d.published))
            RETURNING id""",
            (since,),
        )
        for event_id in event_ids:
            self._want_lenders(
                holder_of(store, store.value("SELECT revision_id FROM events WHERE id = ?", (event_id,)))
            )
        return bool(event_ids)

    def _want_lenders(self, holder: Holder) -> None:
        store = self._store
        tops = [each for each in holder.every if each.traits & kinds.HAS_SHORTCUTS and each != holder.current]
        lenders = {place.revision for top in (None, *tops) for place in compose(store, holder, top).lent}
        self._want(each.id for each in lenders)
        seqs = {each.seq for revision in holder.every for each in holder.deliveries[revision.id]}
        store.connection.executemany(
            "INSERT OR IGNORE INTO beside (first_id, seq) VALUES (?, ?)",
            ((each.first_id, seq) for each in lenders if each.kind_id != kinds.EVENT for seq in seqs),
        )

    def _want_loose_resources(self) -> None:
        """Add, of QuakeML-RT, the other revisions of what is borrowed, and what stands among wanted events alone."""
        store = self._store
        store.execute(f"{_WANT} SELECT revision_id FROM delivered WHERE (first_id, seq) IN beside")
        store.execute(f"""
            {_WANT} SELECT revision_id FROM delivered d WHERE {_IS_LOOSE} AND seq IN (
                SELECT seq FROM delivered WHERE kind_id = {kinds.EVENT} GROUP BY seq HAVING min(revision_id IN wanted))
            AND NOT EXISTS (SELECT 1 FROM event_parts m WHERE m.revision_id = d.revision_id)""")
        revised = f"""
            SELECT id FROM wanted CROSS JOIN revisions v USING (id)
            WHERE {_IS_LOOSE} AND NOT traits & {kinds.LOOSE_ID}
            AND EXISTS (SELECT 1 FROM revisions w WHERE w.first_id = v.first_id AND w.first_id != w.id)"""
        for revision_id in store.column(revised):
            self._want(each.id for each in holder_of(store, revision_id).every)

    def _want_stations_and_registrations(self) -> None:
        """A registration that describes a part of an event goes only with that event."""
        store = self._store
        store.execute(f"{_WANT} SELECT revision_id FROM delivered WHERE kind_id IN {kinds.EPOCHS}")
        described = f"SELECT max(r.revision_id IN wanted) FROM {WITH_KEY} WHERE r.kind_id NOT IN (?4, ?5)"
        registered = "SELECT revision_id, public_id FROM public_ids WHERE kind_id = ?"
        for revision_id, written in store.execute(registered, (kinds.REGISTRATION,)):
            if store.value(described, (*split(written), kinds.REGISTRATION, kinds.FRAME)) != 0:
                self._want([revision_id])

    def _list_sending(self) -> None:
        """What the rules read from standing in one document is sent together again: namesakes, and loose resources."""
        store = self._store
        store.execute("CREATE TEMP TABLE sending (seq INT, part INT, revision_id INT, UNIQUE (seq, part, revision_id))")
        lacking = "FROM delivered WHERE NOT published AND revision_id IN wanted"
        store.execute(f"""
            INSERT INTO sending (seq, part, revision_id) SELECT seq, part, revision_id FROM delivered
            WHERE seq IN (SELECT seq {lacking}) AND revision_id IN wanted
            AND (NOT published OR {_IS_LOOSE} OR (seq, first_id) IN (SELECT seq, first_id {lacking}))""")
