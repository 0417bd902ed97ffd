"""What became of events between two states of the archive."""

from collections.abc import Iterator
from dataclasses import dataclass

from registry.formats import kinds
from registry.history.holders import Holder, holders_in
from registry.history.partition import rivals_of
from registry.index.past import turn_back
from registry.index.state import SHOWN
from registry.query.events import EventRow, by_number
from registry.records import as_dict
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store


@dataclass(slots=True)
class ChangeRow(EventRow):
    """An event as it now stands, or last stood. `change` is new, revised or withdrawn."""

    change: str = ""
    edit: str | None = None
    """`made` or `undone`; or `revision beneath`, where the agency has revised an event that an edit lies over."""


def changes(after: Store, before: Store, include_internal: bool) -> Iterator[ChangeRow]:
    with before.read_transaction():
        yield from _changes(before, after, include_internal)


def _changes(before: Store, after: Store, include_internal: bool) -> Iterator[ChangeRow]:
    turn_back(before)
    turn_back(after)
    done: set[int] = set()
    query = f"SELECT {REVISION} FROM stale JOIN revisions v USING (id) WHERE v.kind_id = {kinds.EVENT} ORDER BY v.id"
    for revision in map(Revision._make, before.execute(query)):
        if revision.id in done:
            done.remove(revision.id)
            continue
        near = rivals_of(before, revision)
        done.update(each.id for each in near if each.id > revision.id)
        earlier = [holder for holder in holders_in(before, near) if holder.revisions]
        for holder in holders_in(after, near):
            former = next((each for each in earlier if not set(each.revisions).isdisjoint(holder.every)), None)
            row = _change(before, former, after, holder)
            if row and (include_internal or row.scope is None):
                yield row


def _change(before: Store, former: Holder | None, after: Store, holder: Holder) -> ChangeRow | None:
    was = by_number(before, former.id) if former else None
    now = by_number(after, holder.id) if holder.revisions else None
    if now is None or now.withdrawn:
        row, change = now or was, "withdrawn"
        if was and was.withdrawn:
            return None
    elif was is None or was.withdrawn or (was.scope and not now.scope):
        row, change = now, "new"
    elif former and _parts(before, former.id) != _parts(after, holder.id):
        row, change = now, "revised"
    else:
        return None
    if row is None:
        return None
    values = as_dict(row)
    values.update(withdrawn=change == "withdrawn", change=change, edit=_edit(former, holder))
    return ChangeRow(**values)


def _edit(former: Holder | None, holder: Holder) -> str | None:
    was, now = ({each.revision.id for each in own.standing_edits} if own else set() for own in (former, holder))
    revised = former is None or former.current.id != holder.current.id
    if revised and any(holder.beneath(each) != holder.current for each in holder.standing_edits):
        return "revision beneath"
    return "made" if now - was else "undone" if was - now else None


def _parts(store: Store, event_id: int) -> set[tuple[int, ...]]:
    query = f"SELECT revision_id, ordinal, supplies FROM event_parts m WHERE event_id = ? AND {SHOWN}"
    return set(store.execute(query, (event_id,)))
