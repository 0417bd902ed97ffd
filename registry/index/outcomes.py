"""Count what each document brought: new events, revised ones, older revisions, and nothing new."""

from collections import Counter, defaultdict

from registry.formats import kinds
from registry.history.holders import Holder, holders_in
from registry.history.partition import rivals_of
from registry.store.store import Horizon, Store

COUNTED = (kinds.EVENT, kinds.KIND_ID["Station"], kinds.REGISTRATION)


class Outcomes:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.counts: defaultdict[int, Counter[str]] = defaultdict(Counter)
        """By receipt. Besides the four outcomes, `findings` counts events whose id another earthquake has."""
        store.execute(
            "CREATE TEMP TABLE IF NOT EXISTS undecided "
            "(seq INTEGER, id INTEGER, repeat INTEGER, times INTEGER, PRIMARY KEY (seq, id)) WITHOUT ROWID"
        )

    def count(self, seq: int, kind_id: int, outcome: str, times: int = 1) -> None:
        if kind_id in COUNTED and times:
            self.counts[seq][outcome] += times

    def defer(self, seq: int, revision_id: int, repeat: bool) -> None:
        """Leave a revision for `judge`, since its document's date may stand at the very end."""
        statement = """
            INSERT INTO undecided (seq, id, repeat, times) VALUES (?, ?, ?, 1)
            ON CONFLICT DO UPDATE SET times = times + 1"""
        self._store.execute(statement, (seq, revision_id, repeat))

    def judge(self) -> None:
        store = self._store
        while row := store.execute("SELECT seq, id FROM undecided LIMIT 1").fetchone():
            seq, near = row[0], rivals_of(store, store.revisions.get(row[1]))
            holders = {each.id: holder for holder in holders_in(store, near, Horizon(seq)) for each in holder.every}
            current_before = None
            for revision in near:
                removal = "DELETE FROM undecided WHERE seq = ? AND id = ? RETURNING repeat, times"
                for repeat, times in store.execute(removal, (seq, revision.id)).fetchall():
                    if repeat and current_before is None:
                        before = holders_in(store, near, Horizon(seq - 1))
                        current_before = {holder.current.id for holder in before if holder.revisions}
                    holder = holders[revision.id]
                    if not repeat:
                        outcome = _outcome_of_new(holder, revision.id)
                    elif (
                        revision.seq < seq and holder.current == revision and revision.id not in (current_before or ())
                    ):
                        outcome = "revised"
                    else:
                        outcome = "unchanged"
                    self.count(seq, revision.kind_id, outcome)
                    self.count(seq, revision.kind_id, "unchanged", times - 1)
                    if outcome == "new" and revision.kind_id == kinds.EVENT:
                        self.count(seq, kinds.EVENT, "findings")


def _outcome_of_new(holder: Holder, revision_id: int) -> str:
    if holder.id == revision_id:
        return "new"
    return "revised" if holder.current.id == revision_id else "older"
