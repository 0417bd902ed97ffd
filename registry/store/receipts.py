"""Rows of `receipts`."""

import hashlib
import os
from collections.abc import Iterator
from typing import NamedTuple

from registry.store.store import Store
from registry.times import optional_datetime


class Receipt(NamedTuple):
    """sql/lasting.sql explains the fields."""

    seq: int
    received_us: int
    document_id: int
    catalog: str
    source: str
    prefer: bool = False
    live: bool = False
    path: str | None = None
    order_us: int | None = None
    conversion_id: int | None = None


_COLUMNS = ", ".join(Receipt._fields)


def add(store: Store, receipt: Receipt) -> None:
    store.execute(f"INSERT INTO receipts ({_COLUMNS}) VALUES ({', '.join('?' * len(receipt))})", receipt)


def select(store: Store, rest: str, *parameters: object) -> Iterator[Receipt]:
    """`rest` is the SQL after FROM receipts."""
    return map(Receipt._make, store.execute(f"SELECT {_COLUMNS} FROM receipts {rest}", parameters))


def get(store: Store, seq: int) -> Receipt:
    return next(select(store, "WHERE seq = ?", seq))


def before_at_path(store: Store, receipt: Receipt) -> int | None:
    """Return the receipt of what a file held before it was rewritten, if it was.

    Where a file came to hold a document that the catalog already had, a decision notes that in place of a receipt.
    """
    if receipt.path is None:
        return None
    query = """
        SELECT * FROM (
            SELECT seq, seq FROM receipts WHERE coalesce(path, source) = :path AND catalog = :catalog AND seq < :seq
            ORDER BY seq DESC LIMIT 1)
        UNION ALL SELECT x.seq, max(c.seq) FROM decisions x
        CROSS JOIN documents d ON d.sha256 = json_extract(x.detail, '$.sha256')
        CROSS JOIN receipts c ON c.document_id = d.id AND c.catalog = :catalog AND c.seq < x.seq
        WHERE x.action = 'path' AND x.subject = :path AND x.seq < :seq
        AND json_extract(x.detail, '$.catalog') = :catalog
        GROUP BY x.seq"""
    _, seq = max(store.execute(query, receipt._asdict()), default=(None, None))
    return None if seq is None or get(store, seq).document_id == receipt.document_id else int(seq)


def last_order(store: Store) -> int | None:
    last: int | None = store.value("SELECT max(coalesce(order_us, received_us)) FROM receipts")
    optional_datetime(last)  # It refuses a damaged time, after which there may be none.
    return last


def order_for(store: Store, received_us: int) -> int | None:
    """Return the `order_us` that puts a new receipt after all others, whatever the clock has said."""
    last = last_order(store)
    return last + 1 if last is not None and last >= received_us else None


def path_key(path: str) -> str:
    """Return what tells a file from others without giving its folders away, as an archive may be served."""
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:24]
