"""Make an archive from the folder that `restore --all` wrote."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from registry.errors import ArchiveError, UnreadableError
from registry.formats.conversions import options_text
from registry.formats.files.spool import Input, naming
from registry.history import decisions, entries
from registry.history.decisions import fault_of, first_misfit
from registry.history.entries import Subject
from registry.history.moments import snapshots_taken
from registry.ingest.intake import Progress
from registry.ingest.workers import Workers
from registry.store import blocks, integrity, receipts
from registry.store.store import Store
from registry.times import parse_time
from registry.upkeep import restoring
from registry.upkeep.holdings import Holdings, holdings
from registry.upkeep.old_snapshots.storing import store_entries
from registry.upkeep.replaying import replay
from registry.upkeep.verifying import warn_of_changed_snapshots

_RECEIPT = {"seq": int, "received": str, "sha256": str, "format": str, "catalog": str, "source": str, "prefer": bool}
_ADDED_TO_RECEIPT = {"live": bool | None, "path": str | None, "order_us": int | None, "conversion": int | None}
_CONVERSION = {"id": int, "document": str, "format": str, "version": str, "options": dict, "sha256": str, "notes": dict}
_DECISION = {"seq": int, "decided": str, "action": str, "subject": str, "other": str | None, "detail": dict}
_ENTRY = {"seq": int, "kind": str, "catalog": str, "public_id": str, "time_us": int | None, "detail": str | None}


def check_folder(folder: str) -> None:
    """Hold the lists against the manifest. Each document is held against its hash when it is read."""
    manifest = os.path.join(folder, restoring.MANIFEST)
    if not os.path.isfile(manifest):
        raise UnreadableError(
            f"has no {restoring.MANIFEST}; give a folder that `qmlreg restore --all` finished", folder
        )
    with naming(manifest), open(manifest, encoding="utf-8", errors="replace") as lines:
        hashes = {line[66:].rstrip("\n"): line[:64] for line in lines if "/" not in line}

    def check(name: str) -> None:
        path = os.path.join(folder, name)
        with naming(path), open(path, "rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != hashes.get(name):
                raise UnreadableError(f"does not match its line in {restoring.MANIFEST}; it is damaged or was changed")

    check(restoring.VERSION)
    for name in _lists_of(folder):
        check(name)


def _lists_of(folder: str) -> tuple[str, ...]:
    path = os.path.join(folder, restoring.VERSION)
    with naming(path), open(path, "rb") as file:
        lists = restoring.LISTS.get(file.read(100))
        if lists is None:
            raise UnreadableError("names a layout that this qmlreg does not know; upgrade quakeml-registry")
    return lists


def load(store: Store, folder: str, jobs: int, progress: Progress | None) -> Holdings:
    """Fill an empty archive, all or nothing."""
    lists = _lists_of(folder)
    with store.write_transaction():
        if store.last_seq():
            raise ArchiveError(f"{store.path}: is not empty, and was left as it is; name a new archive with --db")
        for row in _rows(store, os.path.join(folder, restoring.RECEIPTS), _RECEIPT | _ADDED_TO_RECEIPT, "received"):
            _add_receipt(store, folder, row)
        for row in _rows(store, os.path.join(folder, restoring.DECISIONS), _DECISION, "decided"):
            decisions.add(store, decisions.Decision._make(row[name] for name in _DECISION))
        if restoring.CONVERSIONS in lists:
            for row in _rows(store, os.path.join(folder, restoring.CONVERSIONS), _CONVERSION):
                _add_conversion(store, folder, row)
        if restoring.ENTRIES in lists:
            _add_entries(store, os.path.join(folder, restoring.ENTRIES))
        with Workers(jobs) as workers:
            replay(store, partial(_file, store, folder), workers, progress)
        if restoring.ENTRIES not in lists:
            store_entries(store)
        warn_of_changed_snapshots(store)
        return holdings(store)


def _rows(store: Store, path: str, fields: dict[str, Any], time: str = "") -> Iterator[dict[str, Any]]:
    taken = "SELECT 1 FROM receipts WHERE seq = ?1 UNION ALL SELECT 1 FROM decisions WHERE seq = ?1"
    with naming(path), open(path, "rb") as lines:
        for number, line in enumerate(lines, 1):
            try:
                row = _row(line, fields, time)
                if time and (not 0 < row["seq"] < 2**62 or store.value(taken, (row["seq"],))):
                    raise ValueError(f"seq {row['seq']} is out of range, or used twice")
            except ValueError as error:
                raise UnreadableError(str(error), line=number) from None
            yield row


def _row(line: bytes, fields: dict[str, Any], time: str) -> dict[str, Any]:
    try:
        row = json.loads(line)
    except (ValueError, RecursionError):
        row = None
    if not isinstance(row, dict):
        raise ValueError("is not a JSON object")
    row |= dict.fromkeys(_ADDED_TO_RECEIPT.keys() - row.keys())
    if name := first_misfit(row, fields):
        raise ValueError(f"{name!r} is missing, or of the wrong type")
    if any(isinstance(value, str) and re.search("[\ud800-\udfff]", value) for value in row.values()):
        raise ValueError("holds half of a surrogate pair, which is not text")
    if "action" in fields and (fault := fault_of(row["action"], row["detail"])):
        raise ValueError(f"the detail of this {row['action']} {fault}")
    if "sha256" in fields and not re.fullmatch("[0-9a-f]{64}", row["sha256"]):
        raise ValueError(f"{row['sha256']!r} is not a SHA-256 hash")
    if not time:
        return row
    if (time_us := parse_time(row[time])) is None:
        raise ValueError(f"{row[time]!r} is not a time")
    return row | {time: time_us}


def _add_receipt(store: Store, folder: str, row: dict[str, Any]) -> None:
    path = restoring.document_path(folder, row["sha256"], row["format"])
    if not os.path.isfile(path):
        raise UnreadableError(f"is missing; put a copy of {row['source']} there", path)
    document_id, _ = receipts.add_document(
        store, receipts.Document(row["sha256"], os.path.getsize(path), row["format"])
    )
    same = {name: row[name] for name in ("seq", "catalog", "source", "prefer", "path", "order_us")}
    own = {"received_us": row["received"], "live": bool(row["live"]), "conversion_id": row["conversion"]}
    receipts.add(store, receipts.Receipt(document_id=document_id, **same, **own))


def _add_conversion(store: Store, folder: str, row: dict[str, Any]) -> None:
    path = os.path.join(folder, restoring.conversion_name(row["sha256"]))
    with naming(path), open(path, "rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != row["sha256"]:
            raise UnreadableError("does not match its hash; it is damaged or was changed")
    store.execute(
        "INSERT INTO conversions (id, document_id, format, version, options, sha256, size, notes) "
        "SELECT :id, id, :format, :version, :options, :sha256, :size, :notes FROM documents WHERE sha256 = :document",
        row
        | {"options": options_text(row["options"]), "notes": json.dumps(row["notes"]), "size": os.path.getsize(path)},
    )


def _add_entries(store: Store, path: str) -> None:
    taken = [each.seq for each in snapshots_taken(store)]
    for number, row in enumerate(_rows(store, path, _ENTRY), 1):
        if row["seq"] not in taken:
            raise UnreadableError(f"{restoring.DECISIONS} has no snapshot with seq {row['seq']}", path, line=number)
        entries.add(store, row["seq"], Subject._make(row[name] for name in Subject._fields), row["detail"])
    for seq in taken:
        integrity.seal_snapshot(store.connection, seq)


def _file(store: Store, folder: str, whole: blocks.Whole, own_id: int, _: str) -> Input:
    sha256, format, size = store.execute(
        f"SELECT sha256, format, size FROM {whole.table} WHERE id = ?", (own_id,)
    ).fetchone()
    if whole is blocks.DOCUMENT:
        path = restoring.document_path(folder, sha256, format)
    else:
        path = os.path.join(folder, restoring.conversion_name(sha256))
    return Input(path, size, lambda: open(path, "rb"))  # noqa: SIM115 - the reader closes it
