"""Find the events whose shortcuts a batch may answer, so that the order of ingest does not matter."""

from collections.abc import Mapping

from registry.formats import kinds
from registry.formats.quakeml.nesting import FOLLOWERS
from registry.ingest.families import Placing
from registry.ingest.reading import Batch
from registry.query.settling import Unsettled
from registry.store.bulk import for_each
from registry.store.store import Store
from registry.times import DAY

# Agencies reuse ids by the thousand, and a target in an earthquake of another day never counts.
_MAY_MATCH = f"""(
    t.kind_id != {kinds.EVENT} OR s.kind_id != {kinds.EVENT} OR s.time_us IS NULL OR s.family_id = t.family_id
    OR abs(s.time_us - t.time_us) <= {DAY}
)"""
_CITERS = f"""
    SELECT DISTINCT s.id FROM wanted w CROSS JOIN revisions t ON t.id = w.column1
    CROSS JOIN citations c ON c.authority_id = ? AND c.resource = w.column2 AND c.local = w.column3
    CROSS JOIN revisions s ON s.id = c.revision_id
    WHERE c.kind_id = w.column4 AND {_MAY_MATCH}"""
_ANSWERED = f"""
    SELECT s.id FROM wanted w CROSS JOIN revisions s ON s.id = w.column1
    WHERE EXISTS (
        SELECT 1 FROM resources r CROSS JOIN revisions t ON t.id = r.revision_id
        WHERE r.authority_id = ? AND r.resource = w.column2 AND r.local = w.column3 AND r.kind_id = w.column4
            AND t.id != s.id AND {_MAY_MATCH}
    )"""
_LEADERS = """
    SELECT r.revision_id FROM wanted w
    CROSS JOIN resources r ON r.authority_id = ? AND r.resource = w.column1 AND r.local = w.column2
    WHERE r.ordinal = 0 AND r.kind_id = w.column3"""
_FOLLOWING = {(kinds.KIND_ID[kind], element) for kind, elements in FOLLOWERS.items() for element in elements}
_AWAITED_KINDS = """
    SELECT id FROM kinds k WHERE EXISTS (
        SELECT 1 FROM citations INDEXED BY shortcuts WHERE authority_id = ? AND kind_id = k.id AND kind_id IS NOT NULL
    )"""


def wake(store: Store, batch: Batch, placing: Placing, authorities: Mapping[str, int], unsettled: Unsettled) -> None:
    ids, units = placing.ids, batch.units
    for name, rows in batch.rows.resources.items():
        if name in authorities and (awaited := set(store.column(_AWAITED_KINDS, (authorities[name],)))):
            new = [(ids[row[0]], row[1], row[2], row[4]) for row in rows if row[4] in awaited and ids[row[0]]]
            unsettled.add(row[0] for row in for_each(store, _CITERS, new, authorities[name]))
    for name, rows in batch.rows.citations.items():
        rows = [row for row in rows if row[4] and ids[row[0]]]
        if rows:
            new = [(ids[row[0]], row[1], row[2], row[4]) for row in rows]
            unsettled.add(row[0] for row in for_each(store, _ANSWERED, new, authorities[name]))
            led = [(row[1], row[2], row[4]) for row in rows if (units[row[0]][8], row[3]) in _FOLLOWING]
            unsettled.add(row[0] for row in for_each(store, _LEADERS, led, authorities[name]))
