"""Decide what becomes of a document that its catalog already holds: nothing, another receipt, or a new reading.

It gets another receipt with --prefer. Otherwise it must come from a live source or from a path whose last document was
another one, must change what is current, and must not have been withdrawn. A new reading keeps the place of the earlier
one in the order, unless it comes with --prefer, --live or --received, or its file has gone back to it.
"""

from functools import cache, partial
from typing import NamedTuple, cast

from registry.formats.conversions import AMONG_OTHERS, PICKS, Conversion, Options, options_text
from registry.formats.files.spool import Input
from registry.formats.supported import FORMATS
from registry.history import decisions
from registry.history.deliveries import is_withdrawn
from registry.ingest.planning import Entry
from registry.store import blocks, receipts
from registry.store.receipts import Receipt
from registry.store.store import Store

PATH = "path"
"""The decision that notes a file's going back to a document, where no receipt does."""


class Held(NamedTuple):
    """How a catalog holds a document."""

    receipt: Receipt
    """The last one."""
    conversion: Conversion | None
    path_went_back: bool
    """Whether its file had another document when it was last read."""
    withdrawn: bool

    def may_take_over(self, live: bool) -> bool:
        """Say whether the same reading is worth weighing again."""
        return (live or self.path_went_back) and not self.withdrawn


def held(store: Store, entry: Entry, catalog: str) -> Held | None:
    """Return None if the catalog lacks the document."""
    receipt = entry.sha256 and last_receipt(store, entry.sha256, catalog)
    if not receipt:
        return None
    return Held(
        receipt,
        None if receipt.conversion_id is None else receipts.get_conversion(store, receipt.conversion_id),
        path_went_back=last_at_path(store, entry, catalog) not in (None, entry.sha256),
        withdrawn=is_withdrawn(store, receipt.seq, store.horizon),
    )


def last_receipt(store: Store, sha256: str, catalog: str) -> Receipt | None:
    rest = "WHERE document_id = (SELECT id FROM documents WHERE sha256 = ?) AND catalog = ? ORDER BY seq DESC LIMIT 1"
    return next(receipts.select(store, rest, sha256, catalog), None)


def is_in_force(store: Store, receipt: Receipt) -> bool:
    """Say whether a receipt's document is neither withdrawn nor read otherwise since."""
    query = "SELECT conversion_id FROM receipts WHERE document_id = ? AND catalog = ? ORDER BY seq DESC LIMIT 1"
    if store.value(query, (receipt.document_id, receipt.catalog)) != receipt.conversion_id:
        return False
    return not is_withdrawn(store, receipt.seq, store.horizon)


def order_of(receipt: Receipt) -> int:
    """Return the time by which a receipt is ordered among the others."""
    return receipt.received_us if receipt.order_us is None else receipt.order_us


class Method(NamedTuple):
    """All that decides what a converter makes of a document."""

    format: str
    version: str
    options: str


def options_given(conversion: Conversion) -> Options:
    return {name: value for name, value in conversion.options.items() if name not in (AMONG_OTHERS, PICKS)}


def method_of(conversion: Conversion) -> Method:
    return Method(conversion.format, conversion.version, options_text(conversion.options))


def before_minting(store: Store, entry: Entry, receipt: Receipt) -> Conversion | None:
    """Return what stands for the reading of held QuakeML as it is, if its ids are now to be minted."""
    made = entry.converted.conversion if entry.converted else None
    options = made.options if made else entry.options
    if "mint" not in (options or {}):
        return None
    format = FORMATS[receipts.get_document(store, receipt.document_id).format]
    return Conversion(format.name, format.version)


def method_asked_for(entry: Entry, earlier: Conversion) -> Method:
    """Return how a held document would be converted now. One whose converter is unknown stays as it is."""
    format = FORMATS.get(entry.format or earlier.format)
    if format is None:
        return method_of(earlier)
    options = dict(format.own(entry.options))
    if entry.among_others and AMONG_OTHERS in earlier.options:
        options[AMONG_OTHERS] = True
    if entry.picks:
        options[PICKS] = list(entry.picks)
    return Method(format.name, format.version, options_text(options))


def read_as_before(entry: Entry, earlier: Conversion) -> None:
    """Give a held document the format and options of its last reading."""
    format = FORMATS.get(earlier.format)
    if format and format.holds != "registrations":
        entry.format = earlier.format
        entry.options = options_given(earlier)
        entry.among_others = AMONG_OTHERS in earlier.options


def picks_as_before(store: Store, earlier: Conversion) -> dict[str, Input]:
    """Return the files of picks that a held table was last read with. Each is unpacked only if it is opened."""

    def stored(sha256: str) -> Input:
        name = f"sha256:{sha256[:12]}"
        document_id = receipts.document_id_of(store, sha256)
        if document_id is None:
            return Input.failed(name, "is its file of picks, which this archive lacks; give that with --picks")
        unpacked = cache(partial(store.stored, blocks.DOCUMENT, document_id, name))
        return Input(name, receipts.get_document(store, document_id).size, lambda: unpacked().open())

    return {sha256: stored(sha256) for sha256 in earlier.options.get(PICKS, ())}


def flags(options: Options, without: Options) -> list[str]:
    """Return how the command line spells the options that are not among some others."""
    return [f"--{name.replace('_', '-')}" for name in options if name not in without]


def options_at_path(store: Store, receipt: Receipt) -> Options:
    """Return the options by which a file was read before this receipt.

    They are not carried over to its new document, since one name may be given to downloads from anywhere.
    """
    query = """
        SELECT conversion_id FROM receipts WHERE coalesce(path, source) = ? AND catalog = ? AND seq < ?
        ORDER BY seq DESC LIMIT 1"""
    conversion_id = receipt.path and store.value(query, (receipt.path, receipt.catalog, receipt.seq))
    return options_given(receipts.get_conversion(store, conversion_id)) if conversion_id else {}


def path_of(entry: Entry) -> str | None:
    """Return what a receipt keeps of a document's path."""
    return entry.document.path and receipts.path_key(entry.document.path)


def note_path(store: Store, entry: Entry, catalog: str) -> None:
    """Record which document a file has now. Otherwise each later ingest of it would be taken for its going back."""
    decisions.record(store, PATH, path_of(entry) or "", catalog=catalog, sha256=entry.sha256)


def last_at_path(store: Store, entry: Entry, catalog: str) -> str | None:
    """Return the hash of a file's last document. Receipts of format 1 know a file only by the name that was given."""
    path = path_of(entry)
    if not path:
        return None
    received = """
        SELECT * FROM (SELECT c.seq, d.sha256 FROM receipts c JOIN documents d ON d.id = c.document_id
        WHERE coalesce(c.path, c.source) = {} AND c.catalog = :catalog ORDER BY c.seq DESC LIMIT 1)"""
    query = f"""
        {received.format(":path")} UNION ALL {received.format(":name")}
        UNION ALL SELECT seq, json_extract(detail, '$.sha256') FROM decisions
        WHERE action = '{PATH}' AND subject = :path AND json_extract(detail, '$.catalog') = :catalog"""
    found = store.execute(query, {"path": path, "name": entry.document.name, "catalog": catalog})
    _, sha256 = max(found, default=(0, None))
    return cast(str | None, sha256)
