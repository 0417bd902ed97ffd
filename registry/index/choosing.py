"""Choose the origin and magnitude that stand for an earthquake or an event. docs/merging.md gives the rules."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.formats.mw_rules import MwRule
from registry.formats.quakeml.preferred import Candidate, fallback_magnitude, is_rejected, is_settled_moment_magnitude
from registry.history.preferences import fits_name, fits_type
from registry.index.events import BY_EDIT, BY_MW, BY_RULE
from registry.index.schema import place_of
from registry.index.summaries import Row, with_place
from registry.store.store import Store
from registry.times import DAY

_AS_RECEIVED = (
    *("magnitude", "magnitude_type", "magnitude_uncertainty", "magnitude_author"),
    *("magnitude_revision_id", "magnitude_ordinal"),
)
OF_MAGNITUDE = (*_AS_RECEIVED, "mw_rule", "mw_method")
"""The columns of a summary that tell of its magnitude."""
SOLUTIONS = {"origin": "origin", "magnitude": "magnitude", "focalMechanism": "mechanism"}
"""By element, how its columns in `summaries` start."""


class ChoiceRule(NamedTuple):
    """Which solutions a user prefers, for one query or as the stored rule. In each list the best comes first."""

    magnitudes: tuple[str, ...] = ()
    """Entries such as GCMT:Mw* or mb."""
    agencies: tuple[str, ...] = ()
    """In lower case."""
    overrules_edits: bool = False
    magnitude_type: str = ""
    """The only type that may be chosen, in lower case."""
    to_mw: tuple[MwRule, ...] = ()
    """If there are any, they alone give the magnitude."""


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
    candidate: Candidate
    """What the fallback asks of it."""

    @property
    def is_own(self) -> bool:
        """Whether it is the one that its report shows."""
        return place_of(self.columns, "magnitude") == place_of(self.report, "magnitude")

    @property
    def names(self) -> set[str]:
        """Who made it, in lower case. A bulletin has other agencies' magnitudes too, and names them as authors."""
        own = self.candidate.makers
        of_report = _names_of(self.report)
        return own | of_report if own <= of_report else own


def choose(store: Store, reports: Sequence[Row], rule: ChoiceRule) -> Choice:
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
        summary["event_type"] = typed_report(ordered)["event_type"]
        for report in ordered:
            summary["children"] |= report["children"]
    return Choice(summary, ordered, givers)


def typed_report(ordered: Sequence[Row]) -> Row:
    """Return the report that gives an earthquake its type: the first that states one.

    One that is withdrawn does not, as its deletion would be taken for the earthquake's.
    """
    stating = (each for each in ordered if each["event_type"] not in (None, "not reported"))
    return next((each for each in stating if not each.get("withdrawn")), ordered[0])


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


