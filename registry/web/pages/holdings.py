"""The pages of what the archive holds: the home page, its authorities and its documents."""

import re
from collections import Counter
from collections.abc import Iterator

from registry.archive import Archive
from registry.errors import NotFoundError, UsageError
from registry.metadata.discovery import IdRow, ids
from registry.query.documents import document_named, restored
from registry.query.holdings import count_documents, events_in, file_name, findings_in, id_folders, start_of_kind
from registry.query.overview import search_events
from registry.query.totals import AuthorityRow
from registry.store.receipts import is_withheld, require_public, summaries_of
from registry.store.store import Store
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged, redirect
from registry.web.pages import figures
from registry.web.visits import Visit

_LISTED = 8


def show_home(archive: Archive, visit: Visit) -> Answer:
    internal = visit.include_internal
    result = search_events(store_of(archive), {"include_internal": internal, "limit": _LISTED})
    issuers = list(archive.authorities())
    kinds: Counter[str] = Counter()
    for authority in issuers:
        kinds.update(authority.kinds)
    largest = [event for event in result.marked.values() if event.magnitude is not None]
    return page(
        visit,
        "home",
        events=store_of(archive).remember("listed events", archive.events(include_internal=internal).count),
        first=next(iter(archive.events(include_internal=internal, orderby="time-asc", limit=1)), None),
        latest=result.rows[:_LISTED],
        largest=sorted(largest, key=lambda event: -(event.magnitude or 0))[:_LISTED],
        kinds=kinds,
        authorities=sum(each.authority is not None for each in issuers),
        documents=count_documents(store_of(archive)),
        overview=result.overview,
        **figures.of_home(result, visit),
    )


_IDS_A_PAGE = 100
_FOLDERS = 40


def show_authorities(archive: Archive, visit: Visit) -> Answer:
    return page(visit, "authorities", authorities=paged(visit, authorities_by_size(archive), _IDS_A_PAGE))


def authorities_by_size(archive: Archive) -> list[AuthorityRow]:
    return sorted(archive.authorities(), key=lambda each: -each.resources)


def authority_named(archive: Archive, name: str) -> AuthorityRow:
    for each in archive.authorities():
        if (each.authority or "") == name:
            return each
    raise NotFoundError(f"the archive has no id of the authority {name!r}")


def ids_of(store: Store, authority: str, kind: str | None, prefix: str) -> Iterator[IdRow]:
    if kind and not prefix:
        prefix = start_of_kind(store, authority, kind)
    return ids(store, authority, kind, f"smi:{authority}/{prefix}" if authority else prefix)


def show_authority(archive: Archive, visit: Visit) -> Answer:
    """Show an authority's ids. The blank name stands for the ids outside the grammar."""
    if "name" not in visit.arguments:
        return redirect(visit.links.to("authorities"))
    name = (visit.get("name") or "").lower()
    prefix = visit.get("prefix") or ""
    return page(
        visit,
        "authority",
        authority=authority_named(archive, name),
        ids=paged(visit, ids_of(store_of(archive), name, visit.get("kind"), prefix), _IDS_A_PAGE),
        folders=id_folders(store_of(archive), name, prefix, _FOLDERS),
        registry=archive.registry_for(f"smi:{name}/any") if name else None,
    )


LARGEST_CHECKED = 16 * 1024 * 1024
"""In bytes."""
_ROWS = 50


def show_documents(archive: Archive, visit: Visit) -> Answer:
    return page(visit, "documents", documents=paged(visit, archive.documents(newest_first=True), _ROWS))


def show_document(archive: Archive, visit: Visit) -> Answer:
    document_id, sha256 = document_named(store_of(archive), visit.require("sha256"))
    receipts = list(archive.documents(sha256))
    if form := visit.get("format"):
        if form != "original":
            raise UsageError(f"format: {form!r} is not original")
        answer = original(archive, sha256)
        answer.file_name = download_name(receipts[0].source)
        return answer
    store = store_of(archive)
    withheld = is_withheld(store, document_id)
    checkable = not (withheld or receipts[-1].withdrawn) and receipts[0].size <= LARGEST_CHECKED
    checked = checkable and visit.get("check") == "full"
    findings, complete = (
        (list(archive.findings(document=sha256, full=True)), True) if checked else findings_in(store, sha256)
    )
    return page(
        visit,
        "document",
        receipts=receipts,
        events=paged(visit, events_in(store, sha256, _ROWS + 1, visit.offset), _ROWS, skipped=True),
        findings=findings,
        complete=complete,
        summaries=[] if withheld else summaries_of(store, document_id),
        withheld=withheld,
        checkable=checkable,
        checked=checked,
    )


def original(archive: Archive, sha256: str) -> Answer:
    """Return the bytes as received. They state their own encoding, so the header names none."""
    document_id, _ = document_named(store_of(archive), sha256)
    require_public(store_of(archive), document_id)
    is_xml = archive.documents(sha256)[0].format in ("quakeml", "eqxml", "stationxml")
    content_type = "application/xml" if is_xml else "application/octet-stream"
    return Answer(lambda own: restored(store_of(own), sha256), content_type, tag=sha256)


def download_name(source: str) -> str:
    """Return the name to save a document under. It is stored unpacked, whatever its own name says."""
    return re.sub(r"\.(?:gz|bz2|xz)$", "", file_name(source))
