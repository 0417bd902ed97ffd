"""Say which events' answers an upgrade has changed, by comparing the old index with the new."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from registry.formats.kinds import HAS_REJECTED
from registry.history.holders import holder_of
from registry.history.rules import Rule
from registry.store import integrity
from registry.store.store import Store
from registry.times import optional_datetime

_ANSWER = (
    *("time_us", "latitude", "longitude", "depth_km", "magnitude", "magnitude_type", "event_type", "region"),
    *("origin_id", "magnitude_id", "mechanism_id", "children", "scope", "withdrawn", "agency"),
)
# Revisions may be numbered anew, so they are known by where they stand in their documents.
_PLACE = "{0}.seq || ' ' || {0}.part || ' ' || {0}.line || ' ' || {0}.size"
_ANSWERS = f"""
    SELECT e.public_id, e.catalog, e.revision_id, {_PLACE.format("f")} AS first, {_PLACE.format("v")} AS current,
        {", ".join(f"e.{name}" for name in _ANSWER)}
    FROM main.events e JOIN revisions f ON f.id = e.id JOIN revisions v ON v.id = e.revision_id"""


@dataclass(frozen=True)
class UpgradeRow:
    """An event whose answer is another under today's rules."""

    id: str
    catalog: str | None
    time: datetime | None
    change: Literal["revised", "new", "gone"]
    reason: str


def note_answers(store: Store) -> bool:
    """Keep the old index's answers. Return False if it is too damaged to give any."""
    try:
        store.execute(f"CREATE TEMP TABLE answers_before AS {_ANSWERS}")
    except sqlite3.Error as error:
        if not integrity.is_damage(error):
            raise
        return False
    return True


def changed_answers(store: Store) -> Iterator[UpgradeRow]:
    store.execute(f"CREATE TEMP TABLE answers_after AS {_ANSWERS}")
    for table in ("answers_before", "answers_after"):
        store.execute(f"CREATE INDEX temp.{table}_by_id ON {table} (public_id, first)")
    differing = " || ".join(f"iif(a.{name} IS b.{name}, '', '{name} ')" for name in ("current", *_ANSWER))
    query = f"""
        SELECT a.public_id, a.catalog, a.time_us, a.revision_id, iif(b.first IS NULL, NULL, {differing}) AS differing
        FROM answers_after a LEFT JOIN answers_before b USING (public_id, first) WHERE differing IS NOT ''
        UNION ALL SELECT b.public_id, b.catalog, b.time_us, NULL, NULL FROM answers_before b
        WHERE NOT EXISTS (SELECT 1 FROM answers_after a WHERE a.public_id = b.public_id AND a.first = b.first)"""
    for id, catalog, time_us, revision_id, names in store.execute(query).fetchall():
        event = id, catalog or None, optional_datetime(time_us)
        if revision_id is None:
            yield UpgradeRow(*event, "gone", "its revisions are now those of other events with its id")
        elif names is None:
            yield UpgradeRow(*event, "new", "it was taken for another earthquake with the same id")
        else:
            yield UpgradeRow(*event, "revised", _reason(store, revision_id, names.split()))
    for table in ("answers_before", "answers_after"):
        store.execute(f"DELETE FROM {table}")


def _reason(store: Store, revision_id: int, differing: list[str]) -> str:
    if "current" in differing:
        rule = holder_of(store, revision_id).ranking.placements[revision_id].rule
        why = "a later one no longer displaces it" if rule is Rule.FIRST else rule.value
        cause = f"another revision is current ({why})"
    elif differing == ["agency"]:
        cause = "an author stands in where no agency is named"
    elif store.revisions.get(revision_id).traits & HAS_REJECTED:
        cause = "a rejected solution is passed over"
    else:
        cause = "it takes other parts from older revisions or other documents"
    names = [name.removesuffix("_us").replace("children", "parts") for name in differing if name != "current"]
    return f"{cause}, which changes {', '.join(names)}" if names else cause
