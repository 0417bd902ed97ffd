"""Read a point in the archive's past: a snapshot's name, or a time."""

from datetime import date

from registry.errors import NotFoundError, UsageError
from registry.history import decisions
from registry.store.store import Horizon, Store
from registry.times import parse_time, require_time

SNAPSHOT = "snapshot"
RULES = 2
"""The version of docs/rules.md, which a snapshot records. One of format 1 records none."""


def horizon_of(snapshot: decisions.Decision) -> Horizon:
    return Horizon(snapshot.seq, first_rules="rules" not in snapshot.detail)


def horizon_at(store: Store, moment: str | date, argument: str) -> Horizon:
    if not isinstance(moment, str):
        return Horizon(time_us=require_time(moment, argument))
    snapshots = {each.subject: each for each in decisions.select(store, "action = ?", SNAPSHOT)}
    if moment in snapshots:
        return horizon_of(snapshots[moment])
    if (time_us := parse_time(moment)) is not None:
        return Horizon(time_us=time_us)
    known = f"its snapshots are {', '.join(snapshots)}" if snapshots else "it has no snapshots"
    message = (
        f"{argument}: {moment!r} is neither a time like 2011-03-11T05:46:24Z nor a snapshot of the archive; {known}"
    )
    raise UsageError(message) if moment[:1].isdigit() else NotFoundError(message)
