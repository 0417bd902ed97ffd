"""Count what each document brought: new events, revised ones, older revisions, and nothing new."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from registry.formats import kinds
from registry.history.course import Effect
from registry.history.rules import Rule
from registry.store.revisions import Revision
from registry.store.store import Store

COUNTED = (kinds.EVENT, kinds.KIND_ID["Station"], kinds.REGISTRATION)

_WHY = {
    Rule.EMPTY: "it is empty, and the current revision is not",
    Rule.NOT_PUBLIC: "it is internal, a test or a scenario, and the current revision is public",
    Rule.ANOTHER_PREFERRED: "another revision was ingested with --prefer",
    Rule.UNDATED: "it is undated, and the current revision is dated",
    Rule.EARLIER_DATE: "the current revision has a later date",
    Rule.EARLIER_DOCUMENT: "the current revision has the same date, and came in a later document",
    Rule.EARLIER_RECEIPT: "the current revision has the same date, and came after it",
    Rule.LEAVES_OUT: "it only leaves things out or spells them otherwise, and states nothing new",
}


@dataclass
class Outcome:
    """Besides new, revised, older and unchanged, `counts` has `findings`: events whose id another earthquake has."""

    counts: Counter[str] = field(default_factory=Counter)
    changed: bool = False
    """Whether anything else is current now, counted or not."""
    older: dict[Rule, tuple[int, Revision]] = field(default_factory=dict)
    """By the rule that decided, how many new revisions did not take over, and the first."""
    passed_over: dict[Rule, tuple[int, Revision]] = field(default_factory=dict)
    """The same for revisions that were known."""


class Outcomes:
    """What each receipt of a transaction has brought."""

    def __init__(self, store: Store, thorough: bool = False) -> None:
        """`thorough` notices a change to anything, not only to what is counted."""
        self._store = store
        self._thorough = thorough
        self.by_receipt: defaultdict[int, Outcome] = defaultdict(Outcome)

    def count(self, seq: int, kind_id: int, outcome: str, times: int = 1) -> None:
        own = self.by_receipt[seq]
        own.changed = own.changed or (outcome in ("new", "revised") and kind_id != kinds.FRAME)
        if kind_id in COUNTED:
            own.counts[outcome] += times

    def cares_for(self, kind_id: int) -> bool:
        return self._thorough or kind_id in COUNTED

    def add(self, effect: Effect) -> None:
        """Count what one delivery did to the thing that it is of."""
        seq = effect.delivery.seq
        revision = effect.revision
        if effect.before is None and effect.after is not None:
            self.count(seq, revision.kind_id, "new")
            if revision.kind_id == kinds.EVENT and effect.shares_id:
                self.count(seq, revision.kind_id, "findings")
        elif effect.after == revision.id:
            self.count(seq, revision.kind_id, "unchanged" if effect.before == effect.after else "revised")
        elif effect.rule is Rule.RENUMBERED or (effect.rule is None and effect.delivery.carried_over):
            self.count(seq, revision.kind_id, "unchanged")
        else:
            self._count_loser(seq, revision, effect.is_new, effect.rule or Rule.ANOTHER_PREFERRED)

    def _count_loser(self, seq: int, revision: Revision, is_new: bool, rule: Rule) -> None:
        """Count a delivery that has not made its revision current."""
        self.count(seq, revision.kind_id, "older" if is_new else "unchanged")
        if revision.kind_id in COUNTED:
            losers = self.by_receipt[seq].older if is_new else self.by_receipt[seq].passed_over
            times, first = losers.get(rule, (0, revision))
            losers[rule] = times + 1, first

    def why(self, losers: dict[Rule, tuple[int, Revision]]) -> str | None:
        """Say why revisions did not take over, and how to overrule that."""
        reasons = []
        for rule, (times, first) in losers.items():
            others = f" (and {times - 1} more alike)" * (times > 1)
            reasons.append(
                f"{self._store.revisions.name(first)}{others} is older: {_WHY.get(rule, _WHY[Rule.EARLIER_RECEIPT])}"
            )
        if losers.keys() & {Rule.EMPTY, Rule.NOT_PUBLIC}:
            reasons.append("--prefer overrules all but an empty or non-public revision's place")
        elif losers:
            reasons.append("--prefer overrules")
        return "; ".join(reasons) or None
