"""Recognise a row that a rewritten file repeats under another number.

It is a revision of its own, since that number must find its event, but it has nothing new to say.
"""

import re
from collections.abc import Container, Iterator
from functools import partial

from registry.formats import kinds
from registry.history.deliveries import returned_with
from registry.store import receipts
from registry.store.revisions import Revision
from registry.store.store import Store

_MARKS_OF_PAIRING = re.compile(rb' table:(?:ownID|eventTime)="[^"]*"')
"""`dialects.OWN_ID` and `dialects.EVENT_TIME`, as they stand in a conversion."""
_DELIVERED_BY = "(v.seq = ? OR EXISTS (SELECT 1 FROM repeats t WHERE t.revision_id = v.id AND t.seq = ?))"


def is_renumbered(store: Store, revision: Revision, seq: int, counting: Container[int] | None = None) -> bool:
    """Say whether a receipt's file had a row in its previous contents, under another number.

    `counting` has the revisions that have been weighed so far, unless all earlier ones have. One must be that row.
    """
    if not (revision.traits & kinds.NUMBERED and _was_in_file(store, revision, seq)):
        return False
    earlier = _under_other_numbers(store, revision, "v.seq < ?", seq)
    return any(counting is None or each.id in counting for each in earlier)


def _was_in_file(store: Store, revision: Revision, seq: int) -> bool:
    returned = store.remember(f"returned with {seq}", partial(returned_with, store, seq))
    if returned is not None:
        return store.revisions.digest(revision).hex() not in returned
    previous = store.remember(f"before {seq}", lambda: receipts.before_at_path(store, receipts.get(store, seq)))
    return previous is not None and any(_under_other_numbers(store, revision, _DELIVERED_BY, previous, previous))


def _under_other_numbers(store: Store, row: Revision, condition: str, *parameters: int) -> Iterator[Revision]:
    """Yield the revisions that meet a condition, and differ from a row in nothing but its number."""

    def unmarked(revision: Revision) -> bytes:
        return _MARKS_OF_PAIRING.sub(b"", store.revisions.unit(revision).data)

    for other in reversed(store.revisions.namesakes(row.first_id, condition, *parameters)):
        if other.id != row.id and unmarked(other) == unmarked(row):
            yield other
