"""Make the tables of the present state show a past one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from registry.formats.kinds import HAS_REJECTED
from registry.history import deliveries, holders, preferences
from registry.index import schema, words
from registry.index.preferring import rechosen, write
from registry.index.state import STATE, Stale, write_state
from registry.store.store import PRESENT, Horizon, Store

_CONSTRAINT = re.compile(r"REFERENCES .+ DEFERRED|NOT NULL")
"""A temporary table cannot refer to the archive's, and must take even the rows of a damaged index, for `verify`."""


def turn_back(store: Store) -> None:
    """Put temporary views in front of those tables. Only the events that have changed since are worked out again."""
    if store.horizon != PRESENT:
        store.remember("turned back", lambda: _turn_back(store))


@contextmanager
def turned_back(store: Store, horizon: Horizon) -> Iterator[None]:
    """Let a store of the present show the past for a while, inside its transaction. What is written then is lost."""
    with store.rehearsal():
        store.horizon = horizon
        try:
            store.memo.clear()
            turn_back(store)
            yield
        finally:
            store.horizon = PRESENT


def _turn_back(store: Store) -> None:
    for table in STATE:
        store.execute(f"DROP VIEW IF EXISTS temp.{table}")
        store.execute(f"DROP TABLE IF EXISTS temp.past_{table}")
        columns = _CONSTRAINT.sub("", schema.statement_of(table).partition(f"CREATE TABLE {table}")[2])
        store.execute(f"CREATE TEMP TABLE past_{table} {columns}")
    store.execute("CREATE INDEX temp.past_parts_by_event ON past_event_parts (event_id)")
    words.start_past(store)
    store.execute("CREATE TEMP TABLE IF NOT EXISTS stale (id INTEGER PRIMARY KEY)")
    store.execute("DELETE FROM stale")
    stale = Stale(store)
    _note_changes(store, stale)
    for rivals, _ in stale.groups():
        store.connection.executemany("INSERT OR IGNORE INTO stale (id) VALUES (?)", [(each.id,) for each in rivals])
        for holder in holders.holders_in(store, rivals):
            if holder.revisions:
                write_state(store, holder, "past_")
    if preferences.stored(store).magnitude != preferences.stored(store, PRESENT).magnitude:
        _follow_former_rule(store)
    for table, column in STATE.items():
        names = schema.readable_columns(table)
        store.execute(f"""
            CREATE TEMP VIEW {table} AS
            SELECT {_as_then(store, names)} FROM main.{table} WHERE +{column} NOT IN (SELECT id FROM stale)
            UNION ALL SELECT * FROM past_{table}""")


def _follow_former_rule(store: Store) -> None:
    """Copy the other events whose magnitude the rule of that time chose otherwise."""
    for change in rechosen(store, "e.id NOT IN (SELECT id FROM stale)", "main."):
        for table, column in STATE.items():
            copied = f"SELECT {_as_then(store, schema.columns(table))} FROM main.{table} WHERE {column} = :id"
            store.execute(f"INSERT INTO past_{table} {copied}", change)
        words.copy_to_past(store, change["id"])
        store.execute("INSERT INTO stale (id) VALUES (:id)", change)
        write(store, [change], "past_events")


def _as_then(store: Store, columns: Sequence[str]) -> str:
    """By the first rules, no author stands in for an agency."""
    instead = {"agency": "iif(agency_inferred, NULL, agency) AS agency"} if store.horizon.first_rules else {}
    return ", ".join(instead.get(name, name) for name in columns)


def _note_changes(store: Store, stale: Stale) -> None:
    later = f"SELECT seq FROM receipts WHERE seq > {store.horizon.seq} OR received_us > {store.horizon.time_us}"
    store.execute(f"INSERT OR IGNORE INTO stale (id) SELECT id FROM revisions WHERE seq IN ({later})")
    # Most events came once and lend nothing. If they came later they are simply absent, and a repeat changes nothing.
    store.execute(f"""
        INSERT OR IGNORE INTO unsettled (id)
        SELECT v.id FROM (SELECT id FROM stale UNION SELECT revision_id FROM repeats WHERE seq IN ({later})) changed
        JOIN revisions v USING (id)
        WHERE v.first_id != v.id
            OR EXISTS (SELECT 1 FROM revisions w WHERE w.first_id = v.id AND w.first_id != w.id)
            OR EXISTS (SELECT 1 FROM main.event_parts m WHERE m.revision_id = v.id AND m.event_id != v.id)
            OR EXISTS (SELECT 1 FROM consulted c WHERE c.first_id = v.id)
            OR EXISTS (SELECT 1 FROM leads l WHERE l.first_id = v.id AND l.composed)
            OR (v.id IN stale AND EXISTS (SELECT 1 FROM repeats t WHERE t.revision_id = v.id))""")
    if store.horizon.first_rules:
        store.execute(f"""
            INSERT OR IGNORE INTO unsettled (id)
            SELECT id FROM revisions WHERE first_id != id OR traits & {HAS_REJECTED}
            UNION ALL SELECT first_id FROM leads WHERE composed""")
    for document_id in deliveries.document_decisions(store):
        stale.add(deliveries.revisions_of_document(store, document_id))
    for first_id, decided in holders.withdrawals(store).items():
        if first_id and not all(store.horizon.sees(each.seq, each.decided_us) for each in decided):
            stale.add(each.id for each in store.revisions.namesakes(first_id))
