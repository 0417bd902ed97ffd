"""Group the events that are one earthquake. Nothing is merged."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from itertools import count, groupby
from operator import attrgetter, itemgetter

from registry.curation.matching import ANSS, MANUAL, Limits, Matcher, Pair, Report, codes_of, report_columns
from registry.errors import UsageError
from registry.history import decisions
from registry.history.decisions import Decision
from registry.identifiers import join, split
from registry.index import links
from registry.index.events import BY_MW
from registry.index.links import LINK, LINK_RUN, UNLINK
from registry.index.updating import deciding
from registry.query.groups import earthquake_of, manual_pairs, why_links_are_stale
from registry.resolve.lookup import Selector
from registry.resolve.matches import one_holder
from registry.store.store import Store

_SOURCE = """json_array(e.catalog, coalesce(
    e.anss_source,
    iif(e.authority IN ('', 'local'), NULL, e.authority),
    (SELECT c.document_id FROM revisions v JOIN receipts c USING (seq) WHERE v.id = e.revision_id)))"""
_MAGNITUDE = (
    f"iif(e.preferred_by = '{BY_MW}', (SELECT magnitude FROM summaries WHERE id = e.own_summary_id), e.magnitude)"
)
"""An event that has no Mw still has a size, and its window must go by that."""
_REPORT = report_columns("e.id", _SOURCE, _MAGNITUDE)
_IS_LISTED = "NOT e.withdrawn AND +e.scope IS NULL"
_MOST_TRIED = 50
"""Of events with one code, so many are paired with all the others. One would do, but for pairs that are kept apart."""


@dataclass(frozen=True)
class Link:
    """`evidence` is manual, anss, id or proximity. `status` is new, kept, removed, or doubtful with a `doubt`."""

    id: str
    other: str
    evidence: str
    seconds: float | None
    distance_km: float | None
    status: str
    catalog: str | None = None
    other_catalog: str | None = None
    doubt: str | None = None


def link_all(store: Store, limits: Limits, dry_run: bool) -> Callable[[], Iterator[Link]]:
    """Work the automatic links out anew, and record how they differ from those that stand.

    The rows wait in the matcher's database, from which the result reads them.
    """
    matcher = Matcher(limits)
    names = [field.name for field in fields(Link)]
    matcher.db.execute(f"CREATE TABLE outcome ({', '.join(names)})")
    keep = f"INSERT INTO outcome ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    values_of = attrgetter(*names)
    with store.read_transaction() if dry_run else deciding(store):
        before = store.last_seq()
        seqs = count(before + 1)
        decided_us = store.stamp()
        for pair, status in _run(store, matcher):
            matcher.db.execute(keep, values_of(_link(pair, status)))
            if status in ("new", "removed") and not dry_run:
                _record(store, next(seqs), decided_us, LINK if status == "new" else UNLINK, pair)
        if not dry_run and (store.last_seq() != before or why_links_are_stale(store)):
            decisions.record(store, LINK_RUN, "", **limits._asdict())
    return lambda: (Link(*row) for row in matcher.db.execute(f"SELECT {', '.join(names)} FROM outcome ORDER BY rowid"))


def _run(store: Store, matcher: Matcher) -> Iterator[tuple[Pair, str]]:
    """Yield each pair with its status."""
    db = matcher.db
    db.execute("CREATE TABLE standing (a, b, linked, evidence, PRIMARY KEY (a, b)) WITHOUT ROWID")
    db.executemany(
        "INSERT OR REPLACE INTO standing (a, b, linked, evidence) VALUES (?, ?, ?, ?)",
        store.execute("SELECT event_id, other_id, linked, evidence FROM links ORDER BY seq"),
    )
    taking = "DELETE FROM standing WHERE a = min(?1, ?2) AND b = max(?1, ?2) RETURNING linked"
    for numbers, row in manual_pairs(store).items():
        db.execute(taking, numbers).fetchall()
        if not row.linked:
            matcher.keep_apart(*numbers)
        elif events := _both(store, numbers):
            matcher.merge(*events)
            yield Pair(*events, MANUAL), "kept"
    matcher.add(map(Report._make, store.execute(f"SELECT {_REPORT} FROM events e WHERE {_IS_LISTED}")))
    matcher.add_codes(codes_of(store))
    for pairs in (Pair(a, b, ANSS) for a, b in _same_code(store) if matcher.join(a, b, ANSS)), matcher.match():
        for pair in pairs:
            stood = db.execute(taking, (pair.a.number, pair.b.number)).fetchall() == [(True,)]
            yield pair, "kept" if stood else "new"
    for a, b, evidence in db.execute("SELECT a, b, evidence FROM standing WHERE linked"):
        if events := _both(store, (a, b)):
            yield Pair(*events, evidence), "removed"
    yield from ((pair, "doubtful") for pair in matcher.doubtful())


def link_two(store: Store, first: Selector, second: Selector, undo: bool, dry_run: bool) -> list[Link]:
    """Say for good that two events are, or with `undo` are not, one earthquake."""
    with store.read_transaction() if dry_run else deciding(store):
        holders = [one_holder(store, each._replace(kind="event"), whole=True).holder for each in (first, second)]
        events = _both(store, tuple(holder.id if holder else 0 for holder in holders))
        if events is None or events[0] == events[1]:
            raise UsageError(f"{first.text} and {second.text} are not two events of documents in force")
        pairs = [Pair(*events, MANUAL), *(_detours(store, *events) if undo else ())]
        decided_us = store.stamp()
        for seq, pair in enumerate([] if dry_run else pairs, store.last_seq() + 1):
            _record(store, seq, decided_us, UNLINK if undo else LINK, pair)
        return [_link(pair, "removed" if undo else "new") for pair in pairs]


def _detours(store: Store, a: Report, b: Report) -> Iterator[Pair]:
    """Yield the links of `b` through which it would still reach `a`."""
    rows = links.standing(links.of_events(store, earthquake_of(store, a.number)), store.horizon)
    linked = {pair: row for pair, row in rows.items() if row.linked}
    without_b = links.groups(pair for pair in linked if b.number not in pair)
    others = next((group - {a.number} for group in without_b if a.number in group), set())
    for pair, row in linked.items():
        other = sum(pair) - b.number
        if b.number in pair and other in others and (events := _both(store, (other, b.number))):
            yield Pair(*events, row.evidence)


def _same_code(store: Store) -> Iterator[tuple[Report, Report]]:
    rows = store.execute(f"""
        SELECT e.anss_source, e.anss_code, {_REPORT} FROM events e
        WHERE {_IS_LISTED} AND e.anss_source NOT NULL AND e.anss_code NOT NULL
        ORDER BY e.anss_source, e.anss_code, e.public_id, e.catalog""")
    coded = (((source, code), Report._make(report)) for source, code, *report in rows)
    for _, group in groupby(coded, key=itemgetter(0)):
        events = [report for _, report in group]
        yield from ((a, b) for n, a in enumerate(events[:_MOST_TRIED]) for b in events[n + 1 :])


def _both(store: Store, pair: tuple[int, ...]) -> tuple[Report, Report] | None:
    a, b = (store.execute(f"SELECT {_REPORT} FROM events e WHERE e.id = ?", (number,)).fetchone() for number in pair)
    return (Report._make(a), Report._make(b)) if a and b else None


def _link(pair: Pair, status: str) -> Link:
    a, b, evidence, doubt = pair
    seconds = a.seconds_to(b)
    distance = a.distance_km(b)
    apart = seconds and abs(seconds), distance and round(distance, 2)
    return Link(a.public_id, b.public_id, evidence, *apart, status, a.catalog or None, b.catalog or None, doubt)


def _record(store: Store, seq: int, decided_us: int, action: str, pair: Pair) -> None:
    """Name the two events by what outlasts revisions and rebuilds."""
    a, b, evidence, _ = pair
    detail = {"a": (a.catalog, a.time_us), "b": (b.catalog, b.time_us), "manual": evidence == MANUAL}
    subject = join(split(a.public_id))
    other = join(split(b.public_id))
    decisions.add(store, Decision(seq, decided_us, action, subject, other, detail | {"evidence": evidence}))
