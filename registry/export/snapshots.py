"""Give out a snapshot: as the answer to its id, and as a folder for a data repository such as Zenodo."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import cached_property
from typing import Any

from lxml import etree

from registry.curation import snapshots
from registry.curation.snapshots import Cited
from registry.errors import UsageError
from registry.export import tables, xml
from registry.formats.xml.parsing import Element
from registry.history import preferences
from registry.history.deliveries import deliveries_of, why_out_of_force
from registry.history.preferences import Preferences
from registry.metadata.describing import of_snapshot, reference_to, xml_text
from registry.outputs import new_folder
from registry.query.chosen import Chosen
from registry.query.conditions import mw_rules
from registry.query.filters import Criteria, as_given
from registry.query.selecting import prepared, select
from registry.records import csv_lines, plain
from registry.resolve.matches import Match
from registry.store import receipts
from registry.store.store import PRESENT, Connections, Store
from registry.times import to_datetime


class SnapshotMatch(Match):
    """What a snapshot's id names. Its fragment says what the snapshot is, and its document is the QuakeML export."""

    def __init__(self, connections: Connections, cited: Cited) -> None:
        self._connections = connections
        self._cited = cited
        self.id = cited.id
        self.authority = None
        self.resource = cited.id
        self.local = None
        self.kind = "snapshot"
        self.event = None
        self.time = cited.snapshot.time
        self.catalog = None
        self.source = cited.snapshot.name
        self.withdrawn = False
        self.withdrawn_at = None
        self.withdrawn_reason = None

    @cached_property
    def current(self) -> bool:
        return True

    @property
    def successor(self) -> str | None:
        return None

    @cached_property
    def sha256(self) -> str:
        return self.id.removeprefix("sha256:")

    @cached_property
    def document_sha256(self) -> str:
        raise self._no_original()

    @cached_property
    def data(self) -> dict[str, Any]:
        snapshot = self._cited.snapshot
        facts = {"id": self.id, "name": snapshot.name, "time": plain(snapshot.time), "whole": self._cited.is_whole}
        if not self._cited.is_whole:
            return facts | {"held_part": snapshot.id}
        if snapshot.whole is False:
            facts["part_of"] = f"sha256:{snapshot.source_digest}"
        return facts | {"events": snapshot.events, "digest": snapshot.digest}

    @cached_property
    def xml(self) -> str:
        element = etree.Element("snapshot", publicID=self.id)
        for name, value in self.data.items():
            if name != "id":
                etree.SubElement(element, name).text = xml_text(value) if isinstance(value, str) else json.dumps(value)
        etree.indent(element)
        return etree.tostring(element, encoding="unicode")

    def stream(self, form: str = "xml") -> Iterator[bytes]:
        if form == "xml":
            yield self.xml.encode()
        elif form == "document":
            with closing(self._connections.open(self.id, "id")) as past, past.read_transaction():
                yield from xml.quakeml(past, {})
        elif form == "original":
            raise self._no_original()
        else:
            raise UsageError(f"form: {form!r} is not xml, document or original")

    def _no_original(self) -> UsageError:
        return UsageError(f"{self.id} is a snapshot, which came in no file; ask for its document")

    def _require_quakeml(self) -> None:
        raise UsageError(f"{self.id} is a snapshot, which is no element of QuakeML; ask for its document")

    def _plain(self) -> Element:
        return etree.fromstring(self.xml)


# A deposit

_README = """\
{selection}

events.xml     The events, as QuakeML 1.2
events.csv     A row for each, with its preferred solution
query.json     The snapshot, and the filters that selected the events
rules.json     The rules that chose origins and magnitudes; an empty one leaves the choice to the sources
sources.csv    The documents that the events are made of, with their SHA-256
citation.txt   How to cite it; citation.bib has that as BibTeX, citation.json as CSL JSON, datacite.json for DataCite
SHA256SUMS     For `sha256sum --check SHA256SUMS`
"""


