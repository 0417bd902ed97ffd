"""Work out what a published archive should have, and lacks. All of publishing's SQL on derived tables is here.

The lists are temporary tables of the source's connection, as they may have millions of rows:

    delivered   each receipt of each revision that may go, and whether the target has it
    withheld    those that may not go, since their document is withdrawn or was read again
    wanted      the revisions that the target should have
    sending     the deliveries that this run adds
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registry.formats import kinds
from registry.history.composing import compose
from registry.history.decisions import Decision
from registry.history.deliveries import receipt_decisions, why_out_of_force
from registry.history.holders import Holder, first_with_id, holder_of, holders_in, nearest
from registry.history.moments import horizon_of, snapshots_taken
from registry.history.renumbering import is_renumbered
from registry.identifiers import split
from registry.query.filters import Criteria
from registry.query.selecting import select
from registry.store.revisions import HAS_KEY, REVISION, Revision
from registry.store.store import PRESENT, Horizon, Store

COPY_OF = "copy of "
"""In a published receipt's `path`, before the number of the receipt that it was made from."""

_DELIVERIES = f"""
    SELECT v.id AS revision_id, v.first_id, v.kind_id, v.time_us, r.public_id, v.seq, v.part
    FROM registry r CROSS JOIN revisions v ON v.id = r.revision_id WHERE r.ordinal = 0 AND v.kind_id != {kinds.FRAME}
    UNION ALL SELECT v.id, v.first_id, v.kind_id, v.time_us, r.public_id, t.seq, t.part
    FROM registry r CROSS JOIN repeats t ON t.revision_id = r.revision_id
    CROSS JOIN revisions v ON v.id = r.revision_id WHERE r.ordinal = 0 AND v.kind_id != {kinds.FRAME}"""
_IS_LOOSE = f"kind_id NOT IN {(kinds.EVENT, kinds.FRAME, kinds.REGISTRATION, *kinds.EPOCHS)}"
"""True of what stands outside any event in QuakeML-RT."""
_HAS_WANTED = "EXISTS (SELECT 1 FROM revisions w WHERE w.event_id = {} AND +w.id IN wanted)"
_SENDING = "SELECT seq, count(*) = (SELECT count(*) FROM delivered d WHERE d.seq = s.seq) FROM sending s"
_WANT = "INSERT OR IGNORE INTO wanted (id)"


class Sending(NamedTuple):
    """A receipt that has something to publish. `complete` says that this is all that was read from its document."""

    seq: int
    complete: bool


def _out_of_force(store: Store, horizon: Horizon) -> set[int]:
    """Return the receipts that stood withdrawn, or had been read again. An edit that was undone is one."""
    return {seq for seq in receipt_decisions(store) if why_out_of_force(store, seq, horizon)}


