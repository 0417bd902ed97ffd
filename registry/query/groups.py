"""Read which events are linked as one earthquake."""

from registry.formats import kinds
from registry.index import links
from registry.index.links import LINK, LINK_RUN, LinkRow, Pair
from registry.store.store import Store

_CHANGING_EVENTS = ("reinstate", "withdraw-document", "reinstate-document", "edit")


def earthquake_of(store: Store, event_id: int) -> list[int]:
    """Return in order the events of an event's earthquake, itself among them."""
    query = """
        SELECT m.event_id FROM reports r CROSS JOIN members m ON m.earthquake_id = r.earthquake_id
        WHERE r.event_id = ? ORDER BY 1"""
    return store.column(query, (event_id,)) or [event_id]


def manual_pairs(store: Store) -> dict[Pair, LinkRow]:
    """Return what people have said of pairs of events."""
    return links.standing(links.select(store, "manual"), store.horizon)


def why_links_are_stale(store: Store) -> str | None:
    """Say why `link` should be run, if it should. Before its runs were recorded, its links stood for them."""
    seen = store.horizon.covers("d", "decided_us")
    latest = f"SELECT max(seq) FROM decisions d WHERE action = ? AND {seen}"
    last = store.value(latest, (LINK_RUN,)) or store.value(
        f"{latest} AND NOT json_extract(detail, '$.manual')", (LINK,)
    )
    if last is None:
        return "`qmlreg link` has not been run, so reports of one earthquake still count as several"
    since = f"""
        SELECT 1 FROM revisions v JOIN receipts c USING (seq)
        WHERE v.seq > ?1 AND v.kind_id = {kinds.EVENT} AND {store.horizon.covers("c")}
        UNION ALL SELECT 1 FROM decisions d WHERE seq > ?1 AND +action IN {_CHANGING_EVENTS} AND {seen}"""
    return "events have come or changed since `qmlreg link` was last run" if store.value(since, (last,)) else None
