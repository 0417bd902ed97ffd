"""Choose a magnitude by a rule such as GCMT:Mw*,MS,mb, and keep `events` to the rule that is stored."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.preferred import is_rejected
from registry.history import preferences
from registry.identifiers import split
from registry.index import schema
from registry.index.events import BY_EDIT, FALLBACK
from registry.index.packing import packed
from registry.index.stems import id_of
from registry.store.store import Store

Report = dict[str, Any]
"""A row of `events`, by column."""


class Shown(NamedTuple):
    """The columns of `events` that tell of its magnitude."""

    magnitude: float | None = None
    magnitude_type: str | None = None
    magnitude_id: str | None = None
    magnitude_ordinal: int | None = None
    magnitude_uncertainty: float | None = None
    magnitude_author: str | None = None

    @classmethod
    def of(cls, report: Report) -> "Shown":
        return cls._make(report[name] for name in cls._fields)


class Candidate(NamedTuple):
    report: Report
    shown: Shown
    agency: str | None
    author: str | None

    @property
    def is_own(self) -> bool:
        """Whether it is the one that its report shows."""
        own = self.report["magnitude_ordinal"], self.report["magnitude_id"]
        return (self.shown.magnitude_ordinal, self.shown.magnitude_id) == own

    @property
    def names(self) -> set[str]:
        """Who made it, in lower case. A bulletin has other agencies' magnitudes too, and names them as authors."""
        own = {name.lower() for name in (self.agency, self.author) if name}
        of_report = names_of(self.report)
        return own | of_report if own <= of_report else own


def names_of(report: Report) -> set[str]:
    """Return all that a report goes by, in lower case."""
    names = (report[name] for name in ("agency", "origin_author", "anss_source", "catalog"))
    return {name.lower() for name in (*names, split(report["public_id"])[0]) if name}


def reports(store: Store, test: str, values: Any = (), table: str = "events") -> Iterator[Report]:
    """Yield the rows `e` that pass a test, as they would be with no stored rule."""
    names = schema.readable_columns("events")
    for row in store.execute(f"SELECT e.{', e.'.join(names)} FROM {table} e WHERE {test}", values):
        report = dict(zip(names, row, strict=True))
        yield report | json.loads(report["displaced"]) if report["displaced"] else report


def candidates(store: Store, report: Report, parts: str = "event_parts") -> list[Candidate]:
    """Return a report's usable magnitudes: the one that it names, then those by its origin's author, then the rest."""
    query = f"""
        SELECT x.magnitude, x.type, {id_of("x")}, x.ordinal, x.uncertainty, x.agency, x.author, x.evaluation_status
        FROM {parts} m CROSS JOIN magnitudes x ON x.revision_id = m.revision_id
        WHERE m.event_id = ? AND m.supplies & {CHILD_BIT["magnitude"]} AND m.ordinal IN (-1, x.ordinal)
        AND x.magnitude NOT NULL"""
    found = [
        Candidate(report, Shown._make((*values, author or agency or "")), agency, author)
        for *values, agency, author, status in store.execute(query, (report["id"],))
        if not is_rejected(status)
    ]
    named, locator = report["magnitude_choice"] != FALLBACK, report["origin_author"] or report["agency"]
    return sorted(
        found,
        key=lambda each: (
            not (named and each.is_own),
            locator not in (each.agency, each.author),
            each.shown.magnitude_ordinal,
            each.shown.magnitude_id or "",
        ),
    )


def first_fit(entries: Sequence[str], among: Sequence[Candidate]) -> Candidate | None:
    """Return the first candidate for the first entry that has any."""
    for entry in entries:
        agency, _, type = entry.rpartition(":")
        for each in among:
            if fits_type(each.shown.magnitude_type, type) and (not agency or fits_name(each.names, agency)):
                return each
    return None


@lru_cache(maxsize=4096)
def fits_type(type: str | None, pattern: str) -> bool:
    """Agencies spell Mw, MW and mw alike. Only the broadband mB is another scale than mb."""

    def folded(text: str) -> str:
        return f"mB{text[2:].lower()}" if text.startswith("mB") else text.lower()

    return bool(_pattern(folded(pattern.strip())).fullmatch(folded(type or "")))


def fits_name(names: Iterable[str], pattern: str) -> bool:
    return any(map(_pattern(pattern.strip().lower()).fullmatch, names))


@lru_cache(maxsize=256)
def _pattern(text: str) -> re.Pattern[str]:
    from fnmatch import translate

    return re.compile(translate(text.replace("[", "[[]")))


def rechosen(store: Store, test: str, prefix: str) -> Iterator[Report]:
    """Of the events `e` that pass a test, yield those that the rule at the store's horizon changes, as they become."""
    entries = preferences.stored(store).magnitude
    for report in reports(store, test if entries else f"e.displaced NOT NULL AND {test}", (), f"{prefix}events"):
        own = Shown.of(report)._asdict()
        free = entries and report["magnitude_choice"] != BY_EDIT
        best = first_fit(entries, candidates(store, report, f"{prefix}event_parts")) if free else None
        if best and not best.is_own:
            yield report | best.shown._asdict() | {"displaced": json.dumps(own)}
        elif report["displaced"]:
            yield report | {"displaced": None}


def write(store: Store, changes: Iterable[Report], table: str) -> None:
    names = {*Shown._fields, "magnitude_shared", "magnitude_rest", "displaced"} - {"magnitude_id"}
    statement = f"UPDATE {table} SET {', '.join(f'{name} = :{name}' for name in names)} WHERE id = :id"
    for change in changes:
        stored = packed("events", {name: [value] for name, value in change.items()})
        store.execute(statement, {name: value for name, (value,) in stored.items()})


def follow_rule(store: Store, event_ids: Sequence[int], prefix: str = "") -> None:
    """Make events that were just written show the stored rule's magnitude."""
    if event_ids and preferences.stored(store).magnitude:
        test = f"e.id IN (SELECT value FROM json_each('{list(event_ids)}'))"
        write(store, rechosen(store, test, prefix), f"{prefix}events")


def follow_new_rule(store: Store) -> None:
    write(store, rechosen(store, "1", ""), "events")
