"""Withdraw an event or a document, and undo that. Nothing is erased."""

from dataclasses import dataclass
from datetime import datetime

from registry.errors import NotFoundError, RegistryError, UsageError
from registry.formats import kinds
from registry.formats.conversions import PICKS
from registry.history import decisions, deliveries
from registry.history.decisions import Decision
from registry.history.holders import REINSTATE, WITHDRAW, Holder
from registry.identifiers import join
from registry.index.updating import deciding
from registry.query.documents import document_named, looks_like_hash
from registry.resolve.lookup import Hit, Selector, find
from registry.resolve.matches import one_holder
from registry.store.store import PRESENT, Store
from registry.times import to_datetime


@dataclass(frozen=True)
class Withdrawal:
    """`subject` is an id, or a document's hash. `changed` is False if it already stood so."""

    subject: str
    kind: str
    withdrawn: bool
    reason: str
    time: datetime | None
    changed: bool


def withdraw(store: Store, selector: Selector, reason: str, undo: bool, author: str) -> Withdrawal:
    if not (undo or reason.strip()):
        raise UsageError("a withdrawal needs a reason; give one with --reason")
    with deciding(store):
        try:
            hit = _thing(store, selector)
        except NotFoundError:
            if not looks_like_hash(selector.text):
                raise
            return withdraw_document(store, selector.text, selector.catalog, reason, undo, author=author)
        return _holder(store, hit, reason, undo, author)


def _thing(store: Store, selector: Selector) -> Hit:
    if not selector.kind and any(hit.place.kind_id == kinds.EVENT for hit in find(store, selector)):
        selector = selector._replace(kind="event")
    return one_holder(store, selector, whole=True)


def _holder(store: Store, hit: Hit, reason: str, undo: bool, author: str) -> Withdrawal:
    holder, name, kind = hit.holder, join(hit.key), kinds.KIND_NAME[hit.place.kind_id]
    if hit.epoch:
        raise UsageError(f"{name} is StationXML; ingest a newer document, or withdraw its document by the hash")
    if holder is None or hit.place.ordinal:
        raise UsageError(f"{name} is only a part ({kind}); withdraw its event, or its document by the hash")
    if (holder.decision is not None and holder.decision.action == WITHDRAW) != undo:
        if undo and holder.withdrawn:
            how = "undo the withdrawal of its document" if not holder.revisions else "withdraw the deletion's document"
            raise RegistryError(f"{name} was not withdrawn by `qmlreg withdraw`; {how}, which `qmlreg history` names")
        return Withdrawal(name, kind, not undo, reason, None, False)
    decision = decide(store, holder, name, reason, undo, author=author)
    return Withdrawal(name, kind, not undo, reason, to_datetime(decision.decided_us), True)


def decide(store: Store, holder: Holder, name: str, reason: str, undo: bool, **more: str) -> Decision:
    """Record a withdrawal or its undoing, inside `deciding`."""
    current, time_us = holder.current, holder.time_us
    detail = {"kind": kinds.KIND_NAME[current.kind_id], "catalog": current.catalog, "reason": reason}
    return decisions.record(store, REINSTATE if undo else WITHDRAW, name, None, time_us=time_us, **detail, **more)


def withdraw_document(
    store: Store, text: str, catalog: str | None, reason: str, undo: bool, **detail: str
) -> Withdrawal:
    """Take a document out of force, or put it back: in one catalog, or with None in all."""
    document_id, sha256 = document_named(store, text)
    seqs = store.column(
        "SELECT seq FROM receipts WHERE document_id = ? AND coalesce(catalog = ?, 1)", (document_id, catalog)
    )
    if not seqs:
        raise NotFoundError(
            f"the document {sha256[:12]} is not in the catalog {catalog!r}; `qmlreg documents` says where it is"
        )
    if not undo:
        _require_no_joined_picks(store, sha256, catalog)
    if all(deliveries.is_withdrawn(store, seq, PRESENT) != undo for seq in seqs):
        return Withdrawal(sha256, "document", not undo, reason, None, False)
    action = deliveries.REINSTATE_DOCUMENT if undo else deliveries.WITHDRAW_DOCUMENT
    where = {} if catalog is None else {"catalog": catalog}
    decision = decisions.record(store, action, sha256, None, reason=reason, **where, **detail)
    return Withdrawal(sha256, "document", not undo, reason, to_datetime(decision.decided_us), True)


def _require_no_joined_picks(store: Store, sha256: str, catalog: str | None) -> None:
    """Refuse a file of picks while they count, as they stand in the conversion of their table of events."""
    query = f"""
        SELECT c.seq, c.source, d.sha256 FROM conversions v CROSS JOIN json_each(v.options, '$.{PICKS}') joined
        CROSS JOIN receipts c ON c.document_id = v.document_id AND c.conversion_id = v.id
        CROSS JOIN documents d ON d.id = v.document_id WHERE joined.value = ? AND coalesce(c.catalog = ?, 1)"""
    for seq, source, of_events in store.execute(query, (sha256, catalog)).fetchall():
        if not deliveries.why_out_of_force(store, seq, PRESENT):
            remedy = "withdraw that, or ingest it again with other --picks, or with --as csv for none"
            raise UsageError(f"the picks of {sha256[:12]} were read with {source} ({of_events[:12]}); {remedy}")
