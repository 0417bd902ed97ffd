"""Keep a second archive, which has only what is public, in step with this one.

`publishable.py` chooses the revisions. Here, a `_Plan` lists the receipts and decisions that the target lacks, and a
`_Copier` adds them, with their times and in their order. `published_snapshots.py` copies what snapshots have stored.
"""

import hashlib
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass
from datetime import datetime
from heapq import merge
from operator import attrgetter
from typing import Literal, NamedTuple

from lxml import etree

from registry.errors import ArchiveError, UsageError
from registry.formats import kinds
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.supported import FORMATS
from registry.formats.xml.dialects import BY_ROOT
from registry.formats.xml.parsing import Element, Envelope, local_name, to_text
from registry.formats.xml.streaming import unchanged, walk_xml
from registry.history import decisions
from registry.history.decisions import PUBLISH, Decision
from registry.history.deliveries import (
    READ_AGAIN,
    REINSTATE_DOCUMENT,
    REWRITTEN,
    WITHDRAW_DOCUMENT,
    receipt_decisions,
    receipts_covered,
)
from registry.history.edits import EDIT
from registry.history.holders import REINSTATE, WITHDRAW
from registry.history.moments import SNAPSHOT, snapshots_taken
from registry.history.preferences import PREFER
from registry.index import schema
from registry.index.links import LINK, LINK_RUN, UNLINK
from registry.ingest.intake import Progress
from registry.ingest.workers import Workers, rare_collections
from registry.marks import is_archive
from registry.outputs import require_no_side_file, writing_to
from registry.query import selecting
from registry.query.filters import Criteria
from registry.store import blocks, integrity, receipts
from registry.store.connection import explained
from registry.store.receipts import Document, Receipt, holds_non_public
from registry.store.revisions import Revision
from registry.store.store import Store
from registry.times import to_datetime
from registry.upkeep.access import Access
from registry.upkeep.opening import scratch
from registry.upkeep.publishable import COPY_OF, Publishable, Sending
from registry.upkeep.published_snapshots import SnapshotCopier
from registry.upkeep.replaying import replay
from registry.upkeep.verifying import require_sound_sequence

_ON_DOCUMENTS = (WITHDRAW_DOCUMENT, REINSTATE_DOCUMENT)
_OF_NO_EVENT = ("alias", PREFER, LINK_RUN)
"""The decisions that are published whatever the events. Any kind that this file does not name stays at home."""
_UNREAD = ("left-out", "not-converted")
"""The findings which say that a document has more than was read from it."""
_PLACEHOLDER = "qmlreg-units"


@dataclass(frozen=True)
class PublishedItem:
    """A document, an extract or a decision that `publish` would add. `name` is its source or subject in the target."""

    kind: Literal["document", "extract", "decision"]
    name: str
    catalog: str | None
    time: datetime
    content: str


@dataclass(frozen=True)
class Published:
    """What a run of `publish` added. `events` is how many the target now lists."""

    target: str
    events: int
    documents: int
    extracts: int
    """Those of the documents that were written anew, without what is not published."""
    decisions: int
    items: tuple[PublishedItem, ...] = ()
    """Of a dry run, each thing that would be added."""


def publish(
    source: Store, path: str, criteria: Criteria, dry_run: bool, jobs: int, progress: Progress | None
) -> Published:
    """Add to the archive at `path` what it lacks. It is one transaction, so that a server never shows a part."""
    if criteria.get("include_internal"):
        raise UsageError("publish leaves out internal, test and scenario events; `qmlreg backup` copies everything")
    source.public_only = True
    with source.read_transaction():
        # Both come first, so that no empty target is left. In the target's own chain, damage would no longer show.
        selecting.prepared(source, criteria)
        require_sound_sequence(source, "nothing was published")
    require_no_side_file(path)
    with closing(Access(path)) as access:
        if access.exists:
            _require_own_copy(source, path)
        if dry_run:
            empty_or_found = nullcontext(access.reader()) if access.exists else scratch()
            with empty_or_found as target, target.read_transaction(), source.read_transaction():
                return _listing(_Plan(source, target, criteria), path)
        target = access.writer(create=True)
        with target.write_transaction(), source.read_transaction(), rare_collections(), Workers(jobs) as workers:
            plan = _Plan(source, target, criteria)
            _Copier(plan, target, workers, progress).copy()
            _warn_of_surplus(source, target, criteria)
            return Published(path, selecting.count(target, {}), plan.documents, plan.extracts, plan.decisions)


