"""Group the events that are one earthquake. Nothing is merged."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from registry import geography
from registry.errors import UsageError
from registry.history import decisions
from registry.history.decisions import Decision
from registry.query.groups import LINK, UNLINK, group_of, side_of, standing_pairs
from registry.resolve.lookup import Selector
from registry.resolve.matches import one_holder
from registry.store.store import Store
from registry.times import SECOND

_EVENTS = """
    SELECT e.id, e.public_id, e.catalog, e.time_us, e.latitude, e.longitude, e.anss_code, coalesce(
        e.anss_source,
        (SELECT name FROM authorities WHERE id = e.authority_id AND name NOT IN ('', 'local')),
        (SELECT c.document_id FROM revisions v JOIN receipts c USING (seq) WHERE v.id = e.revision_id)
    ) FROM events e"""
_LISTED = "NOT e.withdrawn AND +e.scope IS NULL"


@dataclass(frozen=True)
class Link:
    """`evidence` is anss, proximity or manual. `status` is new, kept or removed."""

    id: str
    other: str
    evidence: str
    seconds: float | None
    distance_km: float | None
    status: str
    catalog: str | None = None
    other_catalog: str | None = None


class _Event(NamedTuple):
    number: int
    public_id: str
    catalog: str
    time_us: int | None
    latitude: float | None
    longitude: float | None
    anss_code: str | None
    source: str | int

    @property
    def name(self) -> tuple[str, str]:
        return self.public_id, self.catalog

    def apart(self, other: "_Event") -> tuple[float | None, float | None]:
        seconds = None if self.time_us is None or other.time_us is None else abs(self.time_us - other.time_us) / SECOND
        angles: Any = self.latitude, self.longitude, other.latitude, other.longitude
        return seconds, None if None in angles else geography.distance_km(*angles)


class _Groups:
    """Only events that have a candidate take any room."""

    def __init__(self, kept_apart: list[tuple[int, int]]) -> None:
        self._groups: dict[int, list[_Event]] = {}
        self._kept_apart = set(kept_apart)

    def join(self, a: _Event, b: _Event, evidence: str) -> bool:
        ours, theirs = self._groups.setdefault(a.number, [a]), self._groups.setdefault(b.number, [b])
        if ours is theirs:
            return False
        if evidence != "manual":
            for x, y in ((x, y) for x in ours for y in theirs):
                one_source = evidence == "proximity" and (x.source, x.catalog) == (y.source, y.catalog)
                if one_source or _pair(x, y) in self._kept_apart:
                    return False
        ours += theirs
        self._groups.update((each.number, ours) for each in theirs)
        return True


def link_all(store: Store, seconds: float, kilometres: float, dry_run: bool) -> list[Link]:
    """Work the automatic links out anew, and record how they differ from those that stand."""
    if not (0 <= seconds <= 86_400 and 0 <= kilometres <= 20_040):
        raise UsageError(f"cannot link within {seconds:g} s and {kilometres:g} km; give 0 to 86400 s and 0 to 20040 km")
    with store.read_transaction() if dry_run else store.write_transaction():
        standing = standing_pairs(store, decisions.select(store, "action IN (?, ?)", LINK, UNLINK))
        linked = {pair: each for pair, each in standing.items() if each.action == LINK}
        groups = _Groups([pair for pair, each in standing.items() if each.action == UNLINK and each.detail["manual"]])
        found = []
        for pair in [pair for pair, each in linked.items() if each.detail["manual"]]:
            del linked[pair]
            if events := _both(store, pair):
                groups.join(*events, "manual")
                found.append(_link(*events, "manual", "kept"))
        for evidence, pairs in (("anss", _same_code(store)), ("proximity", _near(store, seconds, kilometres))):
            for a, b in pairs:
                if groups.join(a, b, evidence):
                    found.append(_link(a, b, evidence, "kept" if linked.pop(_pair(a, b), None) else "new"))
                    if found[-1].status == "new" and not dry_run:
                        _record(store, LINK, a, b, evidence)
        for pair, decision in linked.items():
            if events := _both(store, pair):
                found.append(_link(*events, decision.detail["evidence"], "removed"))
                if not dry_run:
                    _record(store, UNLINK, *events, decision.detail["evidence"])
        return found


def link_two(store: Store, first: Selector, second: Selector, undo: bool, dry_run: bool) -> list[Link]:
    """Say for good that two events are, or with `undo` are not, one earthquake."""
    with store.read_transaction() if dry_run else store.write_transaction():
        holders = [one_holder(store, each._replace(kind="event"), whole=True).holder for each in (first, second)]
        events = _both(store, tuple(holder.id if holder else 0 for holder in holders))
        if events is None or events[0] == events[1]:
            raise UsageError(f"{first.text} and {second.text} are not two events of documents in force")
        a, b = events
        changes = [(a, b, "manual"), *(_detours(store, a, b) if undo else ())]
        for x, y, evidence in [] if dry_run else changes:
            _record(store, UNLINK if undo else LINK, x, y, evidence)
        return [_link(x, y, evidence, "removed" if undo else "new") for x, y, evidence in changes]


def _detours(store: Store, a: _Event, b: _Event) -> Iterator[tuple[_Event, _Event, str]]:
    """Yield the links of `b` through which it would still reach `a`."""
    others = group_of(store, a.number, without=b.number)
    for number, decision in group_of(store, b.number, direct=True).items():
        if decision and number in others and number != a.number and (events := _both(store, (number, b.number))):
            yield *events, decision.detail["evidence"]


def _same_code(store: Store) -> Iterator[tuple[_Event, _Event]]:
    order = "e.anss_source, e.anss_code, e.public_id, e.catalog"
    rows = store.execute(
        f"{_EVENTS} WHERE {_LISTED} AND e.anss_source NOT NULL AND e.anss_code NOT NULL ORDER BY {order}"
    )
    for _, group in groupby(map(_Event._make, rows), key=lambda each: (each.source, each.anss_code)):
        events = list(group)
        yield from ((a, b) for n, a in enumerate(events[:50]) for b in events[n + 1 :])


def _near(store: Store, seconds: float, kilometres: float) -> Iterator[tuple[_Event, _Event]]:
    """Yield candidates, the nearest first. Each event meets only those in a window that slides along in time."""
    window: deque[_Event] = deque()
    found = []
    for event in map(
        _Event._make, store.execute(f"{_EVENTS} WHERE {_LISTED} AND e.time_us NOT NULL ORDER BY e.time_us")
    ):
        while window and (event.time_us or 0) - (window[0].time_us or 0) > seconds * SECOND:
            window.popleft()
        for earlier in window:
            if (earlier.source, earlier.catalog) != (event.source, event.catalog):
                delay, distance = earlier.apart(event)
                if distance is not None and distance <= kilometres:
                    nearness = ((delay or 0) / (seconds or 1)) ** 2 + (distance / (kilometres or 1)) ** 2
                    a, b = sorted((earlier, event), key=lambda each: each.name)
                    found.append((nearness, a.name, b.name, a.number, b.number, a, b))
        window.append(event)
    yield from ((a, b) for *_, a, b in sorted(found))


def _pair(a: _Event, b: _Event) -> tuple[int, int]:
    return min(a.number, b.number), max(a.number, b.number)


def _both(store: Store, pair: tuple[int, ...]) -> tuple[_Event, _Event] | None:
    a, b = (store.execute(f"{_EVENTS} WHERE e.id = ?", (number,)).fetchone() for number in pair)
    return (_Event._make(a), _Event._make(b)) if a and b else None


def _link(a: _Event, b: _Event, evidence: str, status: str) -> Link:
    seconds, distance = a.apart(b)
    distance = distance and round(distance, 2)
    return Link(a.public_id, b.public_id, evidence, seconds, distance, status, a.catalog or None, b.catalog or None)


def _record(store: Store, action: str, a: _Event, b: _Event, evidence: str) -> Decision:
    first, second = (side_of(*each.name, each.time_us) for each in (a, b))
    detail = {"a": (a.catalog, a.time_us), "b": (b.catalog, b.time_us), "manual": evidence == "manual"}
    return decisions.record(store, action, first.id, second.id, **detail, evidence=evidence)
