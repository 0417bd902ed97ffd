"""The rule that an archive's owner has stored: whose origin, and which magnitude, stands for an earthquake."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import translate
from functools import lru_cache
from typing import Any

from registry.formats.mw_rules import MwRule
from registry.history import decisions
from registry.store.store import Horizon, Store

PREFER = "prefer"


@dataclass(frozen=True)
class Preferences:
    """What `prefer_magnitude`, `prefer_agency` and `to_mw` are where a query leaves them out. The best comes first."""

    magnitude: tuple[str, ...] = ()
    agency: tuple[str, ...] = ()
    to_mw: tuple[MwRule, ...] = ()

    def as_stated(self) -> dict[str, list[Any]]:
        """Return each part as its decision has it."""
        rules = [rule.as_table() for rule in self.to_mw]
        return {"magnitude": list(self.magnitude), "agency": list(self.agency), "to_mw": rules}


def stored(store: Store, horizon: Horizon | None = None) -> Preferences:
    """Return the rule as it stood at a horizon, by default the store's."""
    sees = (horizon or store.horizon).sees
    seen = (each for each in decisions.select(store, "action = ?", PREFER) if sees(each.seq, each.decided_us))
    parts = {each.subject: tuple(each.detail["value"] or ()) for each in seen}
    rules = tuple(map(MwRule.of, parts.pop("to_mw", ())))
    return Preferences(**parts, to_mw=rules)


def stored_mw_rules(store: Store) -> tuple[MwRule, ...]:
    """Return the stored rules for Mw. Every query asks, and most archives have never had any."""
    ever = store.value("SELECT 1 FROM decisions WHERE action = ? AND subject = 'to_mw'", (PREFER,))
    return stored(store).to_mw if ever else ()


Changes = list[tuple[tuple[int, int], Preferences]]
"""The time and number of each decision on the rule, with the rule that it left."""


def changes(store: Store) -> Changes:
    def read() -> Changes:
        moments = sorted((each.decided_us, each.seq) for each in decisions.select(store, "action = ?", PREFER))
        return [((time_us, seq), stored(store, Horizon(time_us=time_us, tie_seq=seq))) for time_us, seq in moments]

    return store.remember("changes of the rule", read)


def at_moment(changed: Changes, moment: tuple[int, int]) -> Preferences:
    return next((rule for since, rule in reversed(changed) if since <= moment), Preferences())


@lru_cache(maxsize=4096)
def fits_type(type: str | None, pattern: str) -> bool:
    """Say whether a magnitude's type fits. Agencies spell Mw, MW and mw alike; only mB is another scale than mb.

    Mw alone stands for all moment magnitudes.
    """

    def folded(text: str) -> str:
        return f"mB{text[2:].lower()}" if text.startswith("mB") else text.lower()

    wanted = folded(pattern.strip())
    return bool(_pattern("mw*" if wanted == "mw" else wanted).fullmatch(folded(type or "")))


def fits_name(names: Iterable[str], pattern: str) -> bool:
    return any(map(_pattern(pattern.strip().lower()).fullmatch, names))


@lru_cache(maxsize=256)
def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(translate(text.replace("[", "[[]")))