def _require_own_copy(source: Store, path: str) -> None:
    """Refuse a file that this archive did not publish, before opening it for use would upgrade it."""
    with writing_to(path):
        if not is_archive(path):
            raise _not_ours(path)
    # A first run that was killed may leave a file that is empty once its journal is played.
    with closing(Store(path, create=schema.create)) as found, explained(path):
        _published_up_to(source, found)


def _not_ours(path: str) -> ArchiveError:
    return ArchiveError(f"{path}: was not made by `qmlreg publish`, and was left as it is; name a new file")


def _published_up_to(source: Store, target: Store) -> int:
    """Return the source's position at the last run; 0 if the target is empty, as after a first run that failed."""
    if os.path.samefile(source.path, target.path):
        raise UsageError(f"{target.path} is the archive itself; name another file")
    if not target.last_seq():
        return 0
    last = next(decisions.select(target, "seq = (SELECT max(seq) FROM decisions WHERE action = ?)", PUBLISH), None)
    if last is None:
        raise _not_ours(target.path)
    if integrity.link_at(source.connection, last.detail["seq"]) != last.subject:
        raise ArchiveError(
            f"{target.path}: was published from another archive, or from a state of this one that it no longer has, "
            "and was left as it is; name a new file"
        )
    return int(last.detail["seq"])


def _warn_of_surplus(source: Store, target: Store, criteria: Criteria) -> None:
    listed = selecting.count(target, {"unique": True} if criteria.get("unique") else {})
    surplus = listed - selecting.count(source, criteria)
    if surplus > 0:
        warnings.warn(
            f"{target.path} lists {surplus} more than match: events stay once they are published, and one that "
            "another borrows from goes with it. Publish to a new file to leave them out",
            stacklevel=4,
        )


class _Outgoing(NamedTuple):
    """How a receipt's document goes to the target."""

    receipt: Receipt
    name: str
    """Its `source` there."""
    whole: bool
    """Whether it goes byte for byte, and not as an extract."""
    bare: bool
    """Whether the extract keeps nothing of what stands around its events but the date."""


