"""The moments that a visitor can go back to."""

from datetime import datetime
from typing import NamedTuple

from registry.curation.snapshots import snapshots
from registry.history.holders import Holder
from registry.resolve.versions import unit_sha256
from registry.store.store import Store
from registry.times import optional_datetime, to_datetime


class Moment(NamedTuple):
    time: datetime
    snapshot: str | None


def moment_of(store: Store, as_of: str) -> Moment:
    """Say which moment a store that was opened `as_of` shows."""
    named = next((each for each in snapshots(store) if each.name == as_of), None)
    return Moment(named.time, named.name) if named else Moment(to_datetime(store.horizon.time_us), None)


def first_receipt(store: Store) -> datetime | None:
    return optional_datetime(store.value("SELECT min(received_us) FROM receipts"))


def taking_over(store: Store, holder: Holder) -> dict[str, datetime]:
    """Return, by their hashes, when an event's revisions first showed. One that came too late never did."""
    turns = [(turn.current, turn.delivery) for turn in holder.ranking.turns]
    # Snapshots of format 1 weigh by other rules, and withdrawn revisions and edits are not weighed at all.
    unweighed = holder.retracted + [each.revision for each in holder.edits] if turns else holder.every
    turns += [(each, holder.deliveries[each.id][0]) for each in unweighed]
    return {unit_sha256(store, revision): to_datetime(each.received_us) for revision, each in reversed(turns)}
