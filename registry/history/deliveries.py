"""Read the deliveries of revisions, and say which of them count. A delivery is one receipt of one revision."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from threading import Lock
from typing import NamedTuple

from registry.history import decisions
from registry.history.decisions import PUBLISH, Decision
from registry.store.store import Horizon, Store
from registry.times import SECOND, now

WITHDRAW_DOCUMENT = "withdraw-document"
REINSTATE_DOCUMENT = "reinstate-document"
READ_AGAIN = "read-again"
"""Not a row of `decisions`: a receipt with another conversion of a document acts like one on those before it."""
REWRITTEN = "rewritten"
"""In a published archive, it says of the receipt just after it that its file was rewritten."""
ARRIVAL = "arrival"
"""It ends a transaction whose receipts or decisions state an earlier time than that at which they were stored."""
_LONG_TRANSACTION = 10 * SECOND
_MOST_SIGHTINGS = 10_000


class Delivery(NamedTuple):
    """One receipt of one revision. They sort in the order in which they are weighed."""

    order_us: int
    seq: int
    part: int
    revision_id: int
    received_us: int
    prefer: int
    live: int
    document_id: int
    dated_us: int | None
    """Its document's own date."""
    carried_over: int
    """Whether its file was rewritten, and had the revision before."""


Deliveries = Mapping[int, Sequence[Delivery]]
"""By revision, in order."""


def selecting(rows: str) -> str:
    """Return SQL that gives a Delivery for each `revision_id`, `seq`, `part` and `carried_over` of a subquery."""
    return f"""
        SELECT coalesce(c.order_us, c.received_us), x.seq, x.part, x.revision_id, c.received_us, c.prefer, c.live,
            c.document_id, d.created_us, x.carried_over
        FROM ({rows}) x CROSS JOIN receipts c ON c.seq = x.seq
        LEFT JOIN document_dates d ON d.seq = x.seq AND d.part = x.part"""


FIRST_DELIVERIES = """
    SELECT v.id AS revision_id, v.seq, v.part, 0 AS carried_over
    FROM json_each(?1) w CROSS JOIN revisions v ON v.id = w.value"""
_ALL_DELIVERIES = selecting(f"""
    {FIRST_DELIVERIES} UNION ALL
    SELECT t.revision_id, t.seq, t.part, t.carried_over
    FROM json_each(?1) w CROSS JOIN repeats t ON t.revision_id = w.value""")


def deliveries_by_revision(store: Store, revision_ids: list[int], horizon: Horizon) -> dict[int, list[Delivery]]:
    """Return the deliveries within a horizon, whether or not they count."""
    found: dict[int, list[Delivery]] = {}
    for each in sorted(map(Delivery._make, store.execute(_ALL_DELIVERIES, (str(revision_ids),)))):
        if horizon.sees(each.seq, each.received_us):
            found.setdefault(each.revision_id, []).append(each)
    return found


def deliveries_of(store: Store, revision_id: int, horizon: Horizon) -> list[Delivery]:
    return deliveries_by_revision(store, [revision_id], horizon).get(revision_id, [])


def receipt_decisions(store: Store) -> dict[int, list[Decision]]:
    """Return, by a receipt's number, all that has taken it out of force or put it back, in order."""
    return store.remember("receipt decisions", lambda: _read_receipt_decisions(store))


def _read_receipt_decisions(store: Store) -> dict[int, list[Decision]]:
    found: defaultdict[int, list[Decision]] = defaultdict(list)
    for decision in decisions.select(store, "action IN (?, ?)", WITHDRAW_DOCUMENT, REINSTATE_DOCUMENT):
        for seq in receipts_covered(store, decision):
            found[seq].append(decision)
    query = "SELECT x.seq, c.seq, c.received_us, c.source FROM rereadings x JOIN receipts c ON c.seq = x.later_seq"
    for seq, later_seq, received_us, source in store.execute(query):
        found[seq].append(Decision(later_seq, received_us, READ_AGAIN, source, None, {"reason": "it was read again"}))
    return dict(found)


def receipts_covered(store: Store, decision: Decision) -> list[int]:
    """Return the receipts that a decision on a document is about: those before it, in its catalog if it names one."""
    query = """
        SELECT c.seq FROM documents d JOIN receipts c ON c.document_id = d.id
        WHERE d.sha256 = ? AND c.seq < ? AND coalesce(c.catalog = ?, 1)"""
    return store.column(query, (decision.subject, decision.seq, decision.detail.get("catalog")))


def returned_with(store: Store, seq: int) -> set[str] | None:
    """Return, of a rewritten file that was published, the hashes of the known revisions that it did not carry over.

    A published archive cannot tell that by itself, as it may lack the file's previous contents.
    """
    told = next(decisions.select(store, "seq = ? AND +action = ?", seq - 1, REWRITTEN), None)
    return None if told is None else set(told.detail["returned"])


def _seen(store: Store, seq: int, horizon: Horizon) -> list[Decision]:
    return [each for each in receipt_decisions(store).get(seq, ()) if horizon.sees(each.seq, each.decided_us)]


