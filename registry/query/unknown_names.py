"""Tell the user of a name in a filter that no event has, as it would otherwise just match nothing."""

import warnings
from collections.abc import Collection, Sequence

from registry.query.conditions import distinct
from registry.query.filters import Criteria
from registry.store.store import Store

_LISTED = 12


class UnknownNameWarning(UserWarning):
    pass


def report_unknown_names(store: Store, criteria: Criteria) -> None:
    for option in ("agency", "contributor", "prefer_agency"):
        if option in criteria:
            agencies = store.remember("agencies", lambda: distinct(store, "events", "agency COLLATE NOCASE"))
            for name in _unknown(criteria[option], agencies):
                if option != "prefer_agency" or not _is_a_source(store, name):
                    warn_of(option, name, "agency", agencies)


def warn_of(option: str, name: str, what: str, held: Collection[str]) -> None:
    """Name the near ones among those that are held, else the first few."""
    from difflib import get_close_matches

    spelled = {each.lower(): each for each in held}
    near = [*get_close_matches(name.lower(), spelled), *(each for each in spelled if name and name.lower() in each)]
    shown = [spelled[each] for each in dict.fromkeys(near or sorted(spelled))]
    listed = ", ".join(shown[:_LISTED]) + ", ..." * (len(shown) > _LISTED)
    hint = f"did you mean {listed}?" if near else f"there are {listed}" if held else "none has any"
    message = f"{option.replace('_', '-')}: no event has the {what} {name!r}; {hint}"
    warnings.warn(message, UnknownNameWarning, stacklevel=1)


def _unknown(names: Sequence[str], held: Collection[str]) -> list[str]:
    """A text with commas is there both whole and in its parts, and either may be the name."""
    known = {each.lower() for each in held}
    known |= {part.strip() for whole in known.intersection(map(str.lower, names)) for part in whole.split(",")}
    return [name for name in names if "," not in name and name.lower() not in known]


def _is_a_source(store: Store, name: str) -> bool:
    """--prefer-agency also takes the authority of an id, and ANSS's code for a network."""
    query = "SELECT 1 FROM authorities WHERE name = ?1 UNION ALL SELECT 1 FROM main.events WHERE anss_source = ?1"
    return bool(store.value(f"{query} LIMIT 1", (name.lower(),)))
