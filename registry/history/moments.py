"""Read a point in the archive's past: a snapshot's name or digest, or a time."""

import re
import warnings
from datetime import date

from registry.errors import AmbiguousError, NotFoundError, UsageError
from registry.history import decisions
from registry.history.decisions import Decision
from registry.store.store import Horizon, Store
from registry.times import parse_time, require_time

SNAPSHOT = "snapshot"


def horizon_of(snapshot: Decision) -> Horizon:
    return Horizon(snapshot.seq, is_snapshot=True)


def snapshots_taken(store: Store) -> list[Decision]:
    return list(decisions.select(store, "action = ?", SNAPSHOT))


def cited_digest(snapshot: Decision) -> str:
    """Return the digest by which a snapshot is cited. One of format 1 has only that of its content."""
    return str(snapshot.detail.get("cited_digest", snapshot.detail["digest"]))


def snapshot_named(store: Store, text: str) -> Decision | None:
    """Return the snapshot with a name, or with a digest that starts so.

    The first that is cited by a digest answers for it, so that no later one can change what a citation means.
    """
    taken = snapshots_taken(store)
    if named := [each for each in taken if each.subject == text]:
        return named[0]
    start = _start_of_digest(text)
    if start is None:
        return None
    by_content = [each for each in taken if each.detail["digest"].startswith(start)]
    cited = [each for each in taken if cited_digest(each).startswith(start)]
    found = cited or by_content
    if len(set(map(cited_digest, found))) > 1:
        candidates = [f"{each.subject} (sha256:{cited_digest(each)})" for each in found]
        raise AmbiguousError(f"{text} fits snapshots that differ; give the name or the cited digest of one", candidates)
    others = [each.subject for each in by_content if each is not found[0] and _may_differ(each, found[0])]
    if others:
        message = f"{text} is the snapshot {found[0].subject!r}; {', '.join(others)} may differ in links, edits or rule"
        warnings.warn(message, stacklevel=1)
    return found[0] if found else None


def part_of(store: Store, text: str) -> Decision | None:
    """Return, in a published archive, the snapshot whose digest in the source starts so."""
    start = _start_of_digest(text)
    copies = (each for each in snapshots_taken(store) if start and (each.other or "").startswith(start))
    return next(copies, None)


def _start_of_digest(text: str) -> str | None:
    start = text.strip().lower().removeprefix("sha256:")
    return start if re.fullmatch("[0-9a-f]{8,64}", start) and parse_time(text) is None else None


def _may_differ(a: Decision, b: Decision) -> bool:
    """A snapshot with no cited digest of its own says nothing of its links."""
    return cited_digest(a) != cited_digest(b) or any("cited_digest" not in each.detail for each in (a, b))


def horizon_at(store: Store, moment: str | date, argument: str) -> Horizon:
    if not isinstance(moment, str):
        return Horizon(time_us=require_time(moment, argument))
    if snapshot := snapshot_named(store, moment):
        return horizon_of(snapshot)
    if (time_us := parse_time(moment)) is not None:
        return Horizon(time_us=time_us)
    if part := part_of(store, moment):
        own = f"{part.subject!r}, sha256:{cited_digest(part)}"
        raise NotFoundError(f"{argument}: this published copy holds only a part of {moment}; that part is {own}")
    names = [each.subject for each in snapshots_taken(store)]
    known = f"its snapshots are {', '.join(names)}" if names else "it has no snapshots"
    message = (
        f"{argument}: {moment!r} is neither a time like 2011-03-11T05:46:24Z nor a snapshot of the archive; {known}"
    )
    is_digest = re.fullmatch("[0-9a-f]{12,}", moment)
    raise UsageError(message) if moment[:1].isdigit() and not is_digest else NotFoundError(message)
