"""Resolve many ids in one POST to /resolve."""

import json
from collections.abc import Iterator
from urllib.parse import parse_qs

from datasette import Request

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError, UsageError
from registry.resolve.pasted import CHOOSERS
from registry.web import failures, resolver
from registry.web.answers import JSON, Answer, as_json
from registry.web.handling import Handler
from registry.web.lookups.ids import resolve_listed
from registry.web.visits import Visit

MOST_IDS = 1000
MOST_BYTES = 1024 * 1024


async def read_request(request: Request) -> Handler | Answer:
    body, more = b"", True
    while more and len(body) <= MOST_BYTES:
        message = await request.receive()
        body, more = body + message.get("body", b""), message.get("more_body", False)
    ids = _ids(body) if len(body) <= MOST_BYTES else None
    if ids is None or len(ids) > MOST_IDS:
        error = f"one request takes at most {MOST_IDS} ids and {MOST_BYTES} bytes; send several"
        return as_json({"status": 413, "error": error}, 413)

    def handler(archive: Archive, visit: Visit) -> Answer:
        visit.allow((*CHOOSERS, "as_of"))
        return Answer(lambda own: _results(own, visit, ids), JSON)

    return handler


def _ids(body: bytes) -> list[str]:
    """Go by the content, since curl calls whatever it sends a form."""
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
                "match": resolver.row_of(archive, resolve_listed(archive, id, resolver.choosers(visit))),
            }
        except (NotFoundError, AmbiguousError) as error:
            result = failures.details(archive, visit, error)
            if result["status"] == 404 and (registry := archive.registry_for(id)):
                result["registry"] = registry
        yield f"{',' * bool(n)}\n{json.dumps({'query': id, **result})}".encode()
    yield b"\n]}\n"