class Publishable:
    """What one run sends.

    `source` is a store of its own that sees only what is public. `target` has all that was wanted up to `since`.
    """

    def __init__(self, source: Store, target: Store, criteria: Criteria, since: int) -> None:
        self._store = source
        self._criteria = criteria
        self._since = since
        source.execute("CREATE TEMP TABLE wanted (id INTEGER PRIMARY KEY)")
        source.execute("CREATE TEMP TABLE composed (id INTEGER PRIMARY KEY)")
        source.execute("CREATE TEMP TABLE beside (first_id INTEGER, seq INTEGER, UNIQUE (first_id, seq))")
        self._list_deliveries(target)
        self._mistaken = _out_of_force(source, PRESENT)
        new_snapshots = [each for each in snapshots_taken(source) if each.seq > since]
        if criteria.get("include_withdrawn"):
            self._withhold(set())
            for snapshot in new_snapshots:
                self._want(self._gone_since(snapshot))
        else:
            self._withhold(self._mistaken)
        self._want_matches()
        # What has been published follows its source, also when it has left the filter.
        source.execute(f"{_WANT} SELECT revision_id FROM delivered WHERE published")
        self._want_whole_events()
        while self._want_what_is_borrowed():
            self._want_whole_events()
        self._want_loose_resources()
        self._want_stations_and_registrations()
        self._drop_private()
        self._list_sending()
        self.altered_snapshots = {each.seq for each in new_snapshots if self._would_alter(each)}
        """The positions of the snapshots that would give other answers without what is withheld."""

    def receipts(self) -> Iterator[Sending]:
        return map(Sending._make, self._store.execute(f"{_SENDING} GROUP BY seq ORDER BY seq"))

    def sending(self, seq: int) -> Sending | None:
        rows = self._store.execute(f"{_SENDING} WHERE seq = ? GROUP BY seq", (seq,))
        return next(map(Sending._make, rows), None)

    def sends(self, seq: int) -> bool:
        """Say whether this run sends anything of a receipt."""
        return bool(self._store.value("SELECT 1 FROM sending WHERE seq = ?", (seq,)))

    def has_sent(self, seq: int) -> bool:
        """Say whether an earlier run sent anything of a receipt."""
        return bool(self._store.value("SELECT 1 FROM delivered WHERE seq = ? AND published", (seq,)))

    def holds(self, revision_id: int, position: int) -> bool:
        """Say whether the target has a revision, once it has all that goes of the receipts before a position."""
        query = "SELECT 1 FROM wanted w CROSS JOIN delivered d ON d.revision_id = w.id WHERE w.id = ? AND d.seq < ?"
        return bool(self._store.value(query, (revision_id, position)))

    def returned(self, seq: int) -> list[str] | None:
        """Return the hashes of the known revisions that a file has not carried over; None if it carried none over.

        A numbered row of a known event may be known under another number, and is taken as known.
        """
        store = self._store
        carried = "SELECT revision_id FROM repeats WHERE seq = ?1 AND carried_over"
        has_carried = bool(store.value(f"SELECT 1 FROM sending WHERE seq = ?1 AND revision_id IN ({carried})", (seq,)))
        query = f"""
            SELECT DISTINCT {REVISION} FROM sending s CROSS JOIN revisions v ON v.id = s.revision_id
            WHERE s.seq = ?1 AND v.id NOT IN ({carried})
            AND (v.traits & {kinds.NUMBERED} AND v.first_id != v.id
                OR EXISTS (SELECT 1 FROM delivered d WHERE d.revision_id = v.id AND (d.seq < ?1 OR d.published)))"""
        returned = []
        for revision in map(Revision._make, store.execute(query, (seq,))):
            if is_renumbered(store, revision, seq):
                has_carried = True
            else:
                returned.append(revision)
        return [store.revisions.digest(each).hex() for each in returned] if has_carried else None

    def revisions(self, seq: int, part: int) -> Iterator[Revision]:
        """Yield what is sent of one root element of a receipt's document."""
        query = f"""
            SELECT {REVISION} FROM sending s CROSS JOIN revisions v ON v.id = s.revision_id
            WHERE s.seq = ? AND s.part = ? ORDER BY s.revision_id"""
        return map(Revision._make, self._store.execute(query, (seq, part)))

    def counts(self, seq: int) -> dict[str, int]:
        """Return how many events, stations and so on are sent of a receipt, by the name of their element."""
        query = """
            SELECT v.kind_id, count(*) FROM sending s CROSS JOIN revisions v ON v.id = s.revision_id
            WHERE s.seq = ? GROUP BY v.kind_id"""
        return {kinds.KIND_NAME[kind_id]: count for kind_id, count in self._store.execute(query, (seq,))}

    def listed_events(self) -> int:
        """Return how many events the target will list."""
        return sum(is_wanted for _, is_wanted in select(self._store, "e.id, e.revision_id IN wanted", {}))

    def wants_subject(self, withdrawal: Decision) -> bool:
        """Say whether the target gets the event or other thing that was withdrawn or reinstated."""
        store = self._store
        detail = withdrawal.detail
        first_id = first_with_id(store, withdrawal.subject, kinds.KIND_ID[detail["kind"]], detail["catalog"])
        if not first_id:
            return False
        holder = nearest(holders_in(store, store.revisions.namesakes(first_id)), detail["time_us"])
        return holder is not None and self._wants_any(holder.every)

    def wants_both_sides(self, link: Decision) -> bool:
        query = f"""
            SELECT 1 FROM links WHERE seq = ? AND {_HAS_WANTED.format("links.event_id")}
            AND {_HAS_WANTED.format("links.other_id")}"""
        return bool(self._store.value(query, (link.seq,)))

    def _want(self, revision_ids: Iterable[int]) -> None:
        self._store.connection.executemany(f"{_WANT} VALUES (?)", zip(revision_ids))

    def _wants_any(self, revisions: Iterable[Revision]) -> bool:
        return any(self._store.value("SELECT 1 FROM wanted WHERE id = ?", (each.id,)) for each in revisions)

    def _list_deliveries(self, target: Store) -> None:
        """Fill `delivered`. Revisions have other numbers in the target, so one is known by its kind, time and id."""
        store = self._store
        store.execute("CREATE TEMP TABLE in_target (seq, kind_id, time_us, public_id)")
        in_target = target.execute(f"""
            SELECT CAST(substr(c.path, {len(COPY_OF) + 1}) AS INTEGER), kind_id, time_us, public_id
            FROM ({_DELIVERIES}) CROSS JOIN receipts c USING (seq) WHERE c.path GLOB '{COPY_OF}*'""")
        insert = "INSERT INTO in_target (seq, kind_id, time_us, public_id) VALUES (?, ?, ?, ?)"
        store.connection.executemany(insert, in_target)
        store.execute("CREATE INDEX temp.in_target_by_id ON in_target (public_id, seq, time_us)")
        # The + keeps a column's affinity from ruling out the index.
        store.execute(f"""
            CREATE TEMP TABLE delivered AS SELECT revision_id, first_id, kind_id, seq, part, EXISTS (
                SELECT 1 FROM in_target t WHERE t.public_id IS +d.public_id AND t.seq IS +d.seq
                AND t.time_us IS +d.time_us AND t.kind_id IS +d.kind_id) AS published
            FROM ({_DELIVERIES}) d""")
        store.execute("CREATE INDEX temp.delivered_by_seq ON delivered (seq)")
        store.execute("CREATE INDEX temp.delivered_by_revision ON delivered (revision_id)")

    def _withhold(self, seqs: set[int]) -> None:
        """Move what the target lacks of some receipts from `delivered` to `withheld`."""
        lacking = "FROM delivered WHERE NOT published AND seq IN (SELECT value FROM json_each(?))"
        listed = (str(sorted(seqs)),)
        self._store.execute(f"CREATE TEMP TABLE withheld AS SELECT revision_id, first_id, seq {lacking}", listed)
        self._store.execute(f"DELETE {lacking}", listed)

    def _drop_private(self) -> None:
        """Want no revision that is not public, or that came only in withheld documents."""
        store = self._store
        store.execute(f"DELETE FROM wanted WHERE id IN (SELECT id FROM revisions WHERE traits & {kinds.NOT_PUBLIC})")
        store.execute("""
            DELETE FROM wanted WHERE id IN (SELECT revision_id FROM withheld)
            AND id NOT IN (SELECT revision_id FROM delivered)""")

    def _want_matches(self) -> None:
        """Add the events that pass the filters. A withdrawn one goes as such, for its links and its past."""
        store = self._store
        criteria = self._criteria
        self._want(revision_id for _, revision_id in select(store, "e.id, e.revision_id", criteria))
        if criteria.get("unique"):  # An earthquake's row is made of all its reports.
            query = "SELECT revision_id FROM events WHERE id IN (SELECT value FROM json_each(?))"
            for _, numbers in select(store, "e.id, e.report_numbers", criteria):
                self._want(store.column(query, (numbers,)))
        if not criteria.keys() & {"limit", "offset"}:
            rows = select(store, "e.id, e.revision_id, e.withdrawn", {**criteria, "include_withdrawn": True})
            self._want(revision_id for _, revision_id, withdrawn in rows if withdrawn)
        self._drop_private()

    def _gone_since(self, snapshot: Decision) -> list[int]:
        """Return the revisions of the events that matched at a snapshot, and of which no receipt counts now."""
        if not self._mistaken:
            return []
        store = self._store
        counts = f"""
            SELECT 1 FROM delivered d WHERE d.revision_id = e.revision_id
            AND d.seq NOT IN (SELECT value FROM json_each('{sorted(self._mistaken)}'))"""
        store.look_at(horizon_of(snapshot))
        rows = list(select(store, f"e.id, e.revision_id, EXISTS ({counts})", self._criteria))
        store.look_at(PRESENT)
        return [revision_id for _, revision_id, still_counts in rows if not still_counts]

    def _would_alter(self, snapshot: Decision) -> bool:
        """Say whether something that stays at home counted at a snapshot, for what is published or matched then."""
        store = self._store
        horizon = horizon_of(snapshot)
        lacks_a_part = f"""
            SELECT 1 FROM parts p CROSS JOIN summaries y ON y.composition_id = p.composition_id
            CROSS JOIN states s ON s.summary_id = y.id
            WHERE p.composition_id < 0 AND +p.revision_id NOT IN wanted AND +y.revision_id IN wanted
            AND {horizon.holds("s")}"""
        if store.value(lacks_a_part):
            return True
        withheld = set(store.column("SELECT DISTINCT seq FROM withheld WHERE seq < ?", (snapshot.seq,)))
        counted = withheld - _out_of_force(store, horizon)
        if not counted:
            return False
        query = """
            SELECT 1 FROM withheld WHERE seq IN (SELECT value FROM json_each(?)) AND (
                revision_id IN (SELECT value FROM json_each(?))
                OR first_id IN (SELECT first_id FROM delivered WHERE revision_id IN wanted))"""
        return bool(store.value(query, (str(sorted(counted)), str(self._gone_since(snapshot)))))

    def _want_whole_events(self) -> None:
        """Add the other public revisions of each event, and its edits."""
        self._store.execute(f"""
            {_WANT} SELECT id FROM revisions
            WHERE event_id IN (SELECT event_id FROM wanted CROSS JOIN revisions USING (id))""")
        self._drop_private()

    def _want_what_is_borrowed(self) -> bool:
        """Add what the events' shortcuts name, or once named. Say whether that may have brought more events."""
        store = self._store
        before = store.value("SELECT count(*) FROM wanted")
        # What a state was made of is stored, and today's rules might not lead to it.
        store.execute(f"""
            {_WANT} SELECT p.revision_id FROM compositions k CROSS JOIN parts p ON p.composition_id = k.id
            WHERE NOT EXISTS (
                SELECT 1 FROM parts own WHERE own.composition_id = k.id AND own.ordinal < 0
                AND +own.revision_id NOT IN wanted)""")
        not_yet_composed = f"""
            INSERT OR IGNORE INTO composed (id)
            SELECT e.id FROM wanted w CROSS JOIN revisions v ON v.id = w.id AND v.traits & {kinds.HAS_SHORTCUTS}
            CROSS JOIN events e ON e.id = v.event_id
            WHERE e.scope IS NULL AND (e.began_seq > ? OR EXISTS (
                SELECT 1 FROM delivered d WHERE d.revision_id = v.id AND NOT d.published))
            RETURNING id"""
        for event_id in store.column(not_yet_composed, (self._since,)):
            current_id = store.value("SELECT revision_id FROM events WHERE id = ?", (event_id,))
            self._want_lenders(holder_of(store, current_id))
        self._drop_private()
        return bool(store.value("SELECT count(*) FROM wanted") > before)

    def _want_lenders(self, holder: Holder) -> None:
        """Add what an event borrows, and note in `beside` the receipts in which other revisions of that may stand."""
        store = self._store
        lenders = {place.revision for place in compose(store, holder).lent}
        for revision in holder.every:
            if revision.traits & kinds.HAS_SHORTCUTS and revision != holder.current and self._wants_any([revision]):
                lenders.update(place.revision for place in compose(store, holder, revision).lent)
        self._want(each.id for each in lenders)
        seqs = {delivery.seq for revision in holder.every for delivery in holder.deliveries[revision.id]}
        for lender in lenders:
            if lender.kind_id != kinds.EVENT:
                rows = [(lender.first_id, seq) for seq in seqs]
                store.connection.executemany("INSERT OR IGNORE INTO beside (first_id, seq) VALUES (?, ?)", rows)

    def _want_loose_resources(self) -> None:
        """Add, of QuakeML-RT, the other revisions of what is borrowed, and what stands among wanted events alone."""
        store = self._store
        store.execute(f"{_WANT} SELECT revision_id FROM delivered WHERE (first_id, seq) IN beside")
        store.execute(f"""
            {_WANT} SELECT revision_id FROM delivered d WHERE {_IS_LOOSE} AND seq IN (
                SELECT seq FROM delivered WHERE kind_id = {kinds.EVENT}
                GROUP BY seq HAVING min(revision_id IN wanted))
            AND NOT EXISTS (SELECT 1 FROM parts m WHERE m.revision_id = d.revision_id AND m.composition_id != 0)""")
        revised = f"""
            SELECT id FROM wanted CROSS JOIN revisions v USING (id)
            WHERE {_IS_LOOSE} AND NOT traits & {kinds.LOOSE_ID}
            AND EXISTS (SELECT 1 FROM revisions w WHERE w.first_id = v.first_id AND w.first_id != w.id)"""
        for revision_id in store.column(revised):
            self._want(each.id for each in holder_of(store, revision_id).every)

    def _want_stations_and_registrations(self) -> None:
        """Add those of the chosen catalog and of the unnamed one, or with no choice those of every catalog."""
        store = self._store
        catalog = {"catalog": self._criteria.get("catalog")}
        in_catalog = "seq IN (SELECT seq FROM receipts WHERE :catalog IS NULL OR catalog IN ('', :catalog))"
        epochs = f"SELECT revision_id FROM delivered WHERE kind_id IN {kinds.EPOCHS} AND {in_catalog}"
        store.execute(f"{_WANT} {epochs}", catalog)
        self._drop_private()
        registered = f"""
            SELECT revision_id, public_id FROM registry WHERE kind_id = {kinds.REGISTRATION}
            AND revision_id IN (SELECT revision_id FROM delivered WHERE {in_catalog})"""
        for revision_id, public_id in store.execute(registered, catalog):
            if not self._is_left_at_home(public_id):
                self._want([revision_id])

    def _is_left_at_home(self, public_id: str) -> bool:
        """Say whether an id is that of something, such as a part of an event, which the target does not get."""
        query = f"SELECT max(r.revision_id IN wanted) FROM registry r WHERE {HAS_KEY} AND r.kind_id NOT IN (?4, ?5)"
        is_wanted: int | None = self._store.value(query, (*split(public_id), kinds.REGISTRATION, kinds.FRAME))
        return is_wanted == 0

    def _list_sending(self) -> None:
        """Fill `sending`. Namesakes and loose resources go again, as the rules heed their standing in one document."""
        store = self._store
        store.execute("CREATE TEMP TABLE sending (seq INT, part INT, revision_id INT, UNIQUE (seq, part, revision_id))")
        lacking = "FROM delivered WHERE NOT published AND revision_id IN wanted"
        store.execute(f"""
            INSERT INTO sending (seq, part, revision_id) SELECT seq, part, revision_id FROM delivered
            WHERE seq IN (SELECT seq {lacking}) AND revision_id IN wanted
            AND (NOT published OR {_IS_LOOSE} OR (seq, first_id) IN (SELECT seq, first_id {lacking}))""")
