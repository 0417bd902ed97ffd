"""Choose the origin and magnitude that stand for an earthquake or an event. docs/merging.md gives the rules."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.preferred import is_moment_magnitude, is_rejected
from registry.index.events import BY_EDIT, BY_RULE
from registry.index.summaries import Row, place_of, with_place
from registry.store.store import Store
from registry.times import DAY

OF_MAGNITUDE = (
    *("magnitude", "magnitude_type", "magnitude_uncertainty", "magnitude_author"),
    *("magnitude_revision_id", "magnitude_ordinal"),
)
SOLUTIONS = {"origin": "origin", "magnitude": "magnitude", "focalMechanism": "mechanism"}
"""By element, how its columns in `summaries` start."""


class Rule(NamedTuple):
    """What a user has asked for, or has stored. In each list the best comes first."""

    magnitudes: tuple[str, ...] = ()
    """Entries such as GCMT:Mw* or mb."""
    agencies: tuple[str, ...] = ()
    """In lower case."""
    overrules_edits: bool = False
    magnitude_type: str = ""
    """The only type that may be chosen, in lower case."""


class Choice(NamedTuple):
    """What stands for an earthquake."""

    summary: Row
    """That of the first report, with what was chosen in place of its own values."""
    reports: list[Row]
    """The best first."""
    givers: dict[str, Row]
    """By kind of solution, the report that has the chosen one."""


class _Magnitude(NamedTuple):
    """One of a report's magnitudes."""

    report: Row
    columns: Row
    """What a summary would have of it."""
    agency: str | None
    author: str | None

    @property
    def is_own(self) -> bool:
        """Whether it is the one that its report shows."""
        return place_of(self.columns, "magnitude") == place_of(self.report, "magnitude")

    @property
    def names(self) -> set[str]:
        """Who made it, in lower case. A bulletin has other agencies' magnitudes too, and names them as authors."""
        own = {name.lower() for name in (self.agency, self.author) if name}
        of_report = _names_of(self.report)
        return own | of_report if own <= of_report else own


def choose(store: Store, reports: Sequence[Row], rule: Rule) -> Choice:
    """Choose among the summaries that some events have with no rule. One that is withdrawn says so in `withdrawn`."""
    standings = {report["id"]: _standing(store, report, rule) for report in reports}
    ordered = sorted(reports, key=lambda each: (_unfitness(each), standings[each["id"]][0], _merit(each)))
    first = ordered[0]
    _, summary = standings[first["id"]]
    giver, magnitude = _magnitude(store, ordered, rule)
    summary = summary | magnitude
    givers = {"origin": first, "magnitude": giver, "focalMechanism": first}
    if len(ordered) > 1:
        givers["focalMechanism"] = next((each for each in (giver, *ordered) if each["mechanism_ordinal"]), first)
        summary = with_place(store, summary, "mechanism", place_of(givers["focalMechanism"], "mechanism"))
        summary["event_type"] = next((each["event_type"] for each in ordered if each["event_type"]), None)
        for report in ordered:
            summary["children"] |= report["children"]
    return Choice(summary, ordered, givers)


def givers_of(store: Store, summary: Row, reports: Sequence[Row]) -> dict[str, Row]:
    """Return, for each kind of solution that a summary has of some reports, the first of them that has it."""
    query = """
        SELECT 1 FROM parts WHERE composition_id = ? AND revision_id = ? AND ordinal IN (-1, ?) AND supplies & ?"""
    givers: dict[str, Row] = {}
    for kind, name in SOLUTIONS.items():
        for report in reports:
            if store.value(query, (report["composition_id"], *place_of(summary, name), CHILD_BIT[kind])):
                givers[kind] = report
                break
    return givers


def maker_of(store: Store, choice: Choice, kind: str) -> str | None:
    """Return the agency, or else the author, of the chosen origin or magnitude; failing both, that of its report."""
    if kind == "magnitude" and choice.summary["magnitude"] is None:
        return None
    query = f"SELECT coalesce(agency, author) FROM {kind}s WHERE revision_id = ? AND ordinal = ?"
    maker: str | None = store.value(query, place_of(choice.summary, kind)) or choice.givers[kind]["agency"]
    return maker


def _names_of(report: Row) -> set[str]:
    """Return all that a report goes by, in lower case."""
    names = (report[name] for name in ("agency", "origin_author", "anss_source", "catalog", "authority"))
    return {name.lower() for name in names if name}


def _standing(store: Store, report: Row, rule: Rule) -> tuple[int, Row]:
    """Return a report's place among the preferred agencies, and its summary with the origin that puts it there."""
    names = _names_of(report) if rule.agencies else ()
    for place, name in enumerate(rule.agencies):
        if name in names:
            return place, report
        if summary := _with_origin_by(store, report, name):
            return place, summary
    return len(rule.agencies), report