class _Plan:
    """The receipts and decisions that a target lacks. Neither archive is written to."""

    def __init__(self, source: Store, target: Store, criteria: Criteria) -> None:
        self.source = source
        self.since = _published_up_to(source, target)
        self.chosen = Publishable(source, target, criteria, self.since)
        self.documents = 0
        self.extracts = 0
        self.decisions = 0
        self._decided = set(target.execute("SELECT decided_us, action, subject, other FROM decisions"))
        self._snapshots = {each.subject for each in snapshots_taken(target)}
        self._rereadings = {
            seq: each for seq, own in receipt_decisions(source).items() for each in own if each.action == READ_AGAIN
        }
        """By the receipt of the mistaken reading."""
        query = "SELECT path FROM receipts WHERE conversion_id IS NULL"
        self._extracted = set(target.column(query) if self._rereadings else ())
        """The paths in the target of the copies that have no conversion."""

    def steps(self) -> Iterator[_Outgoing | Decision]:
        """Yield them once, in order, and count them."""
        rows: list[Iterable[Sending | Decision]] = [
            self._withdrawals_of_readings(),
            self.chosen.receipts(),
            decisions.select(self.source, "1"),
        ]
        outdated: list[str] = []
        left_out: list[str] = []
        for row in merge(*rows, key=attrgetter("seq")):
            if isinstance(row, Sending):
                outgoing = self._outgoing(row)
                self.documents += 1
                if not outgoing.whole:
                    self.extracts += 1
                    self._extracted.add(f"{COPY_OF}{row.seq}")
                yield outgoing
            elif self._is_wanted(row):
                self.decisions += 1
                yield row
            elif row.action == SNAPSHOT and row.seq > self.since:
                left_out.append(row.subject)
            elif row.action == SNAPSHOT and row.subject in self._snapshots and self.documents:
                outdated.append(row.subject)
        _warn_of_snapshots(outdated, left_out)

    def receipts_to_decide(self, decision: Decision) -> list[Receipt]:
        """Return the receipts whose copies have yet to get a document's withdrawal, or its undoing."""
        is_new = decision.seq > self.since
        covered = receipts_covered(self.source, decision)
        copied = [seq for seq in covered if self.chosen.sends(seq) or (is_new and self.chosen.has_sent(seq))]
        return [receipts.get(self.source, seq) for seq in copied if self._bears_on(decision, seq)]

    def _withdrawals_of_readings(self) -> list[Decision]:
        """Return a withdrawal to go just before each receipt that has read a document again."""
        found = {}
        for seq, later in self._rereadings.items():
            receipt = receipts.get(self.source, seq)
            sha256 = receipts.get_document(self.source, receipt.document_id).sha256
            detail = later.detail | {"catalog": receipt.catalog}
            found[later.seq] = later._replace(action=WITHDRAW_DOCUMENT, subject=sha256, detail=detail)
        return sorted(found.values())

    def _bears_on(self, decision: Decision, seq: int) -> bool:
        """Say whether the copy of a receipt needs a decision on its document.

        The target sees by itself that a document was read again only if it gets both readings whole.
        """
        later = self._rereadings.get(seq)
        if later is None or later.seq > decision.seq:
            return True
        if later.seq < decision.seq:
            return False
        sending = self.chosen.sending(later.seq)
        return f"{COPY_OF}{seq}" in self._extracted or sending is None or not self._outgoing(sending).whole

    def _is_wanted(self, decision: Decision) -> bool:
        if decision.action in _ON_DOCUMENTS:
            return bool(self.receipts_to_decide(decision))
        if decision.action == SNAPSHOT:
            return decision.seq > self.since and decision.seq not in self.chosen.altered_snapshots
        if decision.action == EDIT:  # An edit of many events may go in several runs, and each extract needs it.
            return self.chosen.sends(decision.seq + 1)
        if (decision.decided_us, decision.action, decision.subject, decision.other) in self._decided:
            return False
        if decision.action in (WITHDRAW, REINSTATE):
            return self.chosen.wants_subject(decision)
        if decision.action in (LINK, UNLINK):
            return self.chosen.wants_both_sides(decision)
        return decision.action in _OF_NO_EVENT

    def _outgoing(self, sending: Sending) -> _Outgoing:
        source = self.source
        receipt = receipts.get(source, sending.seq)
        # A document's name and description may tell of what is not public in it.
        if holds_non_public(source, receipt.document_id):
            return _Outgoing(receipt, "extract", whole=False, bare=True)
        name = receipts.public_name(receipt.source)
        format = receipts.get_document(source, receipt.document_id).format
        # A workbook may have other sheets, notes on its cells, its author's name and the folder where it was saved.
        if format == "excel":
            return _Outgoing(receipt, f"extract of {name}", whole=False, bare=True)
        # Whole, a mistaken reading would take the place of the later one that the target has already.
        is_outdated = receipt.seq in self._rereadings and self._rereadings[receipt.seq].seq <= self.since
        # SeisComP writes its inventory, configuration and operators' journal beside the events.
        if not sending.complete or is_outdated or (format == "seiscomp" and _has_unread_parts(source, receipt)):
            return _Outgoing(receipt, f"extract of {name}", whole=False, bare=False)
        return _Outgoing(receipt, name, whole=True, bare=False)


def _has_unread_parts(store: Store, receipt: Receipt) -> bool:
    if receipt.conversion_id is None:
        return False
    return any(each.code in _UNREAD for each in receipts.get_conversion(store, receipt.conversion_id).findings)


def _warn_of_snapshots(outdated: list[str], left_out: list[str]) -> None:
    if outdated:
        warnings.warn(
            f"some of what is added is older than the snapshots {', '.join(outdated)}, which were published without "
            "it and never change; publish to a new file to have it in them",
            stacklevel=6,
        )
    if left_out:
        warnings.warn(
            f"the snapshots {', '.join(left_out)} are left out, as they rest on documents, readings or edits that "
            "have been withdrawn since; publish to a new file with --include-withdrawn to have both",
            stacklevel=6,
        )


