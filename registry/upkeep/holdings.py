"""Count the rows of the lasting tables."""

from dataclasses import dataclass

from registry.store.store import Store


@dataclass(frozen=True)
class Holdings:
    """What was rebuilt, copied or loaded."""

    documents: int
    receipts: int
    decisions: int


def holdings(store: Store) -> Holdings:
    return Holdings(*(store.value(f"SELECT count(*) FROM {table}") for table in ("documents", "receipts", "decisions")))
