"""Tell the user of a name in a filter that no event has, and of magnitudes that a rule cannot judge."""

import warnings
from collections.abc import Collection, Iterator, Sequence

from registry.history.preferences import fits_name, fits_type
from registry.query.conditions import conditions, distinct
from registry.query.filters import Criteria
from registry.store.store import Store

_LISTED = 12
_IN_CATALOG = """
    SELECT 1 FROM summaries WHERE catalog != '' AND catalog = ?1
    UNION ALL SELECT 1 FROM receipts WHERE catalog = ?1 LIMIT 1"""


class UnknownNameWarning(UserWarning):
    pass


def report_unknown_names(store: Store, criteria: Criteria) -> None:
    for option in ("agency", "contributor"):
        for name in _unknown(criteria[option], _agencies(store)) if option in criteria else ():
            warn_of(option, name, "agency", _agencies(store))
    for name in filter(None, criteria.get("prefer_agency", ())):
        if not any(name.lower() == each.lower() for each in _sources(store)):
            warn_of("prefer_agency", name, "agency or catalog", set(_sources(store)))
    if (name := criteria.get("catalog", "")) and not store.value(_IN_CATALOG, (name,)):
        warn_of("catalog", name, "catalog", _catalogs(store))
    if (name := criteria.get("magnitudetype", "").strip()) and not _has_type(store, name):
        warn_of("magnitudetype", name, "magnitude type", {type for type, _ in _magnitudes(store) if type})
    for entry in filter(None, criteria.get("prefer_magnitude", ())):
        _report_entry(store, "prefer_magnitude", entry)
    for entry in dict.fromkeys(rule.from_ for rule in criteria.get("to_mw", ())):
        _report_entry(store, "to_mw", entry)
    if any(criteria.get("prefer_magnitude", ())):
        _report_untyped(store, criteria)


def _report_untyped(store: Store, criteria: Criteria) -> None:
    """Say how many of the events that match name a magnitude with no type, which a rule leaves in its place."""
    untyped = "SELECT id FROM summaries WHERE magnitude_type IS NULL AND preferred_by NOT NULL"
    if not store.value(untyped):
        return
    found = conditions(store, criteria)
    query = (
        f"SELECT count(*) FROM events e WHERE e.summary_id IN ({untyped}) AND e.magnitude NOT NULL AND {found.where}"
    )
    if count := store.value(query, found.values):
        events = "1 event names" if count == 1 else f"{count} events name"
        message = (
            f"prefer-magnitude: {events} a preferred magnitude that has no type, and only another report's can "
            "replace that; for a table, ingest it again with --magnitude-type"
        )
        warnings.warn(message, UnknownNameWarning, stacklevel=1)


def _has_type(store: Store, name: str) -> bool:
    """The larger magnitudes have an index, and are tried first."""
    query = "SELECT 1 FROM magnitudes WHERE {} AND type = ? COLLATE NOCASE"
    return any(store.value(query.format(among), (name,)) for among in ("magnitude >= 3", "1"))


def _report_entry(store: Store, option: str, entry: str) -> None:
    agency, _, wanted = entry.rpartition(":")
    of_events = bool(agency) and fits_name(map(str.lower, _of_events(store)), agency)
    types = set()
    for type, makers in _magnitudes(store):
        if not agency or of_events or fits_name(map(str.lower, makers), agency):
            if fits_type(type, wanted):
                return
            types.add(type)
    if agency and not types:
        makers_held = {name for _, makers in _magnitudes(store) for name in makers}
        warn_of(option, agency, "agency", {*makers_held, *_of_events(store)})
    else:
        warn_of(option, entry, "magnitude type", {f"{agency}:{each}".lstrip(":") for each in types if each})


def _agencies(store: Store) -> list[str]:
    return store.remember("agencies", lambda: distinct(store, "summaries", "agency COLLATE NOCASE"))


def _catalogs(store: Store) -> list[str]:
    return store.remember("catalogs", lambda: store.column("SELECT DISTINCT catalog FROM receipts WHERE catalog != ''"))


def _of_events(store: Store) -> Iterator[str]:
    """Yield what events go by. These and the next are read only as far as needed, the quickest first."""
    yield from _agencies(store)
    yield from _catalogs(store)
    for query in (
        "authority FROM tallies WHERE authority != ''",
        "anss_source FROM summaries WHERE anss_source NOT NULL",
    ):
        yield from (name for (name,) in store.execute(f"SELECT DISTINCT {query}"))


def _sources(store: Store) -> Iterator[str]:
    yield from _of_events(store)
    yield from (name for row in store.execute("SELECT DISTINCT agency, author FROM origins") for name in row if name)


def _magnitudes(store: Store) -> Iterator[tuple[str, list[str]]]:
    """Yield each type with the agency and author that have one."""
    for type, *makers in store.execute("SELECT DISTINCT coalesce(type, ''), agency, author FROM magnitudes"):
        yield type, list(filter(None, makers))


def warn_of(option: str, name: str, what: str, held: Collection[str]) -> None:
    """Name the near ones among those that are held, else the first few."""
    from difflib import get_close_matches

    spelled = {each.lower(): each for each in sorted(held, reverse=True)}
    near = [*get_close_matches(name.lower(), spelled), *(each for each in spelled if name and name.lower() in each)]
    shown = [spelled[each] for each in dict.fromkeys(near or sorted(spelled))]
    listed = ", ".join(shown[:_LISTED]) + ", ..." * (len(shown) > _LISTED)
    hint = f"did you mean {listed}?" if near else f"there are {listed}" if held else f"none names any {what}"
    message = f"{option.replace('_', '-')}: no event has the {what} {name!r}; {hint}"
    warnings.warn(message, UnknownNameWarning, stacklevel=1)


def _unknown(names: Sequence[str], held: Collection[str]) -> list[str]:
    """A text with commas is there both whole and in its parts, and either may be the name."""
    known = {each.lower() for each in held}
    known |= {part.strip() for whole in known.intersection(map(str.lower, names)) for part in whole.split(",")}
    return [name for name in names if "," not in name and name.lower() not in known]
