"""The pages of the documents that were received."""

import re

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError, UsageError
from registry.findings import REMEDIES
from registry.query.documents import restored
from registry.web.access import store_of
from registry.web.answers import Answer
from registry.web.formatting import file_name
from registry.web.lookups.documents import events_in, findings_in, is_hidden, is_withheld
from registry.web.rendering import page, paged
from registry.web.visits import Visit

LARGEST_CHECKED = 16 * 1024 * 1024
"""In bytes."""
_ROWS = 50


def show_all(archive: Archive, visit: Visit) -> Answer:
    shown = (each for each in archive.documents(newest_first=True) if not is_hidden(store_of(archive), each.sha256))
    return page(visit, "documents", documents=paged(visit, shown, _ROWS))


def show(archive: Archive, visit: Visit) -> Answer:
    sha256 = _named(archive, visit.require("sha256"))
    receipts = list(archive.documents(sha256))
    if form := visit.get("format"):
        if form != "original":
            raise UsageError(f"format: {form!r} is not original")
        answer = original(archive, sha256)
        answer.file_name = download_name(receipts[0].source)
        return answer
    store = store_of(archive)
    withheld = is_withheld(store, sha256)
    checkable = not (withheld or receipts[-1].withdrawn) and receipts[0].size <= LARGEST_CHECKED
    checked = checkable and visit.get("check") == "full"
    if checked:
        rows = archive.findings(document=sha256, full=True)
        findings, complete = [(each.code, each.count, each.line, each.message) for each in rows], True
    else:
        findings, complete = findings_in(store, sha256)
    return page(
        visit,
        "document",
        receipts=receipts,
        events=paged(visit, events_in(store, sha256, _ROWS + 1, visit.offset), _ROWS, skipped=True),
        findings=findings,
        complete=complete,
        remedies=REMEDIES,
        withheld=withheld,
        checkable=checkable,
        checked=checked,
    )


def _named(archive: Archive, start: str) -> str:
    """Return the hash that starts so. A hidden document is answered for like one that is not held."""
    try:
        hashes = [archive.documents(start)[0].sha256]
    except AmbiguousError as error:
        hashes = [str(each) for each in error.candidates]
    except NotFoundError:
        hashes = []
    shown = [each for each in hashes if not is_hidden(store_of(archive), each)]
    if not shown:
        raise NotFoundError(f"no document has the hash {start!r}; give 6 or more digits of one")
    if len(shown) > 1:
        raise AmbiguousError(f"several documents have a hash that starts with {start}", shown)
    return shown[0]


def original(archive: Archive, sha256: str) -> Answer:
    """Return the bytes as received. They state their own encoding, so the header names none."""
    is_xml = archive.documents(sha256)[0].format in ("quakeml", "eqxml", "stationxml")
    content_type = "application/xml" if is_xml else "application/octet-stream"
    return Answer(lambda own: restored(store_of(own), sha256), content_type, tag=sha256)


def download_name(source: str) -> str:
    """A document is stored unpacked, whatever its name says."""
    return re.sub(r"\.(?:gz|bz2|xz)$", "", file_name(source))
