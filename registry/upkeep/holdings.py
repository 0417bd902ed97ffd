"""Count the rows of the lasting tables."""

from dataclasses import dataclass

from registry.store.store import Store


@dataclass(frozen=True)
class Holdings:
    """What was rebuilt, copied or loaded."""

    documents: int
    receipts: int
    decisions: int


@dataclass(frozen=True)
class Recovery(Holdings):
    replaced: str | None
    """Where the archive that was there now is."""


def holdings(store: Store) -> Holdings:
    return Holdings(*(store.value(f"SELECT count(*) FROM {table}") for table in ("documents", "receipts", "decisions")))
