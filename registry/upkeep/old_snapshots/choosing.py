"""Apply the stored rule: choose an event's magnitude, and the origin and magnitude of an earthquake."""

import json
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.index.schema import place_of
from registry.index.summaries import Row, with_place
from registry.store.store import Store
from registry.times import DAY
from registry.upkeep.old_snapshots.holders import Past
from registry.upkeep.old_snapshots.solutions import is_moment_magnitude, is_rejected


class Rule(NamedTuple):
    """In each list the best comes first."""

    magnitudes: tuple[str, ...]
    agencies: tuple[str, ...]


class Choice(NamedTuple):
    """What stands for an earthquake."""

    summary: Row
    reports: list[Row]
    """The best first."""
    told: dict[str, str | None]
    """The columns of `earthquakes` that say where the solution has come from."""


class _Magnitude(NamedTuple):
    """One of a report's magnitudes."""

    report: Row
    place: tuple[int, int]
    type: str | None
    agency: str | None
    author: str | None

    @property
    def is_own(self) -> bool:
        return self.place == place_of(self.report, "magnitude")

    @property
    def names(self) -> set[str]:
        """Who made it, in lower case."""
        own = {name.lower() for name in (self.agency, self.author) if name}
        of_report = _names_of(self.report)
        return of_report if own <= of_report else own


def stored_rule(past: Past) -> Rule:
    halves = {each.subject: each.detail["value"] or () for each in past.decided("prefer")}
    magnitudes = tuple(filter(None, halves.get("magnitude", ())))
    return Rule(magnitudes, tuple(name.lower() for name in halves.get("agency", ()) if name))


def under_rule(store: Store, own: Row, rule: Rule) -> Row:
    """Return an event's summary with the magnitude that the rule chooses. Its agencies count for earthquakes only."""
    best = _best_fit(store, [own], rule._replace(agencies=()))
    return _with_magnitude(store, own, best) if best else own


def choose(past: Past, reports: Sequence[Row], rule: Rule) -> Choice:
    """Choose among the summaries that an earthquake's events have with no rule. In format 1, one stands as it is."""
    store = past.store
    if past.version == 1:
        ordered = sorted(reports, key=_merit)
        return _choice(store, ordered[0], ordered, ordered[0])
    standings = {report["id"]: _standing(store, report, rule) for report in reports}
    ordered = sorted(reports, key=lambda each: (each["latitude"] is None, standings[each["id"]][0], _merit(each)))
    first = ordered[0]
    _, summary = standings[first["id"]]
    if best := _best_fit(store, ordered, rule):
        giver = best.report
        summary = _with_magnitude(store, summary, best)
    else:
        edited = [each for each in ordered if each["preferred_by"] == "edit"]
        giver = min(edited or ordered, key=lambda each: (each["magnitude"] is None, _is_mere_fallback(each)))
        summary = with_place(store, summary, "magnitude", place_of(giver, "magnitude"))
        summary = summary | {"preferred_by": giver["preferred_by"]}
        if giver is not first:
            summary["magnitude_author"] = giver["magnitude_author"] or giver["agency"]
    mechanisms = (place_of(each, "mechanism") for each in (giver, *ordered))
    mechanism = next((each for each in mechanisms if store.revisions.id_at(*each)), place_of(first, "mechanism"))
    summary = with_place(store, summary, "mechanism", mechanism)
    for report in ordered:
        summary["children"] |= report["children"]
    return _choice(store, summary, ordered, giver)


def _choice(store: Store, summary: Row, ordered: list[Row], magnitude_giver: Row) -> Choice:
    def maker(kind: str, giver: Row) -> Any:
        query = f"SELECT coalesce(agency, author) FROM {kind}s WHERE revision_id = ? AND ordinal = ?"
        return store.value(query, place_of(summary, kind)) or giver["agency"]

    has_magnitude = summary["magnitude"] is not None
    told = {
        "origin_agency": maker("origin", ordered[0]),
        "magnitude_agency": maker("magnitude", magnitude_giver) if has_magnitude else None,
        "magnitude_report": magnitude_giver["public_id"] if has_magnitude else None,
        "reports": json.dumps([each["public_id"] for each in ordered]),
    }
    return Choice(summary, ordered, told)


def _names_of(report: Row) -> set[str]:
    names = (report[name] for name in ("agency", "origin_author", "anss_source", "catalog", "authority"))
    return {name.lower() for name in names if name}