def withdrawal_of(store: Store, seq: int, horizon: Horizon) -> Decision | None:
    """Return the withdrawal that stands over a receipt, if one does."""
    decided = [each for each in _seen(store, seq, horizon) if each.action != READ_AGAIN]
    return decided[-1] if decided and decided[-1].action == WITHDRAW_DOCUMENT else None


def is_withdrawn(store: Store, seq: int, horizon: Horizon) -> bool:
    return withdrawal_of(store, seq, horizon) is not None


def why_out_of_force(store: Store, seq: int, horizon: Horizon) -> Decision | None:
    """Return what keeps a receipt from counting: a withdrawal, or a new reading of its document."""
    read_again = (each for each in _seen(store, seq, horizon) if each.action == READ_AGAIN)
    return withdrawal_of(store, seq, horizon) or next(read_again, None)


def none_counts(store: Store, deliveries: Iterable[Delivery]) -> bool:
    return all(why_out_of_force(store, each.seq, store.horizon) for each in deliveries)


def revisions_of_receipts(store: Store, seqs: Iterable[int]) -> list[int]:
    query = """
        SELECT v.id FROM json_each(?1) w CROSS JOIN revisions v ON v.seq = w.value
        UNION SELECT t.revision_id FROM json_each(?1) w CROSS JOIN repeats t ON t.seq = w.value"""
    return store.column(query, (str(list(seqs)),))


# When receipts and decisions really came


def note_late_arrival(store: Store, after_seq: int, is_backdated: bool = False) -> None:
    """End a transaction by recording that what follows a position comes only now, if it states an earlier time."""
    query = """
        SELECT min(time_us) FROM (
            SELECT received_us AS time_us FROM receipts WHERE seq > ?1
            UNION ALL SELECT decided_us FROM decisions WHERE seq > ?1)"""
    stated_us = store.value(query, (after_seq,))
    if stated_us is not None and (is_backdated or stated_us < now() - _LONG_TRANSACTION):
        decisions.record(store, ARRIVAL, "", after=after_seq)


class Sightings:
    """When a server last saw the archive end at each position.

    A receipt states the time at which its transaction began, and shows only once that has ended. Whoever asked
    meanwhile must get it among what has arrived since.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._seen: list[_Sighting] = []

    def note(self, last_seq: int) -> None:
        with self._lock:
            earlier = self._seen[: bisect_left(self._seen, last_seq, key=attrgetter("last_seq"))]
            self._seen = [*earlier[-_MOST_SIGHTINGS:], _Sighting(last_seq, now())]

    def absent_until(self, seq: int) -> int:
        """Return the last time at which a receipt or a decision had not come yet; 0 if none is known."""
        seen = self._seen
        index = bisect_left(seen, seq, key=attrgetter("last_seq"))
        return seen[index - 1].time_us if index else 0

    def first_absent_at(self, time_us: int) -> int | None:
        """Return the first position that had not been reached at or after a time, if any is known."""
        return next((each.last_seq + 1 for each in self._seen if each.time_us >= time_us), None)


class _Sighting(NamedTuple):
    last_seq: int
    time_us: int


class Arrivals:
    """Tells when each receipt and decision reached this archive.

    That is the time that it states, unless it is late: back-dated, long in being stored, or copied by `publish`.
    """

    def __init__(self, store: Store, sightings: Sightings) -> None:
        self._store = store
        self._sightings = sightings

    def is_late(self, seq: int) -> bool:
        return self._late_time(seq) is not None

    def time_of(self, seq: int) -> int:
        query = """
            SELECT received_us FROM receipts WHERE seq = ?1
            UNION ALL SELECT decided_us FROM decisions WHERE seq = ?1"""
        stated_us = self._late_time(seq) or int(self._store.value(query, (seq,)))
        return max(stated_us, self._sightings.absent_until(seq))

    def first_since(self, time_us: int) -> int | None:
        """Return a position before which nothing arrived at or after a time; None if nothing at all did."""
        query = """
            SELECT (SELECT min(seq) FROM receipts WHERE received_us >= ?1),
                (SELECT min(seq) FROM decisions WHERE decided_us >= ?1)"""
        stated = self._store.execute(query, (time_us,)).fetchone()
        late = [span.after + 1 for span in self._late_spans() if span.time_us >= time_us]
        return min(filter(None, (*stated, *late, self._sightings.first_absent_at(time_us))), default=None)

    def _late_time(self, seq: int) -> int | None:
        spans = self._late_spans()
        index = bisect_left(spans, seq, key=attrgetter("last"))
        return spans[index].time_us if index < len(spans) and spans[index].after < seq else None

    def _late_spans(self) -> list["_LateSpan"]:
        def read() -> list[_LateSpan]:
            spans: list[_LateSpan] = []
            for each in decisions.select(self._store, "action IN (?, ?)", ARRIVAL, PUBLISH):
                after = each.detail.get("after", spans[-1].last if spans else 0)
                while spans and spans[-1].last > after:  # One of a transaction inside this one.
                    spans.pop()
                spans.append(_LateSpan(after, each.seq, each.decided_us))
            return spans

        return self._store.remember("late arrivals", read)


class _LateSpan(NamedTuple):
    """The receipts and decisions from `after` a position to the `last`, which all arrived at one time."""

    after: int
    last: int
    time_us: int
