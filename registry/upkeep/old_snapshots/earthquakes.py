"""Work out which events were linked as one earthquake, once the snapshot's events are indexed."""

from collections.abc import Iterator
from typing import NamedTuple

from registry.history.entries import EARTHQUAKE, Subject
from registry.identifiers import join, split
from registry.index import citing, links, summaries
from registry.index.citing import Detail
from registry.index.earthquakes import Earthquake
from registry.times import DAY
from registry.upkeep.old_snapshots.choosing import Rule, choose
from registry.upkeep.old_snapshots.holders import Past, nearest


class State(NamedTuple):
    """What the snapshot has of an event."""

    event_id: int
    entry_id: int
    summary_id: int
    own_summary_id: int
    withdrawn: bool


Group = tuple[State, ...]
_STATES = f"SELECT s.{', s.'.join(State._fields)} FROM states s WHERE s.since_seq NOT NULL AND s.until_seq IS NULL"


def groups(past: Past, rule: Rule) -> Iterator[Group]:
    """Yield the groups of linked events. Preferred agencies may also change an event that is alone."""
    linked: set[int] = set()
    states: dict[int, State] = {}
    for group in links.groups(_linked_pairs(past, states)):
        linked |= group
        yield tuple(states[each] for each in sorted(group))
    for state in map(State._make, past.store.execute(_STATES) if rule.agencies else ()):
        if state.event_id not in linked:
            yield (state,)


def _linked_pairs(past: Past, states: dict[int, State]) -> list[tuple[int, int]]:
    """A person's last decision on a pair holds, else the last of `link`'s runs. Its events are put in `states`."""
    is_linked: dict[tuple[int, int], bool] = {}
    by_hand = set()
    for decision in past.decided("link", "unlink"):
        one = _event_named(past, decision.subject, *decision.detail["a"])
        other = _event_named(past, decision.other or "", *decision.detail["b"])
        if one is None or other is None or one == other:
            continue
        states |= {one.event_id: one, other.event_id: other}
        pair = min(one, other).event_id, max(one, other).event_id
        if decision.detail["manual"]:
            by_hand.add(pair)
        if decision.detail["manual"] or pair not in by_hand:
            is_linked[pair] = decision.action == "link"
    return [pair for pair, linked in is_linked.items() if linked]


def _event_named(past: Past, public_id: str, catalog: str, time_us: int | None) -> State | None:
    revision_id = past.first_with_id(public_id, "event", catalog)
    if revision_id and past.store.revisions.has_namesake(revision_id, "id != first_id"):
        holders = [each for each in past.holders(revision_id) if each.revisions]
        # The time may be that of an origin which an edit has brought, and then lies within a day.
        edited = [each for each in holders if each.was_edited and each.distance(time_us) <= DAY]
        holder = nearest(holders, time_us) or min(edited, key=lambda each: each.distance(time_us), default=None)
        revision_id = holder.current.id if holder else None
    query = f"{_STATES} AND s.entry_id IN (SELECT entry_id FROM cited_revisions WHERE revision_id = ?)"
    row = past.store.execute(query, (revision_id,)).fetchone()
    return State._make(row) if row else None


def entry_of(past: Past, group: Group, rule: Rule) -> tuple[Subject, Detail] | None:
    """Return an earthquake's entry; none for an event that is alone, and that `--unique` shows as the list does."""
    store = past.store
    own = summaries.several(store, (each.own_summary_id for each in group))
    listed = {each.own_summary_id: each for each in group if not (each.withdrawn or own[each.own_summary_id]["scope"])}
    choice = choose(past, [own[each] for each in listed], rule) if listed else None
    if len(group) == 1:
        shown = summaries.get(store, group[0].summary_id)
        if choice is None or choice.summary | {"id": shown["id"]} == shown:
            return None
    ranks = {listed[report["id"]]: rank for rank, report in enumerate(choice.reports if choice else ())}
    members = tuple((each.event_id, ranks.get(each)) for each in group)
    earthquake = Earthquake(members, None, None, **(choice.told if choice else {}))
    first = store.revisions.get(group[0].event_id)
    subject = Subject(EARTHQUAKE, first.catalog, join(split(store.revisions.name(first))), first.time_us)
    return subject, citing.of_earthquake(store, subject, earthquake, choice.summary if choice else None)
