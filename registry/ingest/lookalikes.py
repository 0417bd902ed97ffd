"""Notice where the `local` ids of a converted document have doubled events, or have joined different ones."""

from collections.abc import Iterator

from registry.formats import kinds
from registry.store.store import Store
from registry.times import DAY, SECOND


def _near(a: str, b: str, seconds: int, degrees: float) -> str:
    return f"""{a}.time_us BETWEEN {b}.time_us - {seconds * SECOND} AND {b}.time_us + {seconds * SECOND}
        AND abs({a}.latitude - {b}.latitude) <= {degrees}
        AND abs({a}.longitude - {b}.longitude) NOT BETWEEN {degrees} AND {360 - degrees}"""


# An event has the number of its first revision, so `e` is a new one. `o` is an earlier one that the document lacks.
# A bare date is no sign, as many events share it.
_DOUBLED = f"""
    SELECT count(DISTINCT e.id), min(e.public_id), o.public_id, iif(v.traits & {kinds.LOOSE_ID}, v.seq, w.seq)
    FROM revisions v CROSS JOIN events e ON e.id = v.id AND e.time_us % {DAY} AND NOT e.withdrawn
    CROSS JOIN events o ON {_near("o", "e", 2, 0.2)} AND +o.catalog = e.catalog AND NOT o.withdrawn
    CROSS JOIN revisions w ON w.id = o.id AND w.seq < v.seq AND (v.traits | w.traits) & {kinds.LOOSE_ID}
    WHERE v.seq = ? AND v.kind_id = {kinds.EVENT} AND NOT EXISTS (
        SELECT 1 FROM event_parts m CROSS JOIN revisions r ON r.id = m.revision_id
        WHERE m.event_id = o.id AND (r.seq = v.seq OR v.seq IN (SELECT seq FROM repeats WHERE revision_id = r.id)))"""
# Where either side has no origin with a place, max() is NULL, and the revision is not counted.
_MOVED = f"""
    SELECT count(*), min(e.public_id)
    FROM revisions v CROSS JOIN event_parts own ON own.revision_id = v.id AND own.is_current NOT NULL
    CROSS JOIN events e ON e.id = own.event_id
    WHERE v.seq = ? AND v.kind_id = {kinds.EVENT} AND v.traits & {kinds.LOOSE_ID} AND NOT (
        SELECT max({_near("a", "b", 10, 1)}) FROM origins a, origins b
        WHERE a.revision_id = v.id AND b.revision_id IN (
            SELECT revision_id FROM event_parts WHERE event_id = e.id AND revision_id < v.id AND is_current NOT NULL
            ORDER BY revision_id DESC LIMIT 3))"""


def doubts_about_ids(store: Store, seq: int) -> Iterator[str]:
    """Yield warnings on the receipt `seq`, whose events have just been indexed."""
    # An archive's first document has nothing to meet, and the index on times may not be there yet.
    if not store.value("SELECT 1 FROM revisions WHERE seq < ?", (seq,)):
        return
    count, own, other, local_seq = store.execute(_DOUBLED, (seq,)).fetchone()
    if count:
        yield (
            f"{count} of its new events have the time and place of earlier ones with other ids, such as {own} and "
            f"{other}; after `qmlreg link`, `events --unique` lists them once. If the document with the local id "
            f"lacked an --authority, {_undo(store, local_seq)} that"
        )
    count, own = store.execute(_MOVED, (seq,)).fetchone()
    if count:
        yield (
            f"it moves {count} of the events with local ids by over 10 s or 1 degree, such as {own}; "
            f"if its ids mean other earthquakes, {_undo(store, seq)} a --catalog of its own"
        )


def _undo(store: Store, seq: int) -> str:
    query = "SELECT d.sha256 FROM receipts c JOIN documents d ON d.id = c.document_id WHERE c.seq = ?"
    return f"run `qmlreg withdraw {store.value(query, (seq,))[:12]} --reason TEXT`, and ingest it again with"
