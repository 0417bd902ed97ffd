"""The resolver: /resolve, /describe and /id/, many ids in one POST, and /expand."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import parse_qs, quote, unquote

from datasette import Request

from registry import __version__
from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError, UnreadableError, UsageError
from registry.formats.files.spool import spool_chunks
from registry.formats.preparing import recognise
from registry.limits import MIB
from registry.query.holdings import bytes_behind, source_name
from registry.records import plain
from registry.resolve.lookup import kind_id_of
from registry.resolve.matches import ROW, Match, lasting_revision, others_with_id
from registry.resolve.shortcuts import Missing, expand
from registry.resolve.spellings import CHOOSERS
from registry.resolve.whole import xml_comment
from registry.times import format_time, require_time
from registry.web import failures
from registry.web.access import body_of, store_of
from registry.web.answers import JSON, TEXT, XML, Answer, Handler, as_json, redirect
from registry.web.pages import holdings, past, resource
from registry.web.visits import Visit, negotiate

_ARGUMENTS = (*CHOOSERS, "as_of", "format", "download")
_CONTENT = {"application/xml": "xml", "text/xml": "xml", "application/json": "json", "text/html": "html"}
_METADATA = {
    "application/ld+json": "jsonld",
    "application/json": "json",
    "application/xml": "oai_dc",
    "text/xml": "oai_dc",
    "text/plain": "text",
    "text/html": "html",
}
_CITATIONS = {
    "application/x-bibtex": "bibtex",
    "application/vnd.citationstyles.csl+json": "csl",
    "application/vnd.datacite.datacite+json": "datacite",
}
_ENDINGS = {"text": "txt", "bibtex": "bib"} | dict.fromkeys(("json", "jsonld", "csl", "datacite"), "json")
# Proxies refuse an answer whose headers are over 4 kB.
_MOST_LINKED = 5
_REASON_BYTES = 300
_CONTENT_FORMS = ("xml", "document", "original", "json", "html")
_METADATA_FORMS = ("jsonld", "json", "oai_dc", "xml", "text", "html")


def resolve(archive: Archive, visit: Visit) -> Answer:
    visit.allow(("id", *_ARGUMENTS))
    return _answer(archive, visit, visit.require("id"), metadata=False)


def describe(archive: Archive, visit: Visit) -> Answer:
    visit.allow(("id", *_ARGUMENTS))
    return _answer(archive, visit, visit.require("id"), metadata=True)


def identify(archive: Archive, visit: Visit) -> Answer:
    """Answer /id/. As in the QuakeML paper of 2011, `smi:` asks for metadata and `quakeml:` for the thing itself.

    It is the address to cite, and so keeps to the thing that had the id first.
    """
    id = unquote(visit.path.removeprefix("id/"))
    if visit.arguments.keys() - set(_ARGUMENTS):
        # Many agencies' ids end in a query of their own, which whoever pastes one does not escape.
        id += f"?{unquote(visit.query)}"
        visit = replace(visit, path=f"id/{quote(id, safe=':')}", query="")
    if not id.strip():
        raise UsageError("the identifier is missing; write it after /id/")
    wants_content = id.lower().startswith("quakeml:") or visit.get("format") in ("document", "original")
    return _answer(archive, visit, id, metadata=not wants_content, first=True)


def choosers(visit: Visit) -> dict[str, Any]:
    """Return the arguments that choose among an id's holders. A blank catalog is the unnamed one."""
    chosen = {"event" if name == "in" else name: visit.get(name) for name in CHOOSERS}
    return {**chosen, "catalog": visit.arguments.get("catalog"), "first": _is_set(visit, "first") or None}


def _is_set(visit: Visit, name: str) -> bool:
    value = (visit.get(name) or "0").lower()
    if value not in ("0", "1", "false", "true"):
        raise UsageError(f"{name}: {value!r} is not true or false")
    return value in ("1", "true")


def _answer(archive: Archive, visit: Visit, id: str, metadata: bool, first: bool = False) -> Answer:
    offers, forms = (_METADATA, _METADATA_FORMS) if metadata else (_CONTENT, _CONTENT_FORMS)
    form = _form(visit, offers | _CITATIONS, (*forms, *_CITATIONS.values()))
    if form is None:
        return _not_acceptable(offers | _CITATIONS)
    metadata = metadata or form in _CITATIONS.values()
    chosen = choosers(visit)
    if first:
        chosen["first"] = True
    try:
        match = archive.resolve(id, **chosen)
    except NotFoundError:
        if elsewhere := _elsewhere(archive, visit, id):
            return redirect(elsewhere)
        if not metadata and form != "html":
            raise
        match = None  # It may be cited all the same.
    others = []
    is_snapshot = match is not None and match.kind == "snapshot"
    if match and not is_snapshot and chosen["first"] and not chosen["revision"]:
        others = failures.candidate_rows(visit, others_with_id(match))
    if match and is_snapshot and form == "html":
        answer = past.snapshot_page(archive, visit, match.source)
    elif form == "html":
        answer = resource.show(archive, visit, id, match, chosen, others)
    elif match and not metadata:
        answer = _content(archive, match, form, chosen)
    else:
        answer = _metadata(archive, visit, id, chosen, form)
    if match:
        answer.more |= _headers(visit, match, others)
    if visit.get("download") and form != "html":
        ending = _ENDINGS.get(form, "xml")
        answer.file_name = holdings.download_name(match.source) if match and form == "original" else f"{id}.{ending}"
    return answer


