"""The rule that an archive's owner has stored: whose origin, and which magnitude, stands for an earthquake."""

from dataclasses import dataclass

from registry.history import decisions
from registry.store.store import Horizon, Store

PREFER = "prefer"


@dataclass(frozen=True)
class Preferences:
    """What `prefer_magnitude` and `prefer_agency` are where a query leaves them out. The best comes first."""

    magnitude: tuple[str, ...] = ()
    agency: tuple[str, ...] = ()


def stored(store: Store, horizon: Horizon | None = None) -> Preferences:
    """Return the rule as it stood at a horizon, by default the store's."""
    sees = (horizon or store.horizon).sees
    seen = (each for each in decisions.select(store, "action = ?", PREFER) if sees(each.seq, each.decided_us))
    return Preferences(**{each.subject: tuple(each.detail["value"] or ()) for each in seen})


Changes = list[tuple[tuple[int, int], Preferences]]
"""The time and number of each decision on the rule, with the rule that it left."""


def changes(store: Store) -> Changes:
    def read() -> Changes:
        moments = sorted((each.decided_us, each.seq) for each in decisions.select(store, "action = ?", PREFER))
        return [((time_us, seq), stored(store, Horizon(time_us=time_us, tie_seq=seq))) for time_us, seq in moments]

    return store.remember("changes of the rule", read)


def at_moment(changed: Changes, moment: tuple[int, int]) -> Preferences:
    return next((rule for since, rule in reversed(changed) if since <= moment), Preferences())