def _standing(store: Store, report: Row, rule: ChoiceRule) -> tuple[int, Row]:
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
        SELECT x.revision_id, x.ordinal, x.evaluation_status, x.agency, x.author,
            EXISTS (SELECT 1 FROM arrivals a WHERE a.revision_id = x.revision_id AND a.origin_ordinal = x.ordinal)
        FROM {_supplied("origin")}
        AND abs(x.time_us - :time_us) <= {DAY} AND x.latitude + x.longitude NOT NULL ORDER BY x.ordinal"""
    usable = {}
    for revision_id, ordinal, status, agency, author, has_arrivals in store.execute(query, report):
        if name in ((agency or "").lower(), (author or "").lower()) and not is_rejected(status):
            usable[revision_id, ordinal] = has_arrivals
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


def _magnitude(store: Store, ordered: list[Row], rule: ChoiceRule) -> tuple[Row, Row]:
    """Return the report that has the chosen magnitude, and the columns of a summary that tell of it."""
    if rule.to_mw:
        return _moment_magnitude(store, ordered, rule)
    edited = [each for each in ordered if each["preferred_by"] == BY_EDIT]
    applies = rule.magnitude_type or (rule.magnitudes and (rule.overrules_edits or not edited))
    if applies and (best := _best_fit(store, ordered, rule)):
        return best.report, best.columns | {"preferred_by": best.report["preferred_by"] if best.is_own else BY_RULE}
    giver = min(edited or ordered, key=lambda each: (each["magnitude"] is None, _is_mere_fallback(each)))
    columns = {name: None if rule.magnitude_type else giver[name] for name in (*OF_MAGNITUDE, "preferred_by")}
    if not columns["magnitude_author"] and giver is not ordered[0]:
        columns["magnitude_author"] = giver["agency"]
    return giver, columns


def _moment_magnitude(store: Store, ordered: list[Row], rule: ChoiceRule) -> tuple[Row, Row]:
    """Do as `_magnitude` does, with the Mw of the first rule that covers the best magnitude for its entry.

    A lesser one is not tried in its place: near the end of a range, that would always favour one side.
    """
    among = [each for report in ordered for each in _usable_magnitudes(store, report)]
    for number, mw_rule in enumerate(rule.to_mw, 1):
        best = _best_for(store, among, mw_rule.from_, rule.agencies)
        converted = best and mw_rule.convert(best.columns["magnitude"], best.columns["magnitude_uncertainty"])
        if best and converted:
            return best.report, best.columns | as_mw(*converted, number, mw_rule.method()) | {"preferred_by": BY_MW}
    return ordered[0], dict.fromkeys(OF_MAGNITUDE) | {"preferred_by": BY_MW}


def as_mw(mw: float, uncertainty: float | None, rule: int, method: str) -> Row:
    """Return the columns in which a summary with an Mw differs from one with the magnitude that it was made from."""
    return {
        "magnitude": mw,
        "magnitude_type": "Mw",
        "magnitude_uncertainty": uncertainty,
        "mw_rule": rule,
        "mw_method": method,
    }


def _is_mere_fallback(report: Row) -> bool:
    return report["preferred_by"] is None and not is_settled_moment_magnitude(report["magnitude_type"])


def _best_fit(store: Store, ordered: list[Row], rule: ChoiceRule) -> _Magnitude | None:
    """Return the best magnitude for the first entry of the rule that has any."""
    among = [each for report in ordered for each in _usable_magnitudes(store, report)]
    entries = rule.magnitudes
    if rule.magnitude_type:
        among = [each for each in among if (each.candidate.type or "").lower() == rule.magnitude_type]
        entries = (*entries, "*")
    else:
        among = [each for each in among if each.is_own or not _names_an_untyped_magnitude(each.report)]
    return next(filter(None, (_best_for(store, among, entry, rule.agencies) for entry in entries)), None)


def _best_for(store: Store, among: list[_Magnitude], entry: str, agencies: tuple[str, ...]) -> _Magnitude | None:
    """Return the best magnitude that fits an entry: by the preferred agencies, then by the order of the reports."""

    def place_of_maker(magnitude: _Magnitude) -> int:
        places = (place for place, name in enumerate(agencies) if name in magnitude.names)
        return next(places, len(agencies))

    fitting = [each for each in among if _fits(each, entry)]
    if not fitting:
        return None
    first = min(fitting, key=place_of_maker)
    of_report = [each for each in fitting if each.report is first.report]
    return _best_in_report(store, [each for each in of_report if place_of_maker(each) == place_of_maker(first)])


def _names_an_untyped_magnitude(report: Row) -> bool:
    """Such a magnitude is often a catalog's homogenised Mw, and the typed ones beside it what that was made from."""
    return report["preferred_by"] is not None and report["magnitude"] is not None and not report["magnitude_type"]


def _fits(magnitude: _Magnitude, entry: str) -> bool:
    agency, _, type = entry.rpartition(":")
    return fits_type(magnitude.candidate.type, type) and (not agency or fits_name(magnitude.names, agency))


def _best_in_report(store: Store, magnitudes: list[_Magnitude]) -> _Magnitude:
    """Choose among some of one report's magnitudes: the one that it names, or else as the fallback does."""
    if len(magnitudes) == 1:
        return magnitudes[0]
    report = magnitudes[0].report
    named = [each for each in magnitudes if each.is_own and report["preferred_by"] is not None]
    if named:
        return named[0]
    query = "SELECT derived_origin_id FROM mechanisms WHERE revision_id = ? AND ordinal = ?"
    derived = store.value(query, place_of(report, "mechanism"))
    chosen = fallback_magnitude([each.candidate for each in magnitudes], derived, _preferred_origin(store, report))
    return magnitudes[chosen.place]


def _preferred_origin(store: Store, report: Row) -> Candidate | None:
    query = """
        SELECT r.public_id, x.agency, x.author FROM origins x JOIN registry r USING (revision_id, ordinal)
        WHERE revision_id = ? AND ordinal = ?"""
    for public_id, agency, author in store.execute(query, place_of(report, "origin")):
        return Candidate(public_id, full=True, agency=agency, author=author)
    return None


def _usable_magnitudes(store: Store, report: Row) -> list[_Magnitude]:
    """Return a report's magnitudes that have a value and are not rejected, those of its current revision first."""
    query = f"""
        SELECT x.magnitude, x.type, x.uncertainty, coalesce(x.author, x.agency), x.revision_id, x.ordinal,
            x.agency, x.author, x.evaluation_status, coalesce(x.far_origin_id, (
                SELECT public_id FROM registry WHERE (revision_id, ordinal) = (x.revision_id, x.origin_ordinal)))
        FROM {_supplied("magnitude")} AND x.magnitude NOT NULL
        ORDER BY x.revision_id != :revision_id, x.revision_id, x.ordinal"""
    found = []
    for *values, agency, author, status, origin_id in store.execute(query, report):
        if not is_rejected(status):
            columns = dict(zip(_AS_RECEIVED, values, strict=True))
            type = columns["magnitude_type"]
            candidate = Candidate(None, True, status, type, origin_id, agency, author, columns["magnitude"])
            found.append(_Magnitude(report, columns, candidate))
    return found
