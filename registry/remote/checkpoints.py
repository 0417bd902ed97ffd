"""Keep how far a harvest has come, as decisions, which outlast a rebuild."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from registry.history import decisions
from registry.remote.windows import Window
from registry.store.store import Store

ACTION = "harvest"


@dataclass
class Checkpoint:
    since: int | None = None
    """The archive has every change up to this time of the service's."""
    pending: list[Window] = field(default_factory=list)
    """What is left of a run that has not ended."""
    until: int | None = None
    """What `since` becomes when it has."""
    first_seq: int | None = None
    """The position in the archive at which it began."""


def load(store: Store, subject: str) -> Checkpoint | None:
    value = _last(store, subject)
    if value is None:
        return None
    return Checkpoint(value["since"], [Window(*each) for each in value["pending"]], value["until"], value["first_seq"])


def save(store: Store, subject: str, checkpoint: Checkpoint) -> None:
    with store.write_transaction():
        if load(store, subject) != checkpoint:
            decisions.record(store, ACTION, subject, value=asdict(checkpoint))


def load_outside(store: Store, subject: str) -> list[str]:
    """Return the ids of the events that were revised out of a harvest's filters. No list will show them again."""
    return list(_last(store, f"outside {subject}") or ())


def save_outside(store: Store, subject: str, ids: list[str]) -> None:
    with store.write_transaction():
        if load_outside(store, subject) != ids:
            decisions.record(store, ACTION, f"outside {subject}", value=ids)


def _last(store: Store, subject: str) -> Any:
    query = "SELECT detail FROM decisions WHERE action = ? AND subject = ? ORDER BY seq DESC LIMIT 1"
    detail = store.value(query, (ACTION, subject))
    return None if detail is None else json.loads(detail)["value"]
