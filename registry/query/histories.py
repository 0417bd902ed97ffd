"""The history of one resource as rows."""

from dataclasses import dataclass
from datetime import datetime

from lxml import etree

from registry.formats import kinds
from registry.history.composing import compose
from registry.history.deliveries import why_out_of_force
from registry.history.edits import EDIT
from registry.history.holders import WITHDRAW
from registry.history.ranking import date_of
from registry.index.events import summary_of
from registry.resolve.lookup import Hit, Selector, document_sha256, is_current, versions
from registry.resolve.matches import one_holder
from registry.store.store import Store
from registry.times import optional_datetime, to_datetime


@dataclass(frozen=True)
class RevisionRow:
    """One content that a resource has had. `sha256` is that of the content, and `document` that of its first file.

    `revision` counts from the oldest, so it shifts when an older one is ingested; `sha256` never does.
    """

    revision: int
    sha256: str
    current: bool
    created: datetime | None
    received: datetime
    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    scope: str | None
    withdrawn: str | None
    """Why it, or its document, was withdrawn."""
    source: str
    document: str
    rule: str | None = None
    """Which rule placed it when it came, or last took over. An edit has `edit`, and is current while it shows."""
    author: str | None = None
    reason: str | None = None
    """Who made an edit, and why."""


def history_of(store: Store, selector: Selector) -> list[RevisionRow]:
    return history(store, one_holder(store, selector, whole=True))


def history(store: Store, hit: Hit) -> list[RevisionRow]:
    """Return the revisions, the oldest first."""
    rows, holder = [], hit.holder
    for number, (sha256, version) in enumerate(versions(store, hit), 1):
        (revision, ordinal, _), first = version.place, version.deliveries[0]
        element = etree.Element("none") if revision.block_id is None else store.revisions.plain(revision)[ordinal]
        edit = holder.edit_of(revision) if holder else None
        summary = summary_of(compose(store, holder, revision).event if holder and edit and not ordinal else element)
        retracted = holder is not None and revision in holder.retracted
        current = (revision == hit.place.revision or edit is not None) and is_current(store, version)
        decision = why_out_of_force(store, first.seq, store.horizon) if retracted else None
        if current and holder and holder.decision and holder.decision.action == WITHDRAW:
            decision = holder.decision
        decision = edit.undone if edit else decision
        placement = holder.ranking.placements.get(revision.id) if holder else None
        rows.append(
            RevisionRow(
                number,
                sha256,
                current,
                optional_datetime(date_of(revision, version.deliveries)),
                to_datetime(first.received_us),
                optional_datetime(summary.time_us),
                summary.latitude,
                summary.longitude,
                summary.depth_km,
                summary.magnitude,
                summary.magnitude_type,
                summary.event_type,
                kinds.scope_of(revision.traits),
                decision.detail["reason"] if decision else None,
                store.value("SELECT source FROM receipts WHERE seq = ?", (first.seq,)),
                document_sha256(store, first.document_id),
                EDIT if edit else placement.rule.value if placement else None,
                edit.author if edit else None,
                edit.reason if edit else None,
            )
        )
    return rows
