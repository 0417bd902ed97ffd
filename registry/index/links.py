"""Keep the table `links`, and say which of its rows hold. A decision names its events by id, catalog and time."""

from collections.abc import Iterable
from typing import NamedTuple

from registry.formats import kinds
from registry.history import decisions
from registry.history.decisions import Decision
from registry.history.holders import first_with_id
from registry.history.partition import widest_gap
from registry.index.bulk import columns_of, insert
from registry.store.store import Horizon, Store

LINK = "link"
UNLINK = "unlink"
LINK_RUN = "link-run"

Pair = tuple[int, int]
"""Two events, the lesser first."""


class LinkRow(NamedTuple):
    """A row of `links`."""

    seq: int
    decided_us: int
    event_id: int
    other_id: int
    linked: bool
    manual: bool
    evidence: str


def select(store: Store, condition: str = "1", *parameters: object) -> list[LinkRow]:
    query = f"SELECT {', '.join(LinkRow._fields)} FROM links WHERE {condition} ORDER BY +seq"
    return list(map(LinkRow._make, store.execute(query, parameters)))


def of_events(store: Store, event_ids: Iterable[int]) -> list[LinkRow]:
    """Return in order all that was ever decided about some events."""
    listed = "(SELECT value FROM json_each(?1))"
    return select(store, f"event_id IN {listed} OR other_id IN {listed}", str(list(event_ids)))


def standing(rows: Iterable[LinkRow], horizon: Horizon) -> dict[Pair, LinkRow]:
    """Return the row that holds for each pair: a person's last, else the last of `link`'s runs."""
    pairs: dict[Pair, LinkRow] = {}
    for row in rows:
        pair = row.event_id, row.other_id
        if horizon.sees(row.seq, row.decided_us) and (row.manual or pair not in pairs or not pairs[pair].manual):
            pairs[pair] = row
    return pairs


def groups(pairs: Iterable[Pair]) -> list[set[int]]:
    """Return the sets of events that some pairs join."""
    group_of: dict[int, set[int]] = {}
    for pair in pairs:
        smaller, larger = sorted((group_of.setdefault(each, {each}) for each in pair), key=len)
        if smaller is not larger:
            larger |= smaller
            group_of.update(dict.fromkeys(smaller, larger))
    return list({id(group): group for group in group_of.values()}.values())


def add(store: Store, seqs: list[int]) -> list[LinkRow]:
    """Index some decisions, anew if they were before. One that does not name two events has no row."""
    listed = "seq IN (SELECT value FROM json_each(?))"
    store.execute(f"DELETE FROM links WHERE {listed}", (str(seqs),))
    rows = [row for decision in decisions.select(store, listed, str(seqs)) if (row := _row_of(store, decision))]
    insert(store, "links", columns_of(rows))
    return rows


def _row_of(store: Store, decision: Decision) -> LinkRow | None:
    detail = decision.detail
    one = _event_named(store, decision.subject, *detail["a"])
    other = _event_named(store, decision.other or "", *detail["b"])
    if one is None or other is None or one == other:
        return None
    linked = decision.action == LINK
    first, second = sorted((one, other))
    return LinkRow(decision.seq, decision.decided_us, first, second, linked, detail["manual"], detail["evidence"])


def _event_named(store: Store, public_id: str, catalog: str, time_us: int | None) -> int | None:
    """Return the event with an id that has had a time, be it that of an edit's origin; else the nearest."""
    first_id = first_with_id(store, public_id, kinds.EVENT, catalog)
    if first_id is None:
        return None
    query = """
        SELECT event_id FROM revisions WHERE id = ?1
        UNION ALL SELECT event_id FROM revisions WHERE first_id = ?1 AND first_id != id"""
    event_ids: list[int] = list(dict.fromkeys(store.column(query, (first_id,))))
    if len(event_ids) == 1:
        return event_ids[0]
    query = """
        SELECT s.event_id FROM json_each(?) w CROSS JOIN states s ON s.event_id = w.value
        CROSS JOIN summaries y ON y.id = s.summary_id WHERE s.since_us NOT NULL AND y.time_us IS ?"""
    found: int | None = store.value(query, (str(event_ids), time_us))
    if found is not None or time_us is None:
        return found
    timed = store.revisions.namesakes(first_id, "time_us NOT NULL")
    nearest = min(timed, key=lambda each: abs((each.time_us or 0) - time_us), default=None)
    if nearest and abs((nearest.time_us or 0) - time_us) <= widest_gap(nearest):
        found = store.value("SELECT event_id FROM revisions WHERE id = ?", (nearest.id,))
    return found
