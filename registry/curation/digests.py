"""Hash what a snapshot has stored. Papers cite these digests, so no version in docs/file-format.md may ever change."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

from registry.history import entries, preferences
from registry.history.decisions import Decision
from registry.history.entries import EARTHQUAKE, EPOCHS
from registry.store.store import Horizon, Store

VERSION = 3
"""That of a new snapshot's digests. Version 1 has no cited digest, and version 2 leaves out the chosen solutions."""

_HASH = "(SELECT lower(hex(sha256)) FROM revisions WHERE id = {})"
_CHOSEN = " || ' ' || ".join(
    f"coalesce({_HASH.format(f'y.{name}_revision_id')} || ':' || y.{name}_ordinal, '-')"
    for name in ("origin", "magnitude", "mechanism")
)


def version_of(snapshot: Decision) -> int:
    return int(snapshot.detail.get("rules", 1))


def digests(store: Store, seq: int, version: int) -> dict[str, Any]:
    """Return the detail of the decision that a snapshot has, worked out from its indexed entries."""
    cited = _Cited(store, Horizon(seq, is_snapshot=True))
    digest = _hash_sorted(store, chain(cited.events(), cited.others()))
    detail: dict[str, Any] = {"digest": digest, "events": cited.listed_events()}
    if version == 1:
        return detail
    lines = chain(cited.rule(), cited.edits(), cited.links(), cited.solutions() if version > 2 else ())
    first = next(lines, None)
    cited_digest = digest if first is None else _hash_sorted(store, chain([f"content {digest}", first], lines))
    earthquakes = detail["events"] - cited.further_reports()
    return detail | {"cited_digest": cited_digest, "earthquakes": earthquakes, "rules": version}


def _hash_sorted(store: Store, lines: Iterable[str]) -> str:
    store.execute("CREATE TEMP TABLE IF NOT EXISTS hashed (line TEXT)")
    store.execute("DELETE FROM hashed")
    store.connection.executemany("INSERT INTO hashed (line) VALUES (?)", zip(lines))
    digest = hashlib.sha256()
    for (line,) in store.execute("SELECT line FROM hashed ORDER BY line"):
        digest.update(f"{line}\n".encode())
    return digest.hexdigest()


class _Cited:
    """The lines that a snapshot's digests are made of."""

    def __init__(self, store: Store, horizon: Horizon) -> None:
        self._store = store
        self._horizon = horizon
        self._events = (
            f"states s CROSS JOIN summaries y ON y.id = s.summary_id AND {horizon.holds('s')} AND NOT s.withdrawn"
        )

    def _lines(self, query: str) -> Iterator[str]:
        return map(itemgetter(0), self._store.execute(query))

    def listed_events(self) -> int:
        return int(self._store.value(f"SELECT count(*) FROM {self._events} WHERE y.scope IS NULL"))

    def further_reports(self) -> int:
        """Return by how many the listed events outnumber their earthquakes."""
        query = f"""
            SELECT count(*) FROM earthquakes q CROSS JOIN members m ON m.earthquake_id = q.id
            WHERE {self._horizon.holds("q")} AND m.rank > 0"""
        return int(self._store.value(query))

    def events(self) -> Iterator[str]:
        """Yield for each event that is not withdrawn the hashes of the revisions that it is made of."""
        yield from self._lines(f"SELECT {_HASH.format('y.revision_id')} FROM {self._events} WHERE y.composition_id > 0")
        query = f"""
            SELECT s.id, {_HASH.format("p.revision_id")} FROM {self._events}
            CROSS JOIN parts p ON p.composition_id = y.composition_id WHERE y.composition_id < 0 ORDER BY s.id"""
        for _, rows in groupby(self._store.execute(query), key=itemgetter(0)):
            yield " ".join(sorted({sha256 for _, sha256 in rows}))

    def others(self) -> Iterator[str]:
        """Yield the same for stations, networks, registrations and the resources of QuakeML-RT."""
        rest = (
            f"CROSS JOIN cited c ON c.entry_id = x.id WHERE x.kind NOT IN ('event', ?) AND {self._horizon.holds('c')}"
        )
        for entry in entries.select(self._store, rest, EARTHQUAKE):
            detail = entry.detail
            hashes = [name.partition("@")[0] for name in detail["made_of"]]
            if entry.subject.kind == EPOCHS:
                places = (place for epoch in detail["epochs"] for place in (epoch["versions"][0], epoch["response"]))
                yield " ".join(sorted({hashes[number] for number, _ in places}))
            elif not detail["withdrawn"]:
                yield hashes[detail["current"]]

    def rule(self) -> Iterator[str]:
        rule = preferences.stored(self._store, self._horizon)
        for half, names in (("magnitude", rule.magnitude), ("agency", rule.agency)):
            if names:
                yield f"prefer-{half} {','.join(names)}"
        for number, each in enumerate(rule.to_mw, 1):
            yield f"to-mw {number} {json.dumps(each.as_table(), separators=(',', ':'))}"

    def edits(self) -> Iterator[str]:
        query = (
            f"SELECT k.revision_id, k.recipe FROM {self._events} CROSS JOIN compositions k ON k.id = y.composition_id"
        )
        for revision_id, recipe in self._store.execute(query):
            if edits := [number for step, number, *_ in json.loads(recipe) if step == "edit"]:
                hashes = (self._store.value(f"SELECT {_HASH.format('?')}", (each,)) for each in (revision_id, *edits))
                yield f"edit {' '.join(hashes)}"

    def links(self) -> Iterator[str]:
        named = {name.lower() for name in preferences.stored(self._store, self._horizon).agency}
        query = f"""
            SELECT q.id, {_HASH.format("y.revision_id")}, y.catalog
            FROM earthquakes q CROSS JOIN members m ON m.earthquake_id = q.id CROSS JOIN {self._events}
            WHERE s.event_id = m.event_id AND {self._horizon.holds("q")} ORDER BY q.id"""
        for _, rows in groupby(self._store.execute(query), key=itemgetter(0)):
            reports = [f"{sha256}@{name.lower()}" if name.lower() in named else sha256 for _, sha256, name in rows]
            if len(reports) > 1:
                yield f"link {' '.join(sorted(reports))}"

    def solutions(self) -> Iterator[str]:
        """Yield the origin, magnitude, mechanism and Mw of each event that is not withdrawn, and of each earthquake."""
        line = f"{_HASH.format('y.revision_id')} || ' ' || {_CHOSEN}"
        yield from self._lines(f"SELECT 'event ' || {line} FROM {self._events}")
        earthquakes = f"earthquakes q CROSS JOIN summaries y ON y.id = q.summary_id AND {self._horizon.holds('q')}"
        yield from self._lines(
            f"SELECT 'earthquake ' || {line} || ' ' || coalesce(y.event_type, '-') FROM {earthquakes}"
        )
        for kind, rows in (("event", self._events), ("earthquake", earthquakes)):
            query = f"""
                SELECT {_HASH.format("y.revision_id")}, y.mw_rule, y.magnitude, y.magnitude_uncertainty
                FROM {rows} WHERE y.mw_rule NOT NULL"""
            for sha256, number, mw, uncertainty in self._store.execute(query):
                yield f"{kind}-mw {sha256} {number} {mw:.4f} {'-' if uncertainty is None else f'{uncertainty:.4f}'}"
