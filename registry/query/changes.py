"""What became of events between two states of the archive."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from registry.formats import kinds
from registry.history import decisions
from registry.history.holders import Holder, holders_in
from registry.history.partition import rivals_of
from registry.history.preferences import stored
from registry.index.past import turn_back
from registry.index.state import SHOWN
from registry.query.choosing import Chooser
from registry.query.events import EventRow, by_number
from registry.query.groups import LINK, UNLINK, decided_pairs, earthquake_of
from registry.records import as_dict
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store


@dataclass(slots=True)
class ChangeRow(EventRow):
    """An event as it now stands, or last stood.

    `change` is new, revised or withdrawn; else relinked if its earthquake has other reports now, or rechosen if a new
    stored rule gives it another origin or magnitude.
    """

    change: str = ""
    edit: str | None = None
    """`made` or `undone`; or `revision beneath`, where the agency has revised an event that an edit lies over."""


def changes(after: Store, before: Store, include_internal: bool) -> Iterator[ChangeRow]:
    with before.read_transaction():
        turn_back(before)
        turn_back(after)
        before.execute("CREATE TEMP TABLE IF NOT EXISTS reported (id INTEGER PRIMARY KEY)")
        before.execute("DELETE FROM reported")
        decided = chain(_relinked(before, after), _rechosen(before, after))
        for event_id, row in chain(_of_content(before, after), _rows(before, after, decided)):
            is_first = before.execute("INSERT OR IGNORE INTO reported (id) VALUES (?)", (event_id,)).rowcount
            if is_first and (include_internal or row.scope is None):
                yield row


def _relinked(before: Store, after: Store) -> Iterator[tuple[int, str]]:
    seen = (f"(seq <= {each.horizon.seq} AND decided_us <= {each.horizon.time_us})" for each in (before, after))
    between = f"action IN {LINK, UNLINK} AND {' != '.join(seen)}"
    for store in (after, before):
        for pair, _ in decided_pairs(store, decisions.select(store, between)):
            for event_id in sorted({each for own in pair for each in earthquake_of(store, own)}):
                if earthquake_of(before, event_id) != earthquake_of(after, event_id):
                    yield event_id, "relinked"


def _rechosen(before: Store, after: Store) -> Iterator[tuple[int, str]]:
    if stored(before) == stored(after):
        return
    choosers = [[Chooser(store, {"unique": unique}) for unique in (False, True)] for store in (before, after)]
    columns = "id", "origin_id", "origin_ordinal", "magnitude_id", "magnitude_ordinal"
    for (event_id,) in after.execute("SELECT id FROM events WHERE NOT withdrawn"):
        if before.value("SELECT 1 FROM events WHERE id = ?", (event_id,)):
            was, now = ([each.value(event_id, name) for each in own for name in columns] for own in choosers)
            if was != now:
                yield event_id, "rechosen"


def _rows(before: Store, after: Store, decided: Iterable[tuple[int, str]]) -> Iterator[tuple[int, ChangeRow]]:
    for event_id, change in decided:
        if (row := by_number(after, event_id)) and not row.withdrawn and by_number(before, event_id):
            yield event_id, ChangeRow(**as_dict(row), change=change)


def _of_content(before: Store, after: Store) -> Iterator[tuple[int, ChangeRow]]:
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
            if row := _change(before, former, after, holder):
                yield holder.id, row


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