def _merit(report: Row) -> tuple[Any, ...]:
    """Those with a place and a size first, then reviewed ones, then fuller ones."""
    gaps = (report["magnitude"] is None) + (report["latitude"] is None)
    is_manual = report["evaluation_mode"] == "manual"
    return gaps, not is_manual, -report["children"].bit_count(), report["public_id"], report["catalog"]


def _is_mere_fallback(report: Row) -> bool:
    return report["preferred_by"] is None and not is_moment_magnitude(report["magnitude_type"])


def _supplied(kind: str) -> str:
    return f"""parts p CROSS JOIN {kind}s x ON x.revision_id = p.revision_id
        WHERE p.composition_id = :composition_id AND p.supplies & {CHILD_BIT[kind]} AND p.ordinal IN (-1, x.ordinal)"""


def _standing(store: Store, report: Row, rule: Rule) -> tuple[int, Row]:
    """Return a report's place among the preferred agencies, and its summary with the origin that puts it there."""
    query = f"""
        SELECT x.revision_id, x.ordinal, x.evaluation_status FROM {_supplied("origin")}
        AND :name IN (lower(x.agency), lower(x.author))
        AND abs(x.time_us - :time_us) <= {DAY} AND x.latitude + x.longitude NOT NULL ORDER BY x.ordinal"""
    for place, name in enumerate(rule.agencies):
        if name in _names_of(report):
            return place, report
        rows = store.execute(query, report | {"name": name})
        usable = [(revision_id, ordinal) for revision_id, ordinal, status in rows if not is_rejected(status)]
        if any(ordinal == report["origin_ordinal"] for _, ordinal in usable):
            return place, report
        if usable:
            for column in ("origin", "located", "arrivals"):
                report = with_place(store, report, column, usable[0])
            return place, report
    return len(rule.agencies), report


def _with_magnitude(store: Store, summary: Row, magnitude: _Magnitude) -> Row:
    preferred_by = magnitude.report["preferred_by"] if magnitude.is_own else "rule"
    return with_place(store, summary, "magnitude", magnitude.place) | {"preferred_by": preferred_by}


def _best_fit(store: Store, ordered: list[Row], rule: Rule) -> _Magnitude | None:
    """Return the first magnitude for the first entry of the rule that has any. An edit's choice overrules the rule."""
    if not rule.magnitudes or any(each["preferred_by"] == "edit" for each in ordered):
        return None

    def place_of_maker(magnitude: _Magnitude) -> int:
        places = (place for place, name in enumerate(rule.agencies) if name in magnitude.names)
        return next(places, len(rule.agencies))

    among = sorted((each for report in ordered for each in _usable_magnitudes(store, report)), key=place_of_maker)
    for entry in rule.magnitudes:
        agency, _, type = entry.rpartition(":")
        for each in among:
            fits_maker = not agency or _fits(each.names, agency.strip().lower())
            if fits_maker and _fits([_folded(each.type or "")], _folded(type.strip())):
                return each
    return None


def _usable_magnitudes(store: Store, report: Row) -> list[_Magnitude]:
    """Return a report's magnitudes: the one that it names, then those by its origin's author, then the rest."""
    query = f"""
        SELECT x.revision_id, x.ordinal, x.evaluation_status, x.type, x.agency, x.author
        FROM {_supplied("magnitude")} AND x.magnitude NOT NULL"""
    found = [
        _Magnitude(report, (revision_id, ordinal), *words)
        for revision_id, ordinal, status, *words in store.execute(query, report)
        if not is_rejected(status)
    ]
    locator = report["origin_author"] or report["agency"]

    def merit(each: _Magnitude) -> tuple[Any, ...]:
        is_named = report["preferred_by"] is not None and each.is_own
        _, ordinal = each.place
        return (
            not is_named,
            locator not in (each.agency, each.author),
            ordinal,
            store.revisions.id_at(*each.place) or "",
        )

    return sorted(found, key=merit)


def _folded(type: str) -> str:
    """Only mB is another scale than its lower case."""
    return f"mB{type[2:].lower()}" if type.startswith("mB") else type.lower()


def _fits(names: Iterable[str], pattern: str) -> bool:
    return any(fnmatchcase(name, pattern.replace("[", "[[]")) for name in names)
