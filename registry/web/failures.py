"""Turn the library's errors into answers: a page for a browser, else JSON."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError, RegistryError, UsageError
from registry.formats.values import number
from registry.metadata.describing import element_title, surroundings
from registry.query.events import event_title
from registry.query.holdings import source_name
from registry.records import plain
from registry.resolve.matches import Match, element_of, hit_of, lasting_revision
from registry.resolve.spellings import CHOOSERS
from registry.web.answers import Answer, as_json, page, wants_json
from registry.web.formatting import explained, facts_of, when
from registry.web.visits import Visit, negotiate

RESOLVER_PATHS = ("resolve", "describe", "id", "expand")
_STATUSES = {AmbiguousError: 300, UsageError: 400, NotFoundError: 404}
_COMMAND_LINE_ADVICE = re.compile(r"; (?:choose with --|add --|`qmlreg resolve).*")


def status_of(error: RegistryError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 503)


def explain(archive: Archive | None, visit: Visit, error: RegistryError) -> Answer:
    status = status_of(error)
    report = details(archive, visit, error)
    for_programs = visit.path.partition("/")[0] in RESOLVER_PATHS
    if for_programs and negotiate(visit.accept, {"application/json": "json", "text/html": "html"}) != "html":
        return as_json(report, status)
    if not for_programs and wants_json(visit):
        return as_json(report, status)
    narrowed = any(name in visit.arguments for name in CHOOSERS)
    if status == 400:
        report["error"] = explained(report["error"])
    stated = [each.get("facts", {}) for each in report.get("candidates", ())]
    differing = {
        label for facts in stated for label in facts if any(each.get(label) != facts[label] for each in stated)
    }
    return page(visit, "failure", status=status, report=report, narrowed=narrowed, differing=differing)


def details(archive: Archive | None, visit: Visit, error: RegistryError) -> dict[str, Any]:
    """Say what went wrong. Candidates are read from the archive, and without it are left out."""
    status = status_of(error)
    message = _COMMAND_LINE_ADVICE.sub("", str(error))
    if isinstance(error, NotFoundError):
        suggestions = [{"id": each, "url": visit.links.resource(each)} for each in error.suggestions]
        return {"status": status, "error": message, "suggestions": suggestions}
    if isinstance(error, AmbiguousError):
        candidates = candidate_rows(visit, error.candidates) if archive else []
        return {"status": status, "error": message, "candidates": candidates}
    if status == 503:  # The library's own message is for the owner, and names files.
        message = "the archive cannot be read; its owner can run `qmlreg verify`"
    return {"status": status, "error": message}


def candidate_rows(visit: Visit, candidates: Sequence[Match | str]) -> list[dict[str, Any]]:
    """Describe each candidate, with a link that asks the same of it alone."""
    path = "resolve" if visit.path in ("station", "search") else visit.path
    form = {name: visit.get(name) for name in ("format", "download")}
    if path.startswith("id/"):
        path = "resolve" if path.lower().startswith("id/quakeml") else "describe"
    hashes = Counter(lasting_revision(each) for each in candidates if isinstance(each, Match))
    rows = []
    for each in candidates:
        if isinstance(each, str):
            rows.append({"id": each, "url": visit.links.to(path, **{"sha256" if path == "document" else "id": each})})
            continue
        arguments: dict[str, object] = {"id": each.id, "revision": lasting_revision(each)}
        if hashes[lasting_revision(each)] > 1:  # Equal in different events or catalogs.
            arguments |= {
                "in": None if each.kind == "event" else each.event,
                **visit.links.near(each.time, each.catalog),
            }
        row = {
            name: plain(getattr(each, name)) for name in ("id", "kind", "event", "time", "catalog", "source", "sha256")
        }
        row["source"] = source_name(each.source)
        row |= _own_values(each)
        rows.append({**row, "url": visit.links.to(path, **arguments, **form)})
    return rows


def _own_values(match: Match) -> dict[str, Any]:
    """Say what a candidate is itself. Only `region` and `event_title` are its event's."""
    around = surroundings(match)
    values: dict[str, Any] = dict.fromkeys(("magnitude", "magnitude_type", "region", "event_title"))
    values |= {"title": match.kind, "facts": {}}
    if around:
        values |= {"region": around.summary.region, "event_title": event_title(around.summary)}
    epoch = hit_of(match).epoch
    if epoch:
        values["facts"] = {"From": when(epoch.start), "To": when(epoch.end) or "open"}
    elif around and match.kind == "event":
        values |= {name: getattr(around.summary, name) for name in ("magnitude", "magnitude_type")}
        values["title"] = values["event_title"]
    elif hit_of(match).place.revision.block_id is not None:  # Else it takes its whole document to read it.
        element = element_of(match)
        values |= {"title": element_title(match.kind, element), "facts": dict(facts_of(element))}
        if element.find("mag") is not None:
            values |= {"magnitude": number(element.findtext("mag/value")), "magnitude_type": element.findtext("type")}
    return values