def _form(visit: Visit, offers: Mapping[str, str], forms: Collection[str]) -> str | None:
    """Return the form that `format` or else Accept asks for; None if no offer is accepted."""
    form = visit.get("format") or negotiate(visit.accept, offers)
    if form is not None and form not in forms:
        raise UsageError(f"format: {form!r} is not one of {', '.join(forms)}")
    return form


def _not_acceptable(offers: Mapping[str, str]) -> Answer:
    return _refusal(406, f"Accept: none of {', '.join(offers)} is accepted")


def _refusal(status: int, error: str, **more: object) -> Answer:
    return as_json({"status": status, "error": error, **more}, status)


def _headers(visit: Visit, match: Match, others: list[dict[str, Any]]) -> dict[str, str]:
    """Return the headers that say in every form what has become of a match, and what else has its id."""
    headers = {}
    links = [f'<{row["url"]}>; rel="related"' for row in others[:_MOST_LINKED]]
    if len(others) > _MOST_LINKED:
        links.append(f'<{visit.links.resource(match.id)}>; rel="index"')
    if match.successor:
        links.append(f'<{visit.links.resource(match.successor)}>; rel="successor-version"')
    if links:
        headers["link"] = ", ".join(links)
    if match.withdrawn:
        headers["withdrawn"] = format_time(match.withdrawn_at) if match.withdrawn_at else "true"
    if match.withdrawn_reason:
        start = match.withdrawn_reason.strip().encode(errors="replace")[:_REASON_BYTES].decode(errors="ignore")
        headers["withdrawn-reason"] = quote(start.strip(), safe=" !\"#$&'()*+,/:;=?@[]")
    return headers


def _elsewhere(archive: Archive, visit: Visit, id: str) -> str | None:
    """Return the same request to the registry that the owner has named for the id's authority."""
    registry = archive.registry_for(id)
    if registry is None or f"{registry}/" == visit.origin + visit.links.base:
        return None
    query = f"?{visit.query}" if visit.query else ""
    return quote(f"{registry}/{visit.path}{query}", safe="%/:?&=+,;@[]!$'()*")


def _content(archive: Archive, match: Match, form: str, chosen: Mapping[str, Any]) -> Answer:
    if form == "json":
        return as_json(row_of(archive, match))
    if match.kind == "snapshot":
        return Answer(lambda own: own.resolve(match.id).stream(form), XML)
    if form != "original" and not bytes_behind(store_of(archive), match):
        return Answer(b"".join(match.stream(form)), XML)
    if form == "original":
        return holdings.original(archive, match.document_sha256)
    # As large as a whole document. Its shortcuts may be filled in differently after any change to the archive.
    revision = lasting_revision(match)
    tag = f"{revision}-{form}-{__version__}-{store_of(archive).last_seq() if form == 'document' else ''}"
    fixed: dict[str, Any] = {**chosen, "revision": revision}
    return Answer(lambda own: own.resolve(match.id, **fixed).stream(form), XML, tag=tag)


def row_of(archive: Archive, match: Match) -> dict[str, Any]:
    """Return a match as the command line's JSON has it, without the content of a catalog too large to hold."""
    is_large = match.kind != "snapshot" and bytes_behind(store_of(archive), match) > resource.LARGEST_CATALOG
    left_out = ("xml", "data") if is_large else ()
    row = {name: None if name in left_out else getattr(match, name) for name in ROW}
    row["time"] = plain(match.time)
    row["withdrawn_at"] = plain(match.withdrawn_at)
    row["source"] = source_name(match.source)
    return row


def _metadata(archive: Archive, visit: Visit, id: str, chosen: Mapping[str, Any], form: str) -> Answer:
    record = archive.describe(id, **chosen, base_url=visit.origin + visit.links.base)
    if form == "text":
        return Answer(record.to_text().encode(), TEXT)
    if form == "bibtex":
        return Answer(record.to_bibtex().encode(), "application/x-bibtex; charset=utf-8")
    if form == "csl":
        return as_json(record.to_csl(), content_type="application/vnd.citationstyles.csl+json")
    if form == "datacite":
        return as_json(record.to_datacite(), content_type="application/vnd.datacite.datacite+json")
    if form in ("oai_dc", "xml"):
        return Answer(record.to_oai_dc().encode(), XML)
    return as_json(record.to_jsonld(), content_type=JSON if form == "json" else "application/ld+json")


