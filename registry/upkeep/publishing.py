"""Add to a published archive the receipts and decisions that it lacks, with their times and in their order."""

import hashlib
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from heapq import merge
from operator import attrgetter
from urllib.parse import urlsplit

from lxml import etree

from registry.curation import snapshots
from registry.errors import ArchiveError, UsageError
from registry.formats import kinds
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.kinds import KIND_ID
from registry.formats.supported import FORMATS
from registry.formats.xml.dialects import BY_ROOT
from registry.formats.xml.parsing import Element, Envelope, local_name, to_text
from registry.formats.xml.streaming import unchanged, walk_xml
from registry.history import decisions
from registry.history.decisions import PUBLISH, Decision
from registry.history.deliveries import REINSTATE_DOCUMENT, WITHDRAW_DOCUMENT
from registry.history.edits import EDIT
from registry.history.holders import REINSTATE, WITHDRAW, first_with_id, holders_in, nearest
from registry.history.moments import SNAPSHOT, snapshots_taken
from registry.history.preferences import PREFER
from registry.index import schema
from registry.index.preferring import follow_new_rule
from registry.ingest.intake import Progress
from registry.marks import is_archive
from registry.outputs import require_no_side_file, writing_to
from registry.query import selecting
from registry.query.documents import has_hidden_product
from registry.query.filters import Criteria
from registry.query.groups import LINK, LINK_RUN, UNLINK, event_id_of, sides
from registry.resolve.frames import holds_non_public
from registry.store import blocks, chain, conversions, documents, receipts
from registry.store.connection import explained
from registry.store.documents import Document
from registry.store.receipts import Receipt
from registry.store.revisions import Revision
from registry.store.store import Store
from registry.upkeep.access import Access
from registry.upkeep.publishable import COPY_OF, Choice, Sending
from registry.upkeep.replaying import replay
from registry.upkeep.verifying import require_sound_sequence

_MARK = "qmlreg-units"
_OF_NO_EVENT = ("alias", PREFER, LINK_RUN)
"""The decisions that are published whatever the events. Any kind that this file does not name stays at home."""


@dataclass(frozen=True)
class Published:
    """`events` is how many the target now lists. The other numbers say what this run added to it."""

    target: str
    events: int
    documents: int
    extracts: int
    """Those of the documents that were written anew, without events that are not published."""
    decisions: int


def publish(source: Store, path: str, criteria: Criteria, jobs: int, progress: Progress | None) -> Published:
    """Do it in one transaction, so that a server shows the target as it was until it is complete."""
    if criteria.get("include_internal"):
        raise UsageError("publish leaves out internal, test and scenario events; `qmlreg backup` copies everything")
    source.public_only = True
    with source.read_transaction():
        # Both come first, so that no empty target is left. In the target's own chain, damage would no longer show.
        selecting.prepared(source, criteria)
        require_sound_sequence(source, "nothing was published")
    require_no_side_file(path)
    with closing(Access(path)) as connections:
        if connections.exists:
            with writing_to(path):
                if not is_archive(path):
                    raise _not_ours(path)
            # Before it is opened for writing, which would upgrade a stranger's archive.
            # A first run that was killed may leave a file that is empty once its journal is played.
            with closing(Store(path, create=schema.create)) as found, explained(path):
                _published_up_to(source, found)
        target = connections.writer(create=True)
        with target.write_transaction(), source.read_transaction():
            since = _published_up_to(source, target)
            run = _Run(source, target, Choice(source, target, criteria, since or 0), since or 0, jobs, progress)
            run.copy()
            if since is None or run.documents or run.decisions:
                reached = source.last_seq()
                decisions.record(target, PUBLISH, chain.link_at(source.connection, reached), seq=reached)
            listed = selecting.count(target, {})
            alike = selecting.count(target, {"unique": True}) if criteria.get("unique") else listed
            if (beyond := alike - selecting.count(source, criteria)) > 0:
                warnings.warn(
                    f"{path} lists {beyond} more than match: events stay once they are published, and one that "
                    "another borrows from goes with it. Publish to a new file to leave them out",
                    stacklevel=3,
                )
            return Published(path, listed, run.documents, run.extracts, run.decisions)


def _not_ours(path: str) -> ArchiveError:
    return ArchiveError(f"{path}: was not made by `qmlreg publish`, and was left as it is; name a new file")