def write_deposit(store: Store, criteria: Criteria, to: object) -> None:
    """Write a selection of a snapshot into a new folder. Only its citation can differ later, if registered anew."""
    if not isinstance(to, str | os.PathLike):
        raise UsageError("a deposit is a folder of files; name a new folder for it with --output")
    snapshot = snapshots.in_view(store)
    if snapshot is None:
        raise UsageError("a deposit is made of a snapshot; take one with `qmlreg snapshot NAME`, and add --as-of NAME")
    with store.seeing_up_to(PRESENT):  # A snapshot can only be registered after it is taken.
        reference = reference_to(of_snapshot(store, Cited(snapshot.id, snapshot), None))
    filters = as_given(criteria)
    readme = _README.format(selection=snapshots.selection(store, criteria))
    files = {
        "README.txt": [readme.encode()],
        "citation.bib": [reference.to_bibtex().encode()],
        "citation.json": _json([reference.to_csl()]),
        "citation.txt": [f"{reference.to_text()}\n".encode()],
        "datacite.json": _json(reference.to_datacite()),
        "events.csv": tables.as_csv(store, criteria),
        "events.xml": xml.quakeml(store, criteria),
        "query.json": _json({"snapshot": snapshot.name, "as_of": snapshot.id, "filters": filters}),
        "rules.json": _json(_rules(store, criteria)),
        "sources.csv": csv_lines(_OF_SOURCE, _sources(store, criteria)),
    }
    with new_folder(os.fspath(to)) as folder:
        sums = [f"{_write(folder, name, chunks)}  {name}\n".encode() for name, chunks in files.items()]
        _write(folder, "SHA256SUMS", sums)


def _rules(store: Store, criteria: Criteria) -> dict[str, list[Any]]:
    """Return the rules in force: the query's own, and else those that were stored at the snapshot."""
    stored = preferences.stored(store)
    magnitude = tuple(filter(None, criteria.get("prefer_magnitude", stored.magnitude)))
    agency = tuple(filter(None, criteria.get("prefer_agency", stored.agency)))
    return Preferences(magnitude, agency, mw_rules(store, criteria)).as_stated()


def _json(data: object) -> list[bytes]:
    return [json.dumps(plain(data), ensure_ascii=False, indent=2).encode() + b"\n"]


def _write(folder: str, name: str, chunks: Iterable[bytes]) -> str:
    """Write a file, and return its hash."""
    digest = hashlib.sha256()
    with open(os.path.join(folder, name), "wb") as file:
        for chunk in chunks:
            digest.update(chunk)
            file.write(chunk)
    return digest.hexdigest()


_OF_SOURCE = ("sha256", "source", "received", "catalog", "format", "size")


def _sources(store: Store, criteria: Criteria) -> Iterator[dict[str, object]]:
    """Yield, in order, the receipts that brought what the selected events are made of."""
    for seq in sorted({_first_counting(store, revision_id) for revision_id in _revisions(store, criteria)}):
        receipt = receipts.get(store, seq)
        document = receipts.get_document(store, receipt.document_id)
        is_secret = receipts.holds_non_public(store, receipt.document_id) and not criteria.get("include_internal")
        yield {
            "sha256": document.sha256,
            "source": None if is_secret else receipts.public_name(receipt.source),
            "received": to_datetime(receipt.received_us),
            "catalog": receipt.catalog,
            "format": document.format,
            "size": document.size,
        }


def _revisions(store: Store, criteria: Criteria) -> Iterator[int]:
    """Yield the revisions of the selected events, with those of their earthquakes' other reports where they count."""
    found = prepared(store, criteria)
    for (event_id,) in select(store, "e.id", criteria, found):
        reports = [each["event_id"] for each in found.choice(event_id).reports] if isinstance(found, Chosen) else []
        for report in reports or [event_id]:
            yield from store.column("SELECT revision_id FROM event_parts WHERE event_id = ?", (report,))


def _first_counting(store: Store, revision_id: int) -> int:
    seqs = sorted(each.seq for each in deliveries_of(store, revision_id, store.horizon))
    return next((seq for seq in seqs if not why_out_of_force(store, seq, store.horizon)), seqs[0])
