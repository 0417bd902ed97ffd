"""Choose the origin and the magnitude that stand for an earthquake, or the magnitude of a single event."""

import json
from typing import Any, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.formats.quakeml.preferred import is_moment_magnitude, is_rejected
from registry.history import preferences
from registry.identifiers import split
from registry.index.events import BY_EDIT, BY_RULE, CHOICES, FALLBACK, OF_ORIGIN
from registry.index.preferring import Report, Shown, candidates, first_fit, names_of, reports
from registry.index.stems import id_of
from registry.query.conditions import conditions
from registry.query.filters import WHOSE_REPORTS, Criteria, only
from registry.query.groups import earthquake_of
from registry.store.store import PRESENT, Store
from registry.times import DAY

ORIGIN_COLUMNS = (
    *OF_ORIGIN,
    "origin_id",
    "origin_revision_id",
    "origin_ordinal",
    "origin_author",
    "arrivals_revision_id",
    "arrivals_ordinal",
)
SOLUTIONS = {"origin": "origin", "magnitude": "magnitude", "focalMechanism": "mechanism"}
"""By element, how its columns in `events` start."""
_KEPT = 2000


class Choice(NamedTuple):
    row: Report
    """That of the first report, with what was chosen in place of its own values."""
    reports: list[Report]
    """The best first."""
    givers: dict[str, Report]
    """By kind of solution, the report that has the chosen one."""


class _Standing(NamedTuple):
    """Where a report stands among the preferred agencies, and any other origin that puts it there."""

    place: int
    origin: Report


