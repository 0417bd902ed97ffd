"""What became of events between two points in the archive's history."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from registry.history.holders import Holder, holders_of
from registry.history.preferences import stored
from registry.query.conditions import SUMMARY_COLUMNS
from registry.query.events import COLUMNS, EventRow
from registry.query.histories import CAUSE_COLUMNS, joining_cause
from registry.query.selecting import WITH_ORIGIN
from registry.store.store import Horizon, Store
from registry.times import optional_datetime


@dataclass(slots=True)
class ChangeRow(EventRow):
    """An event as it now stands, or last stood.

    `change` is new, revised or withdrawn; else relinked if its earthquake has other reports now, or rechosen if a new
    rule gives it another origin or magnitude.
    """

    change: str = ""
    edit: str | None = None
    """`made` or `undone`; or `revision beneath`, where the agency has revised an event that an edit lies over."""
    changed: datetime | None = None
    """When it came to be as it is. Where a decision did that, `author` and `reason` are the decision's."""
    author: str | None = None
    reason: str | None = None


_TABLES = ("touched", "alike", "states_then", "states_now", "earthquakes_then", "earthquakes_now", "changed")
_CHOICE = """json_array(
    origin_revision_id, origin_ordinal, magnitude_revision_id, magnitude_ordinal, magnitude, magnitude_uncertainty)"""
_OF_CONTENT = """
    CREATE TEMP TABLE changed AS
    SELECT now.event_id, now.state_id, now.seq, now.revision_id, then_.revision_id AS former_id,
        min(now.composition_id, coalesce(then_.composition_id, 0)) < 0 AS may_be_edited,
        CASE WHEN now.withdrawn THEN iif(then_.withdrawn, NULL, 'withdrawn')
            WHEN then_.event_id IS NULL OR then_.withdrawn OR then_.is_public < now.is_public THEN 'new'
            WHEN then_.composition_id != now.composition_id THEN 'revised'
            WHEN then_.choice != now.choice THEN 'rechosen'
        END AS change
    FROM states_now now LEFT JOIN states_then then_ ON then_.rowid = (
        SELECT rowid FROM states_then WHERE event_id = now.event_id ORDER BY state_id LIMIT 1)
    WHERE change NOT NULL
    UNION ALL
    SELECT event_id, state_id, (
        SELECT s.ended_seq FROM states s CROSS JOIN summaries y ON y.id = s.summary_id
        WHERE s.event_id = then_.event_id AND s.ended_seq <= :seq AND s.until_us <= :time_us AND {shown}
        ORDER BY s.until_us DESC, s.ended_seq DESC LIMIT 1
    ), NULL, revision_id, 0, 'withdrawn' FROM states_then then_
    WHERE NOT withdrawn AND event_id NOT IN (SELECT event_id FROM states_now)"""
_BORDERS_ON_HIDDEN = """EXISTS (
    SELECT 1 FROM states s CROSS JOIN summaries y ON y.id = s.summary_id
    WHERE s.event_id = c.event_id AND c.seq IN (s.began_seq, s.ended_seq) AND y.scope NOT NULL)"""
"""SQL for whether the change `c` led into a state that is not public, or out of one."""


def changes(after: Store, before: Store, include_internal: bool) -> Iterator[ChangeRow]:
    """Yield a row for each event whose state or earthquake differs between two readers of one archive."""
    with before.read_transaction():
        if _is_later(before, before.horizon, after.horizon):
            return
        shown = "1" if include_internal and not after.public_only else "scope IS NULL"
        _find_changes(before, after.horizon, shown)
        is_secret = _BORDERS_ON_HIDDEN if after.public_only else "0"
        query = f"""
            SELECT {COLUMNS}, e.change, {CAUSE_COLUMNS}, e.is_secret, e.may_be_edited, e.former_id, e.revision_id FROM (
                SELECT c.event_id AS id, c.state_id, c.change, c.seq, {is_secret} AS is_secret, c.may_be_edited,
                    c.former_id, c.change = 'withdrawn' AS withdrawn, {SUMMARY_COLUMNS}
                FROM changed c CROSS JOIN states s ON s.id = c.state_id CROSS JOIN summaries y ON y.id = s.summary_id
            ) e {WITH_ORIGIN} {joining_cause("e.seq")}
            WHERE {shown} ORDER BY e.change IN ('relinked', 'rechosen'), e.id, e.state_id"""
        for *columns, hides_decision, may_be_edited, former_id, revision_id in before.execute(query):
            public_id, time_us, *values, _action, changed_us, author, reason = columns
            row = ChangeRow(public_id, optional_datetime(time_us), *values)
            row.withdrawn = bool(row.withdrawn)
            row.changed = optional_datetime(changed_us)
            if not hides_decision:
                row.author = author
                row.reason = reason
            if may_be_edited:
                row.edit = _edit(_holder(before, former_id), _holder(after, revision_id))
            yield row


def _is_later(store: Store, one: Horizon, other: Horizon) -> bool:
    if one.is_snapshot and other.is_snapshot:
        return one.seq > other.seq
    taken = "SELECT decided_us FROM decisions WHERE seq = ?"
    times = [store.value(taken, (each.seq,)) if each.is_snapshot else each.time_us for each in (one, other)]
    return bool(times[0] > times[1])


