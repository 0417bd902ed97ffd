"""Go through the snapshots in order, and store and index what differs from the one before."""

from collections.abc import Iterable, Iterator

from registry.formats import kinds
from registry.history import entries
from registry.history.entries import EPOCHS, Subject
from registry.history.moments import snapshots_taken
from registry.index import citing
from registry.index.citing import Detail
from registry.store import integrity
from registry.store.store import Store
from registry.upkeep.old_snapshots import earthquakes, events
from registry.upkeep.old_snapshots.choosing import Rule, stored_rule
from registry.upkeep.old_snapshots.earthquakes import Group
from registry.upkeep.old_snapshots.epochs import detail_of_epochs
from registry.upkeep.old_snapshots.holders import Past

_WITH_ENTRIES = f"kind_id NOT IN {kinds.FRAME, *kinds.EPOCHS}"
_RECEIVED = """
    SELECT id FROM revisions WHERE seq BETWEEN :since AND :seq
    UNION SELECT revision_id FROM repeats WHERE seq BETWEEN :since AND :seq"""


def store_entries(store: Store) -> None:
    """Give entries to an archive whose snapshots are all of formats 1 and 2, and whose documents are indexed."""
    store.forget()
    writer = _Writer(store)
    for snapshot in snapshots_taken(store):
        writer.write(Past(store, snapshot))
        integrity.seal_snapshot(store.connection, snapshot.seq)
    store.forget()


class _Writer:
    """Remembers enough of the last snapshot to work out only what may have changed since."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last_seq = 0
        self._last_rules: tuple[int, Rule] | None = None
        self._dependent: set[int] = set()
        """The ids, by their first revision, of the events that may take something from another's."""
        self._earthquakes: dict[Group, Subject | None] = {}

    def write(self, past: Past) -> None:
        store = self._store
        rule = stored_rule(past)
        has_same_rules = self._last_rules == (past.version, rule)
        for first_id in self._changed_ids(past, has_same_rules):
            self._write_id(past, first_id, rule)
        for network, station in store.execute("SELECT DISTINCT network, station FROM epochs ORDER BY 1, 2"):
            subject = Subject(EPOCHS, "", f"{network}.{station}" if station else network, None)
            self._put(past, subject, detail_of_epochs(past, subject, network, station))
        citing.index_entries(store, past.seq)
        last_id = store.value("SELECT coalesce(max(id), 0) FROM snapshot_entries")
        self._write_earthquakes(past, rule, has_same_rules)
        citing.index_entries(store, past.seq, after=last_id)
        self._last_seq = past.seq
        self._last_rules = past.version, rule

    def _changed_ids(self, past: Past, has_same_rules: bool) -> Iterable[int]:
        """Return the first revision of each id whose holders may differ from those of the last snapshot."""
        store = self._store
        if not has_same_rules or any(each.seq > self._last_seq for each in past.on_documents.values()):
            query = f"SELECT id FROM revisions WHERE id = first_id AND +seq <= ? AND +{_WITH_ENTRIES} ORDER BY id"
            return store.column(query, (past.seq,))
        query = f"SELECT first_id FROM revisions WHERE id IN ({_RECEIVED}) AND +{_WITH_ENTRIES}"
        received = store.column(query, {"since": self._last_seq, "seq": past.seq})
        decided = [first_id for first_id, own in past.withdrawals.items() if own[-1].seq > self._last_seq]
        query = (
            f"SELECT id FROM revisions WHERE id IN (SELECT value FROM json_each(?)) AND +{_WITH_ENTRIES} ORDER BY id"
        )
        return store.column(query, (str([*received, *decided, *self._dependent]),))

    def _write_id(self, past: Past, first_id: int, rule: Rule) -> None:
        store = self._store
        found = {}
        for holder in past.holders(first_id):
            if holder.revisions:
                subject, detail = events.entry_of(past, holder, rule)
                found[subject] = detail
                if "recipe" in detail.values or holder.current.traits & kinds.HAS_SHORTCUTS:
                    self._dependent.add(first_id)
        for subject, detail in found.items():
            self._put(past, subject, detail)
        for subject in self._cited_with_id(past, first_id) if self._last_seq else ():
            if subject not in found:
                entries.add(store, past.seq, subject, None)

    def _cited_with_id(self, past: Past, first_id: int) -> Iterator[Subject]:
        kind, catalog, public_id, _ = events.subject_of(past, self._store.revisions.get(first_id))
        rest = """
            CROSS JOIN cited c ON c.entry_id = x.id
            WHERE x.public_id = ? AND x.kind = ? AND x.catalog = ? AND c.until_seq IS NULL"""
        return (each.subject for each in entries.select(self._store, rest, public_id, kind, catalog))

    def _write_earthquakes(self, past: Past, rule: Rule, has_same_rules: bool) -> None:
        now: dict[Group, Subject | None] = {}
        for group in earthquakes.groups(past, rule):
            if has_same_rules and group in self._earthquakes:
                now[group] = self._earthquakes[group]
            elif entry := earthquakes.entry_of(past, group, rule):
                now[group], _ = entry
                self._put(past, *entry)
            else:
                now[group] = None
        standing = set(now.values())
        for subject in self._earthquakes.values():
            if subject and subject not in standing:
                self._put(past, subject, None)
        self._earthquakes = now

    def _put(self, past: Past, subject: Subject, detail: Detail | None) -> None:
        """Add an entry, unless the last snapshot says the same."""
        text = detail.text() if detail else None
        former = entries.about_subject(self._store, subject, "c.until_seq IS NULL") if self._last_seq else None
        if text != (former.text if former else None):
            entries.add(self._store, past.seq, subject, text)
