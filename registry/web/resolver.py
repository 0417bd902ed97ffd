"""The resolver: /resolve, /describe and /id/, and many ids in one POST."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qs, quote, unquote

from datasette import Request

from registry import __version__
from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError, UsageError
from registry.records import plain
from registry.resolve.matches import ROW, Match
from registry.resolve.spellings import CHOOSERS
from registry.web import failures
from registry.web.access import store_of
from registry.web.answers import JSON, TEXT, XML, Answer, Handler, as_json, redirect
from registry.web.formatting import source_name
from registry.web.lookups.holdings import bytes_behind
from registry.web.pages import holdings, resource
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
_CONTENT_FORMS = ("xml", "document", "original", "json", "html")
_METADATA_FORMS = ("jsonld", "json", "oai_dc", "xml", "text", "html")


def resolve(archive: Archive, visit: Visit) -> Answer:
    visit.allow(("id", *_ARGUMENTS))
    return _answer(archive, visit, visit.require("id"), metadata=False)


def describe(archive: Archive, visit: Visit) -> Answer:
    visit.allow(("id", *_ARGUMENTS))
    return _answer(archive, visit, visit.require("id"), metadata=True)


def identify(archive: Archive, visit: Visit) -> Answer:
    """Answer /id/. As in the QuakeML paper of 2011, `smi:` asks for metadata and `quakeml:` for the thing itself."""
    id = unquote(visit.path.removeprefix("id/"))
    if visit.arguments.keys() - set(_ARGUMENTS):
        # Many agencies' ids end in a query of their own, which whoever pastes one does not escape.
        id += f"?{unquote(visit.query)}"
        visit = replace(visit, path=f"id/{quote(id, safe=':')}", query="")
    if not id.strip():
        raise UsageError("the identifier is missing; write it after /id/")
    wants_content = id.lower().startswith("quakeml:") or visit.get("format") in ("document", "original")
    return _answer(archive, visit, id, metadata=not wants_content)


def choosers(visit: Visit) -> dict[str, Any]:
    """Return the arguments that choose among an id's holders. A blank catalog is the unnamed one."""
    chosen = {"event" if name == "in" else name: visit.get(name) for name in CHOOSERS}
    return {**chosen, "catalog": visit.arguments.get("catalog")}


def _answer(archive: Archive, visit: Visit, id: str, metadata: bool) -> Answer:
    offers, forms = (_METADATA, _METADATA_FORMS) if metadata else (_CONTENT, _CONTENT_FORMS)
    form = visit.get("format") or negotiate(visit.accept, offers)
    if form is None:
        return as_json({"status": 406, "error": f"Accept: none of {', '.join(offers)} is accepted"}, 406)
    if form not in forms:
        raise UsageError(f"format: {form!r} is not one of {', '.join(forms)}")
    chosen = choosers(visit)
    try:
        match = archive.resolve(id, **chosen)
    except NotFoundError:
        if elsewhere := _elsewhere(archive, visit, id):
            return redirect(elsewhere)
        if not metadata and form != "html":
            raise
        match = None  # It may be cited all the same.
    if form == "html":
        return resource.show(archive, visit, id, match, chosen)
    answer = _content(archive, match, form) if match and not metadata else _metadata(archive, visit, id, chosen, form)
    if match and match.successor:
        answer.more["link"] = f'<{visit.links.resource(match.successor)}>; rel="successor-version"'
    if visit.get("download"):
        ending = {"json": "json", "jsonld": "json", "text": "txt"}.get(form, "xml")
        answer.file_name = holdings.download_name(match.source) if match and form == "original" else f"{id}.{ending}"
    return answer


def _elsewhere(archive: Archive, visit: Visit, id: str) -> str | None:
    """Return the same request to the registry that the owner has named for the id's authority."""
    registry = archive.registry_for(id)
    if registry is None or f"{registry}/" == visit.origin + visit.links.base:
        return None
    query = f"?{visit.query}" if visit.query else ""
    return quote(f"{registry}/{visit.path}{query}", safe="%/:?&=+,;@[]!$'()*")


def _content(archive: Archive, match: Match, form: str) -> Answer:
    if form == "json":
        return as_json(row_of(archive, match))
    if form != "original" and not bytes_behind(store_of(archive), match):
        return Answer(b"".join(match.stream(form)), XML)
    if form == "original":
        return holdings.original(archive, match.document_sha256)
    # As large as a whole document. Its shortcuts may be filled in differently after any change to the archive.
    tag = f"{match.sha256}-{form}-{__version__}-{store_of(archive).last_seq() if form == 'document' else ''}"
    chosen: dict[str, Any] = {"revision": match.sha256, "kind": match.kind if match.kind == "eventParameters" else None}
    return Answer(lambda own: own.resolve(match.id, **chosen).stream(form), XML, tag=tag)


def row_of(archive: Archive, match: Match) -> dict[str, Any]:
    """Return a match as the command line's JSON has it, without the content of a catalog too large to hold."""
    left_out = ("xml", "data") if bytes_behind(store_of(archive), match) > resource.LARGEST_CATALOG else ()
    row = {name: None if name in left_out else plain(getattr(match, name)) for name in ROW}
    return row | {"source": source_name(match.source)}


def _metadata(archive: Archive, visit: Visit, id: str, chosen: Mapping[str, Any], form: str) -> Answer:
    record = archive.describe(id, **chosen, base_url=visit.origin + visit.links.base)
    if form == "text":
        return Answer(record.to_text().encode(), TEXT)
    if form in ("oai_dc", "xml"):
        return Answer(record.to_oai_dc().encode(), XML)
    return as_json(record.to_jsonld(), content_type=JSON if form == "json" else "application/ld+json")


MOST_IDS = 1000
MOST_BYTES = 1024 * 1024


async def read_many(request: Request) -> Handler | Answer:
    """Read the ids that are posted to /resolve, and return their handler or a refusal."""
    body = b""
    more = True
    while more and len(body) <= MOST_BYTES:
        message = await request.receive()
        body += message.get("body", b"")
        more = message.get("more_body", False)
    ids = _ids(body) if len(body) <= MOST_BYTES else None
    if ids is None or len(ids) > MOST_IDS:
        error = f"one request takes at most {MOST_IDS} ids and {MOST_BYTES} bytes; send several"
        return as_json({"status": 413, "error": error}, 413)

    def handler(archive: Archive, visit: Visit) -> Answer:
        visit.allow((*CHOOSERS, "as_of"))
        return Answer(lambda own: _results(own, visit, ids), JSON)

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


def _results(archive: Archive, visit: Visit, ids: list[str]) -> Iterator[bytes]:
    yield b'{"results": ['
    for n, id in enumerate(ids):
        try:
            result = {
                "status": 200,
                "match": row_of(archive, archive.resolve(id, **choosers(visit))),
            }
        except (NotFoundError, AmbiguousError) as error:
            result = failures.details(archive, visit, error)
            if result["status"] == 404 and (registry := archive.registry_for(id)):
                result["registry"] = registry
        separator = "," if n else ""
        yield f"{separator}\n{json.dumps({'query': id, **result})}".encode()
    yield b"\n]}\n"