class Chooser:
    """docs/merging.md gives the rules. `counted` are the conditions on the reports that take part."""

    def __init__(self, store: Store, criteria: Criteria) -> None:
        stored = preferences.stored(store)
        self.unique = bool(criteria.get("unique"))
        self._store = store
        self._entries = tuple(filter(None, criteria.get("prefer_magnitude", stored.magnitude)))
        self._overrules_edits = "prefer_magnitude" in criteria
        self._agencies = [name.lower() for name in criteria.get("prefer_agency", stored.agency) if name and self.unique]
        # In a snapshot of format 1, one of the reports that pass all filters stands for the earthquake as it is.
        self.merges = self.unique and not (store.horizon.first_rules and not self._entries)
        self.rewrites = self.merges or not self.unique
        self.counted = conditions(store, only(criteria, WHOSE_REPORTS) if self.rewrites else criteria)
        self._type = criteria.get("magnitudetype", "").strip().lower() if self.merges else ""
        self.moves_origins = self.merges and bool(self._agencies) and self._names_further_origins()
        self._known: dict[int, Choice] = {}

    def value(self, event_id: int, column: str) -> Any:
        return self.choice(event_id).row[column]

    def choice(self, event_id: int) -> Choice:
        if event_id not in self._known:
            if len(self._known) > _KEPT:
                self._known.clear()
            group = earthquake_of(self._store, event_id) if self.unique else (event_id,)
            test, values = "e.id = :report", self.counted.values
            own = [
                report
                for number in group
                for report in reports(self._store, f"{test} AND {self.counted.where}", values | {"report": number})
            ]
            # SQLite may ask about an event before it finds that it does not count.
            choice = self._choose(own or list(reports(self._store, test, {"report": event_id})))
            self._known.update(dict.fromkeys([event_id, *(each["id"] for each in own)], choice))
        return self._known[event_id]

    def _choose(self, found: list[Report]) -> Choice:
        standing = {each["id"]: self._standing(each) for each in found}
        ordered = sorted(
            found, key=lambda each: (self.merges and _unfitness(each), standing[each["id"]].place, _merit(each))
        )
        first = ordered[0]
        origin = standing[first["id"]].origin
        giver, shown, maker, basis = self._magnitude(ordered)
        row = first | origin | shown._asdict() | {"preferred_by": basis}
        givers = {"origin": first, "magnitude": giver}
        if self.merges:
            givers["focalMechanism"] = next((each for each in (giver, *ordered) if each["mechanism_id"]), first)
            row |= {name: givers["focalMechanism"][name] for name in ("mechanism_id", "mechanism_ordinal")}
            for each in ordered:
                row["children"] |= each["children"]
        if self.unique:
            row["origin_agency"] = origin.get("origin_agency") or self._maker(first, "origin")
            row["magnitude_agency"] = None if shown.magnitude is None else maker or self._maker(giver, "magnitude")
            row["magnitude_report"] = None if shown.magnitude is None else giver["public_id"]
            row["reports"] = json.dumps([each["public_id"] for each in ordered])
            row["report_numbers"] = str([each["id"] for each in ordered])
        return Choice(row, ordered, givers)

    def _standing(self, report: Report) -> _Standing:
        if not self._agencies:
            return _Standing(0, {})
        if not self.merges:
            names = {(report["agency"] or "").lower(), report["anss_source"], split(report["public_id"])[0]}
        else:
            names = names_of(report)
        for place, name in enumerate(self._agencies):
            if name in names:
                return _Standing(place, {})
            if self.moves_origins and (origin := self._origin_by(report, name)):
                return _Standing(place, origin)
        return _Standing(len(self._agencies), {})

    def _origin_by(self, report: Report, name: str) -> Report:
        query = f"""
            SELECT x.{", x.".join(OF_ORIGIN)}, {id_of("x")}, x.revision_id, x.ordinal, coalesce(x.author, x.agency),
                x.revision_id, x.ordinal, coalesce(x.agency, x.author)
            FROM event_parts m CROSS JOIN origins x ON x.revision_id = m.revision_id
            WHERE m.event_id = :id AND {_supplied("origin")} AND :name IN (lower(x.agency), lower(x.author))
            AND abs(x.time_us - :time_us) <= {DAY} AND x.latitude + x.longitude NOT NULL"""
        rows = self._store.execute(query, report | {"name": name})
        origins = (dict(zip((*ORIGIN_COLUMNS, "origin_agency"), row, strict=True)) for row in rows)
        usable = [each for each in origins if not is_rejected(each["evaluation_status"])]
        if any(each["origin_ordinal"] == report["origin_ordinal"] for each in usable):
            return {name: report[name] for name in ORIGIN_COLUMNS}
        return min(usable, key=lambda each: each["origin_ordinal"], default={})

    def _names_further_origins(self) -> bool:
        """Say whether a preferred agency may pick an origin that is not its event's own. No index has their order."""
        query = "SELECT 1 FROM origins x CROSS JOIN json_each(?) w ON w.value IN (lower(x.agency), lower(x.author))"
        if self._store.horizon == PRESENT:
            query += """
                CROSS JOIN event_parts m ON m.revision_id = x.revision_id CROSS JOIN events e ON e.id = m.event_id
                WHERE w.value IS NOT lower(e.agency) AND w.value IS NOT lower(e.origin_author)"""
        listed = json.dumps(self._agencies)
        return self._store.remember(f"origins by {listed}", lambda: self._store.value(query, (listed,)) is not None)

    def _magnitude(self, ordered: list[Report]) -> tuple[Report, Shown, str | None, str | None]:
        """Return the report that has it, its columns, its maker where that was read, and what chose it."""
        if not self.merges:
            ordered = ordered[:1]
        edited = [each for each in ordered if each["magnitude_choice"] == BY_EDIT]
        if self._type or (self._entries and (self._overrules_edits or not edited)):
            among = [each for report in ordered for each in candidates(self._store, report)]
            if self._type:
                among = [each for each in among if (each.shown.magnitude_type or "").lower() == self._type]
            if self._agencies:
                last = len(self._agencies)
                among.sort(key=lambda each: next((n for n, a in enumerate(self._agencies) if a in each.names), last))
            if best := first_fit((*self._entries, "*") if self._type else self._entries, among):
                basis = CHOICES[best.report["magnitude_choice"]] if best.is_own else BY_RULE
                return best.report, best.shown, best.agency or best.author, basis
        giver = min(edited or ordered, key=lambda each: (each["magnitude"] is None, _is_mere_fallback(each)))
        shown = Shown() if self._type else Shown.of(giver)
        if not shown.magnitude_author and giver is not ordered[0]:
            shown = shown._replace(magnitude_author=giver["agency"] or "")
        return giver, shown, None, CHOICES[giver["magnitude_choice"]]

    def _maker(self, report: Report, kind: str) -> str | None:
        """Return the agency, or else the author, of a report's own origin or magnitude; failing both, the report's."""
        query = f"""
            SELECT coalesce(x.agency, x.author) FROM event_parts m
            CROSS JOIN {kind}s x ON x.revision_id = m.revision_id AND x.ordinal = :{kind}_ordinal
            WHERE m.event_id = :id AND {_supplied(kind)} AND {id_of("x")} IS :{kind}_id"""
        maker: str | None = self._store.value(query, report) or report["agency"]
        return maker


def _supplied(kind: str) -> str:
    return f"m.supplies & {CHILD_BIT[kind]} AND m.ordinal IN (-1, x.ordinal)"


def _unfitness(report: Report) -> tuple[bool, bool]:
    """What is withdrawn or has no epicentre gives the origin only if nothing else can, whoever made it."""
    return bool(report["withdrawn"]), report["latitude"] is None


def _merit(report: Report) -> tuple[Any, ...]:
    """Those with a place and a size first, then reviewed ones, then fuller ones."""
    gaps = (report["magnitude"] is None) + (report["latitude"] is None)
    manual, kinds = report["evaluation_mode"] == "manual", report["children"].bit_count()
    return gaps, not manual, -kinds, report["public_id"], report["catalog"]


def _is_mere_fallback(report: Report) -> bool:
    return report["magnitude_choice"] == FALLBACK and not is_moment_magnitude(report["magnitude_type"])