def _published_up_to(source: Store, target: Store) -> int | None:
    """Return the source's position at the last run; None if the target is empty, as after a first run that failed."""
    if os.path.samefile(source.path, target.path):
        raise UsageError(f"{target.path} is the archive itself; name another file")
    if not target.last_seq():
        return None
    last = next(decisions.select(target, "seq = (SELECT max(seq) FROM decisions WHERE action = ?)", PUBLISH), None)
    if last is None:
        raise _not_ours(target.path)
    if chain.link_at(source.connection, last.detail["seq"]) != last.subject:
        raise ArchiveError(
            f"{target.path}: was published from another archive, or from a state of this one that it no longer has, "
            "and was left as it is; name a new file"
        )
    return int(last.detail["seq"])


class _Run:
    def __init__(
        self, source: Store, target: Store, choice: Choice, since: int, jobs: int, progress: Progress | None
    ) -> None:
        self._source, self._target, self._choice, self._since = source, target, choice, since
        self._jobs, self._progress = jobs, progress
        self.documents = self.extracts = self.decisions = 0
        self._seq = self._indexed = target.last_seq()
        self._origins: dict[tuple[blocks.Whole, int], Sending] = {}
        """For each document and conversion that waits to be indexed in the target, the receipt here."""
        self._added: defaultdict[int, list[str]] = defaultdict(list)
        """By a document here, the hashes of those that this run has made of it."""
        self._decided = set(target.execute("SELECT decided_us, action, subject, other FROM decisions"))
        self._snapshots = {each.subject for each in snapshots_taken(target)}
        self._hashes = snapshots.Hashes(target)

    def copy(self) -> None:
        late: list[str] = []
        rows: list[Iterator[Sending | Decision]] = [self._choice.receipts(), decisions.select(self._source, "1")]
        for row in merge(*rows, key=attrgetter("seq")):
            if isinstance(row, Sending):
                self._add_receipt(row)
            elif row.action in (WITHDRAW_DOCUMENT, REINSTATE_DOCUMENT):
                for sha256 in self._made_of(row):
                    self._add_decision(row._replace(subject=sha256))
            elif row.action == SNAPSHOT and row.subject not in self._snapshots:
                self._index()
                self._add_decision(row._replace(detail=snapshots.retaken(self._target, row, self._hashes)))
            elif row.action == SNAPSHOT and self.documents:
                late.append(row.subject)
            elif (row.decided_us, row.action, row.subject, row.other) not in self._decided and self._is_wanted(row):
                self._add_decision(row)
        self._index()
        if late:
            warnings.warn(
                f"some of what was added is older than the snapshots {', '.join(late)}, which were published without "
                "it and never change; publish to a new file to have it in them",
                stacklevel=4,
            )

    def _index(self) -> None:
        if self._seq > self._indexed:
            replay(self._target, self._content, self._jobs, self._progress, self._indexed)
            self._indexed, self._origins = self._seq, {}

    def _content(self, whole: blocks.Whole, own_id: int, name: str) -> Input:
        """Return the bytes of a document or a conversion of the target."""
        seq, as_received = self._origins[whole, own_id]
        receipt = receipts.get(self._source, seq)
        if not as_received:
            return spool_chunks(name, self._extract(receipt))
        return self._source.stored(
            whole, receipt.document_id if whole is blocks.DOCUMENT else receipt.conversion_id or 0, name
        )

    def _extract(self, receipt: Receipt) -> Iterator[bytes]:
        sha256 = documents.get(self._source, receipt.document_id).sha256
        return extract(
            self._source, receipt, sha256, partial(self._choice.revisions, receipt.seq), self._is_secret(receipt)
        )

    def _as_extract(self, receipt: Receipt, original: Document) -> Document:
        digest, size = hashlib.sha256(), 0
        for chunk in self._extract(receipt):
            digest.update(chunk)
            size += len(chunk)
        format = "registrations" if FORMATS[original.format].holds == "registrations" else "quakeml"
        return Document(digest.hexdigest(), size, format)

    def _is_secret(self, receipt: Receipt) -> bool:
        """Say whether a document has anything that is not public, of which its name or its description may tell."""
        return holds_non_public(self._source, receipt.document_id) or has_hidden_product(self._source, receipt.seq)

    def _add_receipt(self, sending: Sending) -> None:
        source, target, receipt = self._source, self._target, receipts.get(self._source, sending.seq)
        document, secret = documents.get(source, receipt.document_id), self._is_secret(receipt)
        if secret or not sending.whole:
            sending, document = sending._replace(whole=False), self._as_extract(receipt, document)
        document_id, _ = documents.add(target, document)
        conversion_id = None
        self._origins[blocks.DOCUMENT, document_id] = sending
        if sending.whole and receipt.conversion_id is not None:
            conversion_id = conversions.add(target, document_id, conversions.get(source, receipt.conversion_id))
            self._origins[blocks.CONVERSION, conversion_id] = sending
        name = _public_name(receipt.source)
        self._seq += 1
        copy = receipt._replace(
            seq=self._seq,
            document_id=document_id,
            source=name if sending.whole else "extract" if secret else f"extract of {name}",
            path=f"{COPY_OF}{receipt.seq}",
            conversion_id=conversion_id,
        )
        receipts.add(target, copy)
        self._added[receipt.document_id].append(document.sha256)
        self.documents += 1
        self.extracts += not sending.whole

    def _add_decision(self, decision: Decision) -> None:
        self._seq += 1
        decisions.add(self._target, decision._replace(seq=self._seq))
        self.decisions += 1
        if decision.action == PREFER:
            follow_new_rule(self._target)

    def _made_of(self, decision: Decision) -> list[str]:
        """Return the target's documents on which a decision about a document here has yet to be made."""
        document_id = documents.id_of(self._source, decision.subject) or 0
        if decision.seq <= self._since:
            return sorted(set(self._added.get(document_id, ())))
        seqs = self._source.column("SELECT seq FROM receipts WHERE document_id = ?", (document_id,))
        query = "SELECT sha256 FROM receipts JOIN documents d ON d.id = document_id WHERE coalesce(path, source) = ?"
        return sorted({sha256 for seq in seqs for sha256 in self._target.column(query, (f"{COPY_OF}{seq}",))})

    def _is_wanted(self, decision: Decision) -> bool:
        source, detail = self._source, decision.detail
        if decision.action == EDIT:
            return self._choice.sends(decision.seq + 1)
        if decision.action in (WITHDRAW, REINSTATE):
            first_id = first_with_id(source, decision.subject, KIND_ID[detail["kind"]], detail["catalog"])
            holders = holders_in(source, source.revisions.namesakes(first_id)) if first_id else []
            holder = nearest(holders, detail["time_us"])
            return holder is not None and self._choice.wants(holder.every)
        if decision.action in (LINK, UNLINK):
            event_ids = (event_id_of(source, side) for side in sides(decision))
            return all(each and self._choice.wants_event(each) for each in event_ids)
        return decision.action in _OF_NO_EVENT


