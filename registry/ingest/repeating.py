"""Decide whether a document that its catalog already holds is worth receiving again."""

from typing import NamedTuple

from registry.formats.conversions import options_text
from registry.formats.supported import FORMATS
from registry.history import decisions
from registry.history.deliveries import is_withdrawn
from registry.ingest.planning import Entry
from registry.store import conversions, receipts
from registry.store.receipts import Receipt
from registry.store.store import Store

PATH = "path"
"""The decision that notes a file's going back to a document, where no receipt does."""


class Held(NamedTuple):
    """A document's last receipt in a catalog, and what speaks for another."""

    receipt: Receipt
    path_went_back: bool
    other_conversion: bool
    withdrawn: bool

    def is_worth_reading(self, live: bool) -> bool:
        return self.other_conversion or ((live or self.path_went_back) and not self.withdrawn)


def held(store: Store, entry: Entry, catalog: str) -> Held | None:
    receipt = _last_receipt(store, entry, catalog)
    if receipt is None:
        return None
    went_back = last_at_path(store, entry, catalog) not in (None, entry.sha256)
    withdrawn = is_withdrawn(store, receipt.seq, store.horizon)
    return Held(receipt, went_back, _converts_otherwise(store, entry, receipt), withdrawn)


def read_as_before(store: Store, entry: Entry, catalog: str) -> None:
    """Where nothing is said, what was said last time holds: ingesting a folder again must not undo a --timezone."""
    if entry.sha256 and not (entry.format or entry.options):
        receipt = _last_receipt(store, entry, catalog)
        if receipt and receipt.conversion_id is not None:
            made = conversions.get(store, receipt.conversion_id)
            if made.format in FORMATS and FORMATS[made.format].holds != "registrations":
                entry.format, entry.options = made.format, made.options


def options_dropped(store: Store, entry: Entry, receipt: Receipt) -> list[str]:
    """Return the options by which a file's last document was read, and its new one is not.

    They are not carried over, since one name may be given to downloads from anywhere.
    """
    query = """
        SELECT conversion_id FROM receipts WHERE coalesce(path, source) = ? AND catalog = ? AND seq < ?
        ORDER BY seq DESC LIMIT 1"""
    conversion_id = receipt.path and store.value(query, (receipt.path, receipt.catalog, receipt.seq))
    former = conversions.get(store, conversion_id).options if conversion_id else {}
    return [f"--{name.replace('_', '-')}" for name in former if name not in (entry.options or {})]


def _last_receipt(store: Store, entry: Entry, catalog: str) -> Receipt | None:
    own = "WHERE document_id = (SELECT id FROM documents WHERE sha256 = ?) AND catalog = ? ORDER BY seq DESC LIMIT 1"
    return next(receipts.select(store, own, entry.sha256, catalog), None)


def path_of(entry: Entry) -> str | None:
    return entry.document.path and receipts.path_key(entry.document.path)


def note_path(store: Store, entry: Entry, catalog: str) -> None:
    """Without this, each later ingest of the file would be taken for its going back."""
    decisions.record(store, PATH, path_of(entry) or "", catalog=catalog, sha256=entry.sha256)


def last_at_path(store: Store, entry: Entry, catalog: str) -> str | None:
    """Return the hash of a file's last document. Receipts of format 1 know a file only by the name that was given."""
    if not (path := path_of(entry)):
        return None
    received = """
        SELECT * FROM (SELECT c.seq, d.sha256 FROM receipts c JOIN documents d ON d.id = c.document_id
        WHERE coalesce(c.path, c.source) = {} AND c.catalog = :catalog ORDER BY c.seq DESC LIMIT 1)"""
    query = f"""
        {received.format(":path")} UNION ALL {received.format(":name")}
        UNION ALL SELECT seq, json_extract(detail, '$.sha256') FROM decisions
        WHERE action = '{PATH}' AND subject = :path AND json_extract(detail, '$.catalog') = :catalog"""
    found = store.execute(query, {"path": path, "name": entry.document.name, "catalog": catalog})
    last: str | None = max(found, default=(0, None))[1]
    return last


def _converts_otherwise(store: Store, entry: Entry, receipt: Receipt) -> bool:
    if receipt.conversion_id is None:
        return False
    made = conversions.get(store, receipt.conversion_id)
    format = FORMATS.get(entry.format or made.format)
    wanted = format and (format.name, format.version, options_text(format.own(entry.options)))
    return wanted not in (None, (made.format, made.version, options_text(made.options)))