def _with_origin_by(store: Store, report: Row, name: str) -> Row | None:
    """Return a report's summary with an origin inside it that an agency has made, if it has one."""
    query = f"""
        SELECT x.revision_id, x.ordinal, x.evaluation_status,
            EXISTS (SELECT 1 FROM arrivals a WHERE a.revision_id = x.revision_id AND a.origin_ordinal = x.ordinal)
        FROM {_supplied("origin")} AND :name IN (lower(x.agency), lower(x.author))
        AND abs(x.time_us - :time_us) <= {DAY} AND x.latitude + x.longitude NOT NULL ORDER BY x.ordinal"""
    rows = store.execute(query, report | {"name": name})
    usable = {(own, ordinal): has_arrivals for own, ordinal, status, has_arrivals in rows if not is_rejected(status)}
    if not usable:
        return None
    if place_of(report, "origin") in usable:
        return report
    place = next(iter(usable))
    for column in ("origin", "located", "arrivals") if usable[place] else ("origin",):
        report = with_place(store, report, column, place)
    return report


def _supplied(kind: str) -> str:
    return f"""parts p CROSS JOIN {kind}s x ON x.revision_id = p.revision_id
        WHERE p.composition_id = :composition_id AND p.supplies & {CHILD_BIT[kind]} AND p.ordinal IN (-1, x.ordinal)"""


def _unfitness(report: Row) -> tuple[bool, bool]:
    """What is withdrawn or has no epicentre gives the origin only if nothing else can, whoever made it."""
    return bool(report.get("withdrawn")), report["latitude"] is None


def _merit(report: Row) -> tuple[Any, ...]:
    """Those with a place and a size first, then reviewed ones, then fuller ones."""
    gaps = (report["magnitude"] is None) + (report["latitude"] is None)
    is_manual = report["evaluation_mode"] == "manual"
    return gaps, not is_manual, -report["children"].bit_count(), report["public_id"], report["catalog"]


def _magnitude(store: Store, ordered: list[Row], rule: Rule) -> tuple[Row, Row]:
    """Return the report that has the chosen magnitude, and the columns of a summary that tell of it."""
    edited = [each for each in ordered if each["preferred_by"] == BY_EDIT]
    applies = rule.magnitude_type or (rule.magnitudes and (rule.overrules_edits or not edited))
    if applies and (best := _best_fit(store, ordered, rule)):
        return best.report, best.columns | {"preferred_by": best.report["preferred_by"] if best.is_own else BY_RULE}
    giver = min(edited or ordered, key=lambda each: (each["magnitude"] is None, _is_mere_fallback(each)))
    columns = {name: None if rule.magnitude_type else giver[name] for name in (*OF_MAGNITUDE, "preferred_by")}
    if not columns["magnitude_author"] and giver is not ordered[0]:
        columns["magnitude_author"] = giver["agency"]
    return giver, columns


def _is_mere_fallback(report: Row) -> bool:
    return report["preferred_by"] is None and not is_moment_magnitude(report["magnitude_type"])


def _best_fit(store: Store, ordered: list[Row], rule: Rule) -> _Magnitude | None:
    """Return the first magnitude for the first entry of the rule that has any."""

    def place_of_maker(magnitude: _Magnitude) -> int:
        places = (place for place, name in enumerate(rule.agencies) if name in magnitude.names)
        return next(places, len(rule.agencies))

    among = sorted((each for report in ordered for each in _usable_magnitudes(store, report)), key=place_of_maker)
    entries = rule.magnitudes
    if rule.magnitude_type:
        among = [each for each in among if (each.columns["magnitude_type"] or "").lower() == rule.magnitude_type]
        entries = (*entries, "*")
    for entry in entries:
        agency, _, type = entry.rpartition(":")
        for each in among:
            if fits_type(each.columns["magnitude_type"], type) and (not agency or fits_name(each.names, agency)):
                return each
    return None


def _usable_magnitudes(store: Store, report: Row) -> list[_Magnitude]:
    """Return a report's magnitudes: the one that it names, then those by its origin's author, then the rest."""
    query = f"""
        SELECT x.magnitude, x.type, x.uncertainty, coalesce(x.author, x.agency), x.revision_id, x.ordinal,
            x.agency, x.author, x.evaluation_status
        FROM {_supplied("magnitude")} AND x.magnitude NOT NULL"""
    found = [
        _Magnitude(report, dict(zip(OF_MAGNITUDE, values, strict=True)), agency, author)
        for *values, agency, author, status in store.execute(query, report)
        if not is_rejected(status)
    ]
    locator = report["origin_author"] or report["agency"]

    def merit(each: _Magnitude) -> tuple[Any, ...]:
        is_named = report["preferred_by"] is not None and each.is_own
        return not is_named, locator not in (each.agency, each.author), each.columns["magnitude_ordinal"]

    return sorted(found, key=merit)


@lru_cache(maxsize=4096)
def fits_type(type: str | None, pattern: str) -> bool:
    """Say whether a magnitude's type fits. Agencies spell Mw, MW and mw alike; only mB is another scale than mb."""

    def folded(text: str) -> str:
        return f"mB{text[2:].lower()}" if text.startswith("mB") else text.lower()

    return bool(_pattern(folded(pattern.strip())).fullmatch(folded(type or "")))


def fits_name(names: Iterable[str], pattern: str) -> bool:
    return any(map(_pattern(pattern.strip().lower()).fullmatch, names))


@lru_cache(maxsize=256)
def _pattern(text: str) -> re.Pattern[str]:
    from fnmatch import translate

    return re.compile(translate(text.replace("[", "[[]")))