def _public_name(source: str) -> str:
    """Return a file's name without its folders, and a service's address without a password or a query."""
    if re.match("https?://", source):
        address = urlsplit(source)
        return f"{address.scheme}://{address.netloc.rpartition('@')[2]}{address.path}"
    return re.split(r"[/\\]", source)[-1]


def extract(
    store: Store, receipt: Receipt, sha256: str, chosen: Callable[[int], Iterable[Revision]], bare: bool
) -> Iterator[bytes]:
    """Yield the same bytes at every call. `chosen` gives the revisions to keep of each root element, by its number.

    With `bare`, nothing is kept of what stands around them but its date, by which they are weighed.
    """
    # The hash keeps equal extracts of two documents apart, so that each can be withdrawn alone.
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- An extract of the document sha256:{sha256} -->\n'.encode()
    for envelope in walk_xml(conversions.as_read(store, receipt).xml):
        if isinstance(envelope, Envelope) and next(iter(chosen(envelope.part)), None):
            head, tail = _frame(envelope, f"smi:local/extract/{sha256[:24]}" if bare else None)
            yield head
            for revision in chosen(envelope.part):
                unit = store.revisions.unit(revision)
                fits = unit.context.namespaces == envelope.containers[0].context.namespaces
                as_it_is = fits and not unit.context.doctype and not revision.traits & kinds.MENDED
                yield b"\n" + (unchanged(unit) if as_it_is else to_text(unit.exact()).encode())
            yield b"\n" + tail + b"\n"


def _frame(envelope: Envelope, bare_id: str | None) -> tuple[bytes, bytes]:
    """Return what stands before the units and after them."""
    root = envelope.exact()
    etree.strip_elements(root, etree.Comment, etree.ProcessingInstruction, with_tail=False)
    holding = BY_ROOT[local_name(root)].container
    containers = [each for each in (root, *root) if local_name(each) == holding]
    if bare_id:
        _keep_only(root, {holding, "creationInfo", "creationTime"})
        for container in containers:
            container.set("publicID", bare_id)
    containers[0].insert(0, etree.ProcessingInstruction(_MARK, "here"))
    head, _, tail = to_text(root).encode().partition(f"<?{_MARK} here?>".encode())
    return head, tail


def _keep_only(element: Element, names: set[str | None]) -> None:
    element.attrib.clear()
    element.tail, element.text = None, element.text if local_name(element) == "creationTime" else None
    for child in list(element):
        if local_name(child) in names:
            _keep_only(child, names)
        else:
            element.remove(child)
