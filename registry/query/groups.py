"""Read which events are linked as one earthquake."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registry.formats import kinds
from registry.history import decisions
from registry.history.decisions import Decision
from registry.history.holders import first_with_id, holders_in, nearest
from registry.identifiers import join, split
from registry.store.store import Store
from registry.times import DAY

LINK, UNLINK, LINK_RUN = "link", "unlink", "link-run"
_KEPT = 50_000
_CHANGING_EVENTS = ("reinstate", "withdraw-document", "reinstate-document", "edit")


class Side(NamedTuple):
    """How a decision names an event: by what outlasts revisions and rebuilds."""

    id: str
    catalog: str
    time_us: int | None


_Known = dict[Side, int | None]


def side_of(public_id: str, catalog: str, time_us: int | None) -> Side:
    return Side(join(split(public_id)), catalog, time_us)


def sides(decision: Decision) -> tuple[Side, Side]:
    return Side(decision.subject, *decision.detail["a"]), Side(decision.other or "", *decision.detail["b"])


def event_id_of(store: Store, side: Side) -> int | None:
    first_id = first_with_id(store, side.id, kinds.EVENT, side.catalog)
    if first_id is None:
        return None
    family = store.revisions.namesakes(first_id)
    if len(family) == 1:
        return first_id
    holders = [each for each in holders_in(store, family) if each.revisions]
    # The time may be that of an origin which an edit has brought, and then lies within a day.
    edited = (each for each in holders if each.edits and each.distance(side.time_us) <= DAY)
    holder = nearest(holders, side.time_us) or min(edited, key=lambda each: each.distance(side.time_us), default=None)
    return holder.id if holder else None


def decided_pairs(
    store: Store, found: Iterable[Decision], known: _Known | None = None
) -> Iterator[tuple[tuple[int, int], Decision]]:
    """Yield the decisions that count, each with its two events in order. `known` keeps those that were looked up."""
    for decision in found:
        if store.horizon.sees(decision.seq, decision.decided_us):
            ids, both = {} if known is None else known, sides(decision)
            ids.update({side: event_id_of(store, side) for side in both if side not in ids})
            a, b = (ids[side] for side in both)
            if a and b and a != b:
                yield (min(a, b), max(a, b)), decision


def standing_pairs(
    store: Store, found: Iterable[Decision], known: _Known | None = None
) -> dict[tuple[int, int], Decision]:
    """Return the decision that holds for each pair of events: a person's last, else the last of `link`'s runs."""
    pairs: dict[tuple[int, int], Decision] = {}
    for pair, decision in decided_pairs(store, found, known):
        if decision.detail["manual"] or pair not in pairs or not pairs[pair].detail["manual"]:
            pairs[pair] = decision
    return pairs


def manual_pairs(store: Store) -> dict[tuple[int, int], Decision]:
    by_hand = f"action IN {LINK, UNLINK} AND json_extract(detail, '$.manual')"
    return standing_pairs(store, decisions.select(store, by_hand))


def why_links_are_stale(store: Store) -> str | None:
    """Say why `link` should be run, if it should. Before its runs were recorded, its links stood for them."""
    seen = f"seq <= {store.horizon.seq} AND decided_us <= {store.horizon.time_us}"
    last = store.value(f"SELECT max(seq) FROM decisions WHERE action = ? AND {seen}", (LINK_RUN,)) or store.value(
        f"SELECT max(seq) FROM decisions WHERE action = ? AND {seen} AND NOT json_extract(detail, '$.manual')", (LINK,)
    )
    if last is None:
        return "`qmlreg link` has not been run, so reports of one earthquake still count as several"
    since = f"""
        SELECT 1 FROM revisions v JOIN receipts c USING (seq)
        WHERE v.seq > ?1 AND v.kind_id = {kinds.EVENT} AND {store.horizon.covers("c")}
        UNION ALL SELECT 1 FROM decisions WHERE seq > ?1 AND +action IN {_CHANGING_EVENTS} AND {seen}"""
    return "events have come or changed since `qmlreg link` was last run" if store.value(since, (last,)) else None


def group_of(store: Store, event_id: int, without: int = 0, direct: bool = False) -> dict[int, Decision | None]:
    """Return the events that links lead to from one, itself first, each with the link that reached it.

    No way leads through the event `without`, and with `direct` none is longer than one link.
    """
    group: dict[int, Decision | None] = {event_id: None}
    queue = [event_id]
    known: _Known = {}
    for member in queue:
        name = join(split(store.value("SELECT public_id FROM events WHERE id = ?", (member,)) or ""))
        about = decisions.select(store, f"(action IN {LINK, UNLINK} AND subject = ?1) OR other = ?1", name)
        for pair, decision in standing_pairs(store, about, known).items():
            other = sum(pair) - member
            if decision.action == LINK and member in pair and other not in group and other != without:
                group[other] = decision
                queue += [] if direct else [other]
    return group


def earthquake_of(store: Store, event_id: int) -> tuple[int, ...]:
    """Return an event's group in order. The last groups are kept, as a query soon meets their other events."""
    if not store.remember("any links", lambda: store.value("SELECT 1 FROM decisions WHERE action = ?", (LINK,))):
        return (event_id,)
    known: dict[int, tuple[int, ...]] = store.remember("earthquakes", dict)
    if event_id not in known:
        if len(known) > _KEPT:
            known.clear()
        group = tuple(sorted(group_of(store, event_id)))
        known.update(dict.fromkeys(group, group))
    return known[event_id]


def linked_groups(store: Store) -> Iterator[tuple[int, ...]]:
    """Yield each group of several events once."""
    store.execute("CREATE TEMP TABLE IF NOT EXISTS gone_through (id INTEGER PRIMARY KEY)")
    store.execute("DELETE FROM gone_through")
    for (event_id, _), _ in decided_pairs(store, decisions.select(store, "action = ?", LINK)):
        group = earthquake_of(store, event_id)
        if len(group) > 1 and store.execute("INSERT OR IGNORE INTO gone_through (id) VALUES (?)", group[:1]).rowcount:
            yield group