def _find_changes(store: Store, now: Horizon, shown: str) -> None:
    """Fill the temporary table `changed`, from the rows that hold at only one of the store's horizon and another.

    A state that fails the SQL `shown` counts as none, so an event that is no longer public has left the lists.
    """
    then = store.horizon
    for table in _TABLES:
        store.execute(f"DROP TABLE IF EXISTS temp.{table}")
    _find_touched(store, then, now)
    _find_alike(store, then, now)
    for side, horizon, other in (("then", then, now), ("now", now, then)):
        store.execute(f"""
            CREATE TEMP TABLE states_{side} AS
            SELECT v.event_id, s.id AS state_id, {_CHOICE} AS choice, y.composition_id, y.revision_id, s.withdrawn,
                y.scope IS NULL AS is_public, s.began_seq AS seq
            FROM touched k CROSS JOIN revisions v ON v.event_id = k.event_id
            CROSS JOIN summaries y ON y.composition_id IN (
                SELECT v.id UNION ALL SELECT id FROM compositions WHERE revision_id = v.id)
            CROSS JOIN states s ON s.summary_id = y.id
            WHERE {horizon.holds("s")} AND ({other.holds("s")}) IS NOT 1 AND {shown}""")
        store.execute(f"""
            CREATE TEMP TABLE earthquakes_{side} AS
            SELECT v.event_id, q.summary_id, (
                SELECT iif(count(*) > 1, group_concat(event_id), NULL) FROM (
                    SELECT w.event_id FROM members o CROSS JOIN revisions w ON w.id = o.event_id
                    WHERE o.earthquake_id = q.id ORDER BY 1)) AS members
            FROM earthquakes q CROSS JOIN members m ON m.earthquake_id = q.id
            CROSS JOIN revisions v ON v.id = m.event_id
            WHERE {horizon.holds("q")} AND ({other.holds("q")}) IS NOT 1
                AND q.id NOT IN (SELECT {side}_id FROM alike)""")
        for table in (f"states_{side}", f"earthquakes_{side}"):
            store.execute(f"CREATE INDEX temp.{table}_by_event ON {table} (event_id)")
    store.execute(_OF_CONTENT.format(shown=shown), {"seq": now.seq, "time_us": now.time_us})
    store.execute("CREATE INDEX temp.changed_by_event ON changed (event_id)")
    _add_regrouped(store, then, now)


def _find_touched(store: Store, then: Horizon, now: Horizon) -> None:
    """Fill `touched` with the events that have a state at one horizon, and none like it at the other.

    A snapshot has rows and numbers of its own for all events. Each goes by the event that its revision is now of.
    """
    held_then = f"({then.holds('s')}) IS 1"
    holds_now = f"({now.holds('s')}) IS 1"
    store.execute(f"""
        CREATE TEMP TABLE touched AS SELECT DISTINCT v.event_id FROM (
            SELECT summary_id FROM states s WHERE ({held_then}) != ({holds_now}) GROUP BY summary_id
            HAVING max(withdrawn) FILTER (WHERE {held_then}) IS NOT max(withdrawn) FILTER (WHERE {holds_now})
        ) k CROSS JOIN summaries y ON y.id = k.summary_id CROSS JOIN revisions v ON v.id = y.revision_id""")


def _find_alike(store: Store, then: Horizon, now: Horizon) -> None:
    """Fill `alike` with the pairs of rows that give an earthquake the same choice and members at both horizons."""
    members = "(SELECT group_concat(event_id) FROM members WHERE earthquake_id = {}.id)"
    store.execute(f"""
        CREATE TEMP TABLE alike AS SELECT a.id AS then_id, b.id AS now_id
        FROM earthquakes a CROSS JOIN earthquakes b ON b.summary_id = a.summary_id
        WHERE {then.holds("a")} AND ({now.holds("a")}) IS NOT 1 AND {now.holds("b")}
            AND {members.format("a")} = {members.format("b")}""")


def _add_regrouped(store: Store, then: Horizon, now: Horizon) -> None:
    """Add the listed events that are as they were, but whose earthquake has other reports or another choice."""
    is_new_rule = stored(store, then) != stored(store, now)
    chosen = f"(SELECT {_CHOICE} FROM summaries WHERE id = coalesce({{}}.summary_id, s.summary_id))"
    members = "(SELECT members FROM earthquakes_{} WHERE event_id = changed.event_id)"
    # An event that is both rechosen and relinked counts as relinked.
    store.execute(f"""
        DELETE FROM changed WHERE change = 'rechosen' AND {members.format("then")} IS NOT {members.format("now")}""")
    store.execute(f"""
        INSERT INTO changed (event_id, state_id, may_be_edited, change)
        SELECT k.event_id, s.id, 0, CASE WHEN a.members IS NOT b.members THEN 'relinked'
            WHEN {int(is_new_rule)} AND {chosen.format("a")} != {chosen.format("b")} THEN 'rechosen' END AS change
        FROM (SELECT event_id FROM earthquakes_then UNION SELECT event_id FROM earthquakes_now) k
        LEFT JOIN earthquakes_then a ON a.event_id = k.event_id LEFT JOIN earthquakes_now b ON b.event_id = k.event_id
        CROSS JOIN revisions v ON v.event_id = k.event_id CROSS JOIN states s ON s.event_id = v.id
        WHERE change NOT NULL AND {now.holds("s")} AND NOT s.withdrawn
            AND NOT EXISTS (SELECT 1 FROM changed c WHERE c.event_id = k.event_id)""")


def _holder(store: Store, revision_id: int | None) -> Holder | None:
    return holders_of(store, [store.revisions.get(revision_id)]).get(revision_id) if revision_id else None


def _edit(former: Holder | None, holder: Holder | None) -> str | None:
    """Say what edits had to do with a change."""
    if holder is None:
        return None
    stood = {each.revision.id for each in former.standing_edits} if former else set()
    stand = {each.revision.id for each in holder.standing_edits}
    is_revised = former is None or former.current.id != holder.current.id
    if is_revised and any(holder.beneath(each) != holder.current for each in holder.standing_edits):
        return "revision beneath"
    return "made" if stand - stood else "undone" if stood - stand else None
