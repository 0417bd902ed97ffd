"""Read which events are linked as one earthquake."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from registry.formats import kinds
from registry.history import decisions
from registry.history.decisions import Decision
from registry.history.holders import first_with_id, holders_in, nearest
from registry.identifiers import join, split
from registry.query.conditions import Conditions
from registry.store.store import Store

LINK, UNLINK = "link", "unlink"


class Side(NamedTuple):
    """How a decision names an event: by what outlasts revisions and rebuilds."""

    id: str
    catalog: str
    time_us: int | None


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
    holder = nearest([each for each in holders_in(store, family) if each.revisions], side.time_us)
    return holder.id if holder else None


def standing_pairs(store: Store, found: Iterator[Decision]) -> dict[tuple[int, int], Decision]:
    """Return the decision that holds for each pair of events: a person's last, else the last of `link`'s runs."""
    pairs: dict[tuple[int, int], Decision] = {}
    for decision in found:
        if store.horizon.sees(decision.seq, decision.decided_us):
            a, b = (event_id_of(store, side) for side in sides(decision))
            if a and b and a != b:
                pair = min(a, b), max(a, b)
                if decision.detail["manual"] or pair not in pairs or not pairs[pair].detail["manual"]:
                    pairs[pair] = decision
    return pairs


def group_of(store: Store, event_id: int, without: int = 0, direct: bool = False) -> dict[int, Decision | None]:
    """Return the events that links lead to from one, itself first, each with the link that reached it.

    No way leads through the event `without`, and with `direct` none is longer than one link.
    """
    group: dict[int, Decision | None] = {event_id: None}
    queue = [event_id]
    for member in queue:
        name = join(split(store.value("SELECT public_id FROM events WHERE id = ?", (member,)) or ""))
        about = decisions.select(store, f"(action IN {LINK, UNLINK} AND subject = ?1) OR other = ?1", name)
        for pair, decision in standing_pairs(store, about).items():
            other = sum(pair) - member
            if decision.action == LINK and member in pair and other not in group and other != without:
                group[other] = decision
                queue += [] if direct else [other]
    return group


class Chooser:
    """Picks, among the linked events that pass a query's filters, the one that stands for the earthquake."""

    def __init__(self, store: Store, found: Conditions, agencies: Sequence[str]) -> None:
        self._store, self._found = store, found
        self._agencies = [agency.lower() for agency in agencies]
        self._any_links = bool(store.value("SELECT 1 FROM decisions WHERE action = ?", (LINK,)))

    def stands_for_group(self, event_id: int) -> bool:
        group = group_of(self._store, event_id) if self._any_links else {}
        if len(group) < 2:
            return True
        query = f"""
            SELECT e.id, e.agency, e.anss_source, e.evaluation_mode, e.children, e.public_id, e.catalog,
                (e.magnitude IS NULL) + (e.latitude IS NULL) FROM events e
            WHERE e.id IN {tuple(group)} AND {self._found.where}"""
        return bool(min(self._store.execute(query, self._found.values), key=self._merit)[0] == event_id)

    def _merit(self, row: Sequence[Any]) -> tuple[Any, ...]:
        """The asked-for agencies first, then those with a place and a size, then reviewed ones, then fuller ones."""
        _, agency, source, mode, children, public_id, catalog, gaps = row
        names = {(agency or "").lower(), source, split(public_id)[0]}
        place = next((n for n, wanted in enumerate(self._agencies) if wanted in names), len(self._agencies))
        return place, gaps, mode != "manual", -children.bit_count(), public_id, catalog
