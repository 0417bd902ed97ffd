"""The rule that an archive's owner has stored: whose origin, and which magnitude, stands for an earthquake."""

from dataclasses import dataclass

from registry.history import decisions
from registry.store.store import Store

PREFER = "prefer"


@dataclass(frozen=True)
class Preferences:
    """What `prefer_magnitude` and `prefer_agency` are where a query leaves them out. The best comes first."""

    magnitude: tuple[str, ...] = ()
    agency: tuple[str, ...] = ()


def stored(store: Store) -> Preferences:
    """Return the rule as it stood at the store's horizon."""
    seen = (each for each in decisions.select(store, "action = ?", PREFER) if store.horizon.sees(*each[:2]))
    return Preferences(**{each.subject: tuple(each.detail["value"] or ()) for each in seen})
