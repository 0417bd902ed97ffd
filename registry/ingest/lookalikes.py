"""Notice where the `local` ids of a converted document have doubled events, or have joined different ones."""

from collections.abc import Iterator

from registry.formats import kinds
from registry.store.store import Store
from registry.times import SECOND


def _near(a: str, b: str, seconds: int, degrees: float) -> str:
    return f"""{a}.time_us BETWEEN {b}.time_us - {seconds * SECOND} AND {b}.time_us + {seconds * SECOND}
        AND abs({a}.latitude - {b}.latitude) <= {degrees}
        AND abs({a}.longitude - {b}.longitude) NOT BETWEEN {degrees} AND {360 - degrees}"""


# An event has the number of its first revision. `o` is an earlier one that the document does not have.
_DOUBLED = f"""
    SELECT count(DISTINCT e.id), min(e.public_id), o.public_id
    FROM revisions v CROSS JOIN events e ON e.id = v.id
    CROSS JOIN events o ON {_near("o", "e", 2, 0.2)} AND +o.catalog = e.catalog AND NOT o.withdrawn
    CROSS JOIN revisions w ON w.id = o.revision_id AND w.seq < v.seq AND (v.traits | w.traits) & {kinds.LOOSE_ID}
    WHERE v.seq = ? AND v.kind_id = {kinds.EVENT} AND NOT e.withdrawn
        AND NOT EXISTS (SELECT 1 FROM repeats WHERE revision_id = w.id AND seq = v.seq)"""
_MOVED = f"""
    SELECT count(*), min(e.public_id)
    FROM revisions v CROSS JOIN event_parts m ON m.revision_id = v.id AND m.is_current
    CROSS JOIN events e ON e.id = m.event_id
    WHERE v.seq = ? AND v.kind_id = {kinds.EVENT} AND v.traits & {kinds.LOOSE_ID} AND NOT (
        SELECT max({_near("o", "e", 10, 1)}) FROM origins o WHERE o.revision_id = (
            SELECT max(revision_id) FROM event_parts
            WHERE event_id = e.id AND revision_id < v.id AND NOT is_current))"""


def doubts_about_ids(store: Store, seq: int, sha256: str) -> Iterator[str]:
    """Yield warnings on the receipt `seq`, whose events have just been indexed."""
    if not store.value("SELECT 1 FROM revisions WHERE seq < ?", (seq,)):
        return
    undo = f"run `qmlreg withdraw {sha256[:12]} --reason TEXT`, and ingest it again with"
    count, own, other = store.execute(_DOUBLED, (seq,)).fetchone()
    if count:
        yield (
            f"{count} of its new events have the time and place of earlier ones with other ids, such as {own} and "
            f"{other}; `qmlreg link` joins them. If an --authority was left out, {undo} that"
        )
    count, own = store.execute(_MOVED, (seq,)).fetchone()
    if count:
        yield (
            f"it moves {count} of the events with local ids by over 10 s or 1 degree, such as {own}; "
            f"if its ids mean other earthquakes, {undo} a --catalog of its own"
        )
