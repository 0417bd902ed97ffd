"""Weigh the deliveries under ids that the catalog already had.

Most are weighed against their event's row of `leads` alone. Where that cannot tell, the history is gone through.
They wait on disk until their documents have ended, since a document's date may stand at its very end.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from registry.formats import kinds
from registry.history.deliveries import Delivery, selecting
from registry.history.holders import Holder, holders_of
from registry.history.rules import WINNING, Rule, weigh
from registry.index import schema
from registry.index.bulk import insert, put
from registry.index.columns import Columns, columns_of
from registry.index.leads import LeadRow, Standpoint
from registry.index.outcomes import COUNTED, Outcomes
from registry.index.packing import packed
from registry.index.preferring import follow_rule
from registry.index.state import Part, Stale
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

_IDS_A_ROUND = 2000
_REVISIONS = f"SELECT {REVISION} FROM json_each(?) w CROSS JOIN revisions v ON v.id = w.value"
_LEADS = f"SELECT {', '.join(LeadRow._fields)} FROM leads WHERE first_id IN (SELECT value FROM json_each(?))"
_DELIVERIES = selecting("SELECT revision_id, seq, part FROM pending WHERE first_id BETWEEN ? AND ?")
_FIRST_DELIVERIES = selecting(
    "SELECT v.id AS revision_id, v.seq, v.part FROM json_each(?) w CROSS JOIN revisions v ON v.id = w.value"
)


class Pending(NamedTuple):
    first_id: int
    seq: int
    part: int
    revision_id: int


class _Takeover(NamedTuple):
    """A new revision that becomes the current one of its event."""

    revision: Revision
    former: Revision


class _Arrival(NamedTuple):
    delivery: Delivery
    revision: Revision

    @property
    def is_new(self) -> bool:
        return (self.delivery.seq, self.delivery.part) == (self.revision.seq, self.revision.part)


class Weighing:
    def __init__(self, store: Store, outcomes: Outcomes, stale: Stale, thorough: bool) -> None:
        self._store, self._outcomes, self._stale, self._thorough = store, outcomes, stale, thorough
        self._has_any = False
        self._offered = [name for name in schema.columns("events") if name != "id"]

    def add(self, revisions: Sequence[Revision], repeats: Sequence[tuple[Revision, int, int]]) -> None:
        """Take new revisions, and known ones with the receipt and part that brought them again."""
        store, pending = self._store, [Pending(each.first_id, each.seq, each.part, each.id) for each in revisions]
        statement = "INSERT INTO repeats (revision_id, seq, part) VALUES (?, ?, ?) ON CONFLICT DO NOTHING"
        for revision, seq, part in repeats:
            if (seq, part) != (revision.seq, revision.part) and store.execute(
                statement, (revision.id, seq, part)
            ).rowcount:
                pending.append(Pending(revision.first_id, seq, part, revision.id))
            else:  # It stands twice in one document.
                self._outcomes.count(seq, revision.kind_id, "unchanged")
        if pending and not self._has_any:
            self._has_any, names = True, ", ".join(Pending._fields)
            store.execute(f"CREATE TEMP TABLE IF NOT EXISTS pending ({names}, PRIMARY KEY ({names})) WITHOUT ROWID")
            store.execute(
                f"CREATE TEMP TABLE IF NOT EXISTS offered ({', '.join(self._offered)}, id INTEGER PRIMARY KEY)"
            )
        insert(store, "pending", columns_of(pending))

    def offer(self, events: Columns) -> None:
        """Keep the rows that events will have if these new revisions take over, and need nothing from others."""
        insert(self._store, "offered", packed("events", events))

    def finish(self) -> None:
        if not self._has_any:
            return
        query, last = f"SELECT DISTINCT first_id FROM pending WHERE first_id > ? ORDER BY 1 LIMIT {_IDS_A_ROUND}", 0
        while first_ids := self._store.column(query, (last,)):
            self._round(first_ids)
            last = first_ids[-1]
        for table in ("pending", "offered"):
            self._store.execute(f"DELETE FROM {table}")

    def _round(self, first_ids: list[int]) -> None:
        store = self._store
        deliveries = sorted(map(Delivery._make, store.execute(_DELIVERIES, (first_ids[0], first_ids[-1]))))
        rows = list(map(LeadRow._make, store.execute(_LEADS, (str(first_ids),))))
        plain = set(first_ids) - {row.first_id for row in rows}
        wanted = {each.revision_id for each in deliveries} | plain
        wanted |= {each for row in rows for each in (row.top_id, row.preferred_id) if each}
        revisions = {each.id: each for each in map(Revision._make, store.execute(_REVISIONS, (str(list(wanted)),)))}
        standpoints = {row.first_id: Standpoint.stored(row, revisions) for row in rows}
        for first in map(Delivery._make, store.execute(_FIRST_DELIVERIES, (str(list(plain)),))):
            if (revision := revisions[first.revision_id]).kind_id == kinds.EVENT:
                standpoints[revision.id] = Standpoint.first(revision, first)
        arrivals: defaultdict[int, list[_Arrival]] = defaultdict(list)
        for delivery in deliveries:
            revision = revisions[delivery.revision_id]
            arrivals[revision.first_id].append(_Arrival(delivery, revision))
        self._leads: list[LeadRow] = []
        self._added: list[Revision] = []
        self._takeovers: list[_Takeover] = []
        for first_id, own in arrivals.items():
            standpoint = standpoints.get(first_id)
            if standpoint is None or not self._weigh_in_turn(standpoint, own):
                self._go_through_history(own)
        put(store, "leads", columns_of(self._leads), ["first_id"])
        self._take_over()
        self._stale.add_dependents(first_ids)

    def _weigh_in_turn(self, standpoint: Standpoint, arrivals: list[_Arrival]) -> bool:
        """Return False, having changed nothing, if the standpoint is not enough."""
        turns, former = [], standpoint.lead.current
        for arrival in arrivals:
            delivery, revision = arrival
            if not standpoint.can_weigh(revision, delivery):
                return False
            lead, rule = weigh(self._store, standpoint.lead, revision, delivery, arrival.is_new)
            turns.append((arrival, rule, standpoint.lead.current.id, lead.current.id))
            standpoint = standpoint.after(revision, delivery, lead)
        winner, matters = None, False
        for arrival, rule, before, after in turns:
            self._count(arrival, rule, before, after)
            winner = arrival if before != after else winner
            # The same element of QuakeML-RT may come with other origins beside it.
            matters = matters or rule is not None or bool(arrival.revision.traits & kinds.HAS_SHORTCUTS)
            if arrival.is_new:
                self._added.append(arrival.revision)
        if (matters and (standpoint.composed or standpoint.lacks_a_kind)) or (winner and not winner.is_new):
            self._stale.add([former.id])
        elif winner:
            self._takeovers.append(_Takeover(winner.revision, former))
        self._leads.append(standpoint.row())
        return True

    def _take_over(self) -> None:
        """An event that is weighed in turn has its id to itself, so its own is the `first_id` of its revisions."""
        store, winners = self._store, [each.revision for each in self._takeovers]
        parts = [Part(each.id, each.first_id, -1, False, 0) for each in self._added]
        parts += [Part(each.id, each.first_id, -1, True, each.children) for each in winners]
        put(store, "event_parts", columns_of(parts), ["revision_id", "event_id", "ordinal"])
        store.connection.executemany(
            "UPDATE event_parts SET is_current = 0, supplies = 0 WHERE revision_id = ? AND event_id = ?",
            [(each.former.id, each.former.first_id) for each in self._takeovers],
        )
        names = ", ".join(self._offered)
        store.connection.executemany(
            f"UPDATE events SET ({names}) = (SELECT {names} FROM offered WHERE id = ?) WHERE id = ?",
            [(each.id, each.first_id) for each in winners],
        )
        follow_rule(store, [each.first_id for each in winners])

    def _go_through_history(self, arrivals: list[_Arrival]) -> None:
        self._stale.add(each.revision.id for each in arrivals)
        if arrivals[0].revision.kind_id in COUNTED or self._thorough:
            holders = holders_of(self._store, (each.revision for each in arrivals))
            by_holder: defaultdict[Holder, list[_Arrival]] = defaultdict(list)
            for arrival in arrivals:
                by_holder[holders[arrival.revision.id]].append(arrival)
            for holder, own in by_holder.items():
                self._count_in(holder, own)

    def _count_in(self, holder: Holder, arrivals: list[_Arrival]) -> None:
        """A receipt that was back-dated is judged by what is current after all that came before it."""
        turns, lead = holder.ranking.turns, holder.ranking.lead
        if lead is None:
            return
        rules = {turn.delivery: turn.rule for turn in turns}
        last_turns = {turn.delivery.seq: number for number, turn in enumerate(turns)}
        seqs = sorted(last_turns)
        currents = [turns[number].current.id for number in accumulate(map(last_turns.__getitem__, seqs), max)]
        changes = dict(zip(seqs, pairwise([None, *currents]), strict=True))
        founding = min(rules, key=lambda each: (each.seq, each.part, each.revision_id))
        for arrival in arrivals:
            delivery, revision = arrival
            if delivery == founding:
                self._outcomes.count(delivery.seq, revision.kind_id, "new")
                if revision.kind_id == kinds.EVENT and revision.id != revision.first_id:
                    self._outcomes.count(delivery.seq, revision.kind_id, "findings")
            elif delivery in rules:
                (before, after), rule = changes[delivery.seq], rules[delivery]
                if after != revision.id and (rule in WINNING or rule is Rule.FIRST):
                    _, rule = weigh(self._store, lead, revision, delivery, False)
                    rule = Rule.EARLIER_RECEIPT if rule in WINNING else rule
                self._count(arrival, rule, before, after)

    def _count(self, arrival: _Arrival, rule: Rule | None, before: int | None, after: int | None) -> None:
        """`before` and `after` are the current revisions."""
        delivery, revision = arrival
        if after == revision.id:
            self._outcomes.count(delivery.seq, revision.kind_id, "unchanged" if before == after else "revised")
        else:
            self._outcomes.count_loser(delivery.seq, revision, arrival.is_new, rule or Rule.ANOTHER_PREFERRED)