# Many ids at once

MOST_IDS = 1000
MOST_BYTES = MIB


async def read_many(request: Request) -> Handler | Answer:
    """Read the ids that are posted to /resolve, and return their handler or a refusal."""
    body = await body_of(request, MOST_BYTES)
    ids = None if body is None else _ids(body)
    if ids is None or len(ids) > MOST_IDS:
        return _refusal(413, f"one request takes at most {MOST_IDS} ids and {MOST_BYTES} bytes; send several")

    def handler(archive: Archive, visit: Visit) -> Answer:
        visit.allow((*CHOOSERS, "as_of"))
        chosen = choosers(visit)
        # What is wrong for every id refuses the whole request.
        if chosen["kind"] not in (None, "snapshot"):
            kind_id_of(chosen["kind"])
        if chosen["at"]:
            require_time(chosen["at"], "at")
        return Answer(lambda own: _results(own, visit, ids, chosen), JSON)

    return handler


def _ids(body: bytes) -> list[str]:
    """Return the ids in a body. It goes by the content, since curl calls whatever it sends a form."""
    try:
        text = body.decode("utf-8-sig").strip()
        given = json.loads(text) if text.startswith(("[", "{")) else None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"the body is not UTF-8 text or valid JSON: {error}") from None
    if given is None:
        given = parse_qs(text).get("id", []) if text.startswith("id=") else [*filter(str.strip, text.splitlines())]
    ids = given.get("ids") if isinstance(given, dict) else given
    if not ids or not isinstance(ids, list) or not all(isinstance(each, str) for each in ids):
        raise UsageError('send the ids one on a line, or as JSON such as {"ids": ["smi:org.example/event/1"]}')
    return [each.strip() for each in ids]


def _results(archive: Archive, visit: Visit, ids: list[str], chosen: Mapping[str, Any]) -> Iterator[bytes]:
    yield b'{"results": ['
    for n, id in enumerate(ids):
        try:
            result = {"status": 200, "match": row_of(archive, archive.resolve(id, **chosen))}
        except (NotFoundError, AmbiguousError, UsageError) as error:
            result = failures.details(archive, visit, error)
            if result["status"] == 404 and (registry := archive.registry_for(id)):
                result["registry"] = registry
        separator = "," if n else ""
        yield f"{separator}\n{json.dumps({'query': id, **result})}".encode()
    yield b"\n]}\n"


# Expanding

MOST_POSTED = 4 * MIB
MOST_EXPANDED = 32 * MIB
"""An empty event of fifty bytes may stand for a megabyte."""
_EXPANSIONS = {"application/xml": "xml", "text/xml": "xml", "application/json": "json"}


def explain_expand(archive: Archive, visit: Visit) -> Answer:
    """Answer a GET of /expand."""
    answer = _refusal(405, f"POST a QuakeML document of up to {MOST_POSTED} bytes, to have its shortcuts filled in")
    answer.more["allow"] = "POST"
    return answer


async def read_document(request: Request) -> Handler | Answer:
    """Read the document that is posted to /expand, and return its handler or a refusal."""
    body = await body_of(request, MOST_POSTED)
    if body is None:
        return _refusal(413, f"one request takes a document of at most {MOST_POSTED} bytes; send its events in several")
    return partial(_expand, body)


def _expand(body: bytes, archive: Archive, visit: Visit) -> Answer:
    visit.allow(("catalog", "any_event", "strict", "as_of", "format"))
    form = _form(visit, _EXPANSIONS, ("xml", "json"))
    if form is None:
        return _not_acceptable(_EXPANSIONS)
    is_strict = _is_set(visit, "strict")
    missing: list[Missing] = []
    any_event = _is_set(visit, "any_event")
    xml = bytearray()
    try:
        # A visitor's bytes are neither unpacked nor given to a converter.
        document = spool_chunks("the posted document", [body])
        if recognise(body, document).name != "quakeml":
            raise UsageError("the posted document is not QuakeML; `qmlreg convert --to quakeml` makes that")
        for piece in expand(store_of(archive), document, any_event, visit.arguments.get("catalog"), missing.append):
            xml += piece
            if len(xml) > MOST_EXPANDED:
                return _refusal(413, f"it would grow to over {MOST_EXPANDED} bytes; send fewer events")
    except UnreadableError as error:
        raise UsageError(str(error.within("the posted document"))) from None
    if is_strict and missing:
        return _refusal(404, "some shortcuts cannot be filled in", missing=plain(missing))
    if form == "json":
        answer = as_json({"xml": xml.decode(), "missing": plain(missing)})
    else:
        answer = Answer(b"".join([xml, *(xml_comment(f"missing: {each}") for each in missing)]), XML)
    answer.more["missing-shortcuts"] = str(len(missing))
    return answer