def _listing(plan: _Plan, path: str) -> Published:
    """Return what a dry run says."""
    items: list[PublishedItem] = []
    for step in plan.steps():
        if isinstance(step, Decision):
            said = [step.other, *map(step.detail.get, ("summary", "reason", "author", "value"))]
            content = "; ".join(str(each) for each in (step.action, *said) if each)
            catalog = step.detail.get("catalog") or None
            items.append(PublishedItem("decision", step.subject, catalog, to_datetime(step.decided_us), content))
        else:
            receipt = step.receipt
            counts = plan.chosen.counts(receipt.seq)
            content = ", ".join(f"{count} {kind.lower()}{'s' * (count > 1)}" for kind, count in counts.items())
            received = to_datetime(receipt.received_us)
            kind: Literal["document", "extract"] = "document" if step.whole else "extract"
            items.append(PublishedItem(kind, step.name, receipt.catalog or None, received, content))
    return Published(path, plan.chosen.listed_events(), plan.documents, plan.extracts, plan.decisions, tuple(items))


class _Copier:
    """Carries out a plan, inside the target's transaction."""

    def __init__(self, plan: _Plan, target: Store, workers: Workers, progress: Progress | None) -> None:
        self._plan = plan
        self._source = plan.source
        self._target = target
        self._workers = workers
        self._progress = progress
        self._start = target.last_seq()
        self._seq = self._start
        self._indexed = self._start
        self._waiting: dict[tuple[blocks.Whole, int], _Outgoing] = {}
        """The target's documents and conversions that have no blocks yet, and where their bytes come from."""
        self._snapshots = SnapshotCopier(plan.source, target, plan.chosen, self._copies_of)

    def copy(self) -> None:
        for step in self._plan.steps():
            if isinstance(step, _Outgoing):
                self._add_receipt(step)
            elif step.action in _ON_DOCUMENTS:
                self._add_decision_on_document(step)
            elif step.action == SNAPSHOT:
                self._index()
                self._snapshots.copy(step, self._workers.spread)
                self._seq = self._indexed = self._target.last_seq()
            else:
                self._add_decision(step)
        self._index()
        if self._start == 0 or self._seq > self._start:
            reached = self._source.last_seq()
            decisions.record(self._target, PUBLISH, integrity.link_at(self._source.connection, reached), seq=reached)

    def _copies_of(self, seq: int) -> list[int]:
        """Return the target's numbers for a receipt or decision of the source."""
        query = "SELECT seq FROM receipts WHERE coalesce(path, source) = ? ORDER BY seq"
        decision = next(decisions.select(self._source, "seq = ?", seq), None)
        if decision is None:
            return self._target.column(query, (f"{COPY_OF}{seq}",))
        query = "SELECT seq FROM decisions WHERE action = ? AND subject = ? AND decided_us = ? ORDER BY seq"
        return self._target.column(query, (decision.action, decision.subject, decision.decided_us))

    def _add_receipt(self, outgoing: _Outgoing) -> None:
        receipt = outgoing.receipt
        document = receipts.get_document(self._source, receipt.document_id)
        if not outgoing.whole:
            document = self._extract_of(document, outgoing)
        document_id, _ = receipts.add_document(self._target, document)
        self._waiting[blocks.DOCUMENT, document_id] = outgoing
        conversion_id = None
        if outgoing.whole and receipt.conversion_id is not None:
            conversion = receipts.get_conversion(self._source, receipt.conversion_id)
            conversion_id = receipts.add_conversion(self._target, document_id, conversion)
            self._waiting[blocks.CONVERSION, conversion_id] = outgoing
        path = f"{COPY_OF}{receipt.seq}"
        returned = self._plan.chosen.returned(receipt.seq)
        if returned is not None:
            self._add_decision(Decision(0, receipt.received_us, REWRITTEN, path, None, {"returned": returned}))
        self._seq += 1
        copy = receipt._replace(
            seq=self._seq,
            document_id=document_id,
            source=outgoing.name,
            path=path,
            conversion_id=conversion_id,
        )
        receipts.add(self._target, copy)

    def _extract_of(self, original: Document, outgoing: _Outgoing) -> Document:
        digest = hashlib.sha256()
        size = 0
        for chunk in _extract(self._source, self._plan.chosen, outgoing):
            digest.update(chunk)
            size += len(chunk)
        format = "registrations" if FORMATS[original.format].holds == "registrations" else "quakeml"
        return Document(digest.hexdigest(), size, format)

    def _add_decision(self, decision: Decision) -> None:
        self._seq += 1
        decisions.add(self._target, decision._replace(seq=self._seq))

    def _add_decision_on_document(self, decision: Decision) -> None:
        """Make it on each document that the target has in place of the one that it names."""
        # The copies from earlier runs have an old decision already, and may have later ones in their own catalogs.
        is_old = decision.seq <= self._plan.since
        query = """
            SELECT sha256 FROM receipts JOIN documents d ON d.id = document_id
            WHERE coalesce(path, source) = ? AND seq > ?"""
        details = {}
        for receipt in self._plan.receipts_to_decide(decision):
            detail = decision.detail | {"catalog": receipt.catalog} if is_old else decision.detail
            for sha256 in self._target.column(query, (f"{COPY_OF}{receipt.seq}", self._start if is_old else 0)):
                details[sha256, detail.get("catalog")] = detail
        for (sha256, _), detail in details.items():
            self._add_decision(decision._replace(subject=sha256, detail=detail))

    def _index(self) -> None:
        """Store and index the documents of the receipts that were added."""
        if self._seq > self._indexed:
            replay(self._target, self._content, self._workers, self._progress, self._indexed)
            self._indexed = self._seq
            self._waiting.clear()

    def _content(self, whole: blocks.Whole, own_id: int, name: str) -> Input:
        """Return the bytes of a document or a conversion of the target."""
        outgoing = self._waiting[whole, own_id]
        if not outgoing.whole:
            return spool_chunks(name, _extract(self._source, self._plan.chosen, outgoing))
        if whole is blocks.DOCUMENT:
            return self._source.stored(whole, outgoing.receipt.document_id, name)
        return self._source.stored(whole, outgoing.receipt.conversion_id or 0, name)


