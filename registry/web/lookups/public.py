"""What visitors' SQL may read of an archive, and what it must not."""

import json
from typing import NamedTuple

from registry.formats import kinds
from registry.query.conditions import match_expression
from registry.query.documents import hidden_documents, hidden_registrations
from registry.store.store import Store

VIEWS = (
    "current_events",
    "current_origins",
    "current_magnitudes",
    "current_mechanisms",
    "current_picks",
    "current_arrivals",
    "current_amplitudes",
    "current_station_magnitudes",
    "current_channels",
    "identifiers",
)
OPEN = (*VIEWS, "receipts", "documents")
"""All that is open unless the owner includes internal events."""


class Withheld(NamedTuple):
    """What a store keeps from its readers. `documents` are row ids."""

    has_events: bool
    documents: list[int]
    public_revision: str
    """SQL that is true of a row `v` of `revisions` that is not withheld."""


def withheld(store: Store) -> Withheld:
    documents = hidden_documents(store)
    has_events = bool(documents.wholly or documents.partly)
    return Withheld(has_events, sorted(documents.wholly), is_public_revision(store, "v"))


def queries(withheld: Withheld) -> dict[str, str]:
    """Return the query that stands in for each of the open names, on a connection that has the schema `archive`."""
    hidden = ", ".join(map(str, withheld.documents))
    found = {name: f"SELECT * FROM archive.{name}" for name in VIEWS}
    found["receipts"] = f"""
        SELECT seq, received_us, document_id, catalog, source_name(source) AS source, prefer, live, NULL AS path,
            order_us, conversion_id
        FROM archive.receipts WHERE document_id NOT IN ({hidden})"""
    found["documents"] = f"SELECT * FROM archive.documents WHERE id NOT IN ({hidden})"
    if withheld.has_events:
        # The view leaves out those events, but neither the documents around them nor their registrations.
        found["identifiers"] += f""" i WHERE EXISTS (
            SELECT 1 FROM archive.registry r CROSS JOIN archive.revisions v ON v.id = r.revision_id
            WHERE r.public_id = i.public_id AND {withheld.public_revision})"""
    return found


def is_public_revision(store: Store, revision: str) -> str:
    """Return SQL that is true of a public row of `revisions`. What stands around events is hidden with any of them."""
    return f"""NOT {revision}.traits & {kinds.NOT_PUBLIC} AND NOT ({revision}.block_id IS NULL AND EXISTS (
        SELECT 1 FROM revisions WHERE seq = {revision}.seq AND traits & (16 | 32 | 64)))
        AND {revision}.id NOT IN ({", ".join(map(str, hidden_registrations(store)))})"""


def events_with_words(store: Store, text: str) -> str:
    """Return, as JSON, the `event_key` of each listed event that has the words."""
    query = """
        SELECT e.id FROM words CROSS JOIN events e ON e.composition_id = words.rowid
        WHERE words MATCH ? AND NOT e.withdrawn AND e.scope IS NULL"""
    return json.dumps(store.column(query, (match_expression(text),)))