def _extract(store: Store, chosen: Publishable, outgoing: _Outgoing) -> Iterator[bytes]:
    """Yield a document anew with only its chosen events or registrations, as the same bytes at every call."""
    receipt = outgoing.receipt
    sha256 = receipts.get_document(store, receipt.document_id).sha256
    bare_id = f"smi:local/extract/{sha256[:24]}" if outgoing.bare else None
    # The hashes keep equal extracts of two documents or readings apart, so that each can be withdrawn alone.
    original = f"the document sha256:{sha256}"
    if receipt.conversion_id is not None:
        original += f", read as sha256:{receipts.get_conversion(store, receipt.conversion_id).sha256}"
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- An extract of {original} -->\n'.encode()
    for envelope in walk_xml(receipts.as_read(store, receipt).xml):
        if isinstance(envelope, Envelope) and any(chosen.revisions(receipt.seq, envelope.part)):
            head, tail = _frame(envelope, bare_id)
            yield head
            for revision in chosen.revisions(receipt.seq, envelope.part):
                yield b"\n" + _unit(store, revision, envelope, is_repeat=revision.seq != receipt.seq)
            yield b"\n" + tail + b"\n"


def _unit(store: Store, revision: Revision, envelope: Envelope, is_repeat: bool) -> bytes:
    """Return a revision's XML for an extract: as it was received, where that can stand in the envelope."""
    unit = store.revisions.unit(revision)
    # A repeat's bytes are those of the first document that had it, whose XML comments may not be meant to go.
    if is_repeat and b"<!--" in unit.data:
        element = unit.exact()
        etree.strip_elements(element, etree.Comment, with_tail=False)
        return to_text(element).encode()
    fits = unit.context.namespaces == envelope.containers[0].context.namespaces
    if fits and not unit.context.doctype and not revision.traits & kinds.MENDED:
        return unchanged(unit)
    return to_text(unit.exact()).encode()


def _frame(envelope: Envelope, bare_id: str | None) -> tuple[bytes, bytes]:
    """Return what stands before the units and after them. With `bare_id`, that is only this id and the date."""
    root = envelope.exact()
    etree.strip_elements(root, etree.Comment, etree.ProcessingInstruction, with_tail=False)
    container_name = BY_ROOT[local_name(root)].container
    containers = [each for each in (root, *root) if local_name(each) == container_name]
    if bare_id:
        _keep_only(root, {container_name, "creationInfo", "creationTime"})
        for container in containers:
            container.set("publicID", bare_id)
    containers[0].insert(0, etree.ProcessingInstruction(_PLACEHOLDER, "here"))
    head, _, tail = to_text(root).encode().partition(f"<?{_PLACEHOLDER} here?>".encode())
    return head, tail


def _keep_only(element: Element, names: set[str | None]) -> None:
    element.attrib.clear()
    element.tail = None
    if local_name(element) != "creationTime":
        element.text = None
    for child in list(element):
        if local_name(child) in names:
            _keep_only(child, names)
        else:
            element.remove(child)
