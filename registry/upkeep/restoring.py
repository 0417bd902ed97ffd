"""Write all that lasts in an archive to a folder of plain files, from which loading.py makes an equal archive.

- `documents/ab/ab….xml` and `conversions/ab/ab….xml`: each under its hash. JSON, TOML and CSV have their own endings.
- `receipts.jsonl`, `conversions.jsonl`, `decisions.jsonl` and `snapshot-entries.jsonl`: a line for each row.
- `version.txt`: the version of this layout. Layout 2 has no entries, and layout 1 no conversions either.
- `SHA256SUMS`: the hash of every other file.
"""

import hashlib
import json
import os
import re
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO, Any

from registry.errors import ArchiveError, RegistryError
from registry.formats.supported import FORMATS
from registry.history import decisions, entries
from registry.outputs import require_no_archive, writing_to
from registry.store import blocks, integrity, receipts
from registry.store.schema import lasting_tables
from registry.store.store import Store
from registry.times import format_time
from registry.upkeep.holdings import Holdings, holdings
from registry.upkeep.verifying import garbled_decisions

MANIFEST = "SHA256SUMS"
RECEIPTS = "receipts.jsonl"
DECISIONS = "decisions.jsonl"
VERSION = "version.txt"
DOCUMENTS = "documents"
CONVERSIONS = "conversions.jsonl"
CONVERTED = "conversions"
ENTRIES = "snapshot-entries.jsonl"
LISTS = {
    b"quakeml-registry folder 1\n": (RECEIPTS, DECISIONS),
    b"quakeml-registry folder 2\n": (RECEIPTS, DECISIONS, CONVERSIONS),
    b"quakeml-registry folder 3\n": (RECEIPTS, DECISIONS, CONVERSIONS, ENTRIES),
}
"""The lists of each layout, by the content of its VERSION."""
_WORKBOOKS = {"xls": rb"\xd0\xcf\x11\xe0", "ods": rb"PK.*opendocument\.spreadsheet"}
"""How those start that are not xlsx."""


def document_name(sha256: str, format: str) -> str:
    """Return a document's path within the folder. Its first two digits keep each subfolder small."""
    known = FORMATS.get(format)
    ending = known.ending or ("xml" if known.roots else "txt") if known else "xml"
    return f"{DOCUMENTS}/{sha256[:2]}/{sha256}.{ending}"


def document_path(folder: str, sha256: str, format: str) -> str:
    """Return where a restored folder has a document, or should have it."""
    path = os.path.join(folder, document_name(sha256, format))
    others = [path.removesuffix("xlsx") + ending for ending in _WORKBOOKS] if format == "excel" else []
    return next(filter(os.path.isfile, others), path)


def _named_by_its_kind(folder: str, name: str) -> str:
    """Give a workbook the ending by which a spreadsheet program opens it, and return its name."""
    with open(os.path.join(folder, name), "rb") as file:
        head = file.read(4096)
    for ending, mark in _WORKBOOKS.items():
        if re.match(mark, head, re.DOTALL):
            own_name = name.removesuffix("xlsx") + ending
            os.rename(os.path.join(folder, name), os.path.join(folder, own_name))
            return own_name
    return name


def conversion_name(sha256: str) -> str:
    return f"{CONVERTED}/{sha256[:2]}/{sha256}.xml"


def restore_all(store: Store, folder: str) -> Holdings:
    """A damaged document does not stop the others, so that this also saves what is left of a damaged archive."""
    with writing_to(folder):
        require_no_archive(folder)
        os.makedirs(folder, exist_ok=True)
        if os.listdir(folder):
            raise RegistryError(f"{folder} is not empty, and was left as it is; name a new folder")
        try:
            with store.read_transaction():
                damaged, result = _fill(store, folder), holdings(store)
                broken = _first_break(store)
                store.execute("ROLLBACK")  # COMMIT fails once SQLite has met a torn page.
        except BaseException:
            _empty(folder)
            raise
    if damaged:
        raise ArchiveError(
            f"{store.path}: {len(damaged)} of {result.documents} documents are damaged and were left out, the first "
            f"being {damaged[0]}; all else is in {folder}. `qmlreg verify` names their files"
        )
    if broken:
        raise ArchiveError(f"{store.path}: {broken}; all is in {folder} as it now stands, and `load` will take it so")
    return result


def _first_break(store: Store) -> str | None:
    try:
        return next(integrity.chain_breaks(store.connection), None)
    except sqlite3.Error as error:
        if not integrity.is_damage(error):
            raise
        return f"its receipts and decisions cannot be checked ({error})"


def _fill(store: Store, folder: str) -> list[str]:
    """Return the names of the damaged documents. The manifest lists them too, and gets its name last of all."""
    for damage in garbled_decisions(store):
        raise ArchiveError(f"{store.path}: {damage.problem}; {damage.remedy}")
    damaged = []
    partial = os.path.join(folder, f"{MANIFEST}.part")
    with open(partial, "xb") as manifest:
        lists = {RECEIPTS: _receipts(store), DECISIONS: _decisions(store), CONVERSIONS: _conversions(store)}
        # An archive that has not been upgraded gets the layout from which `load` works its snapshots out.
        if "snapshot_entries" in lasting_tables(store.connection):
            lists[ENTRIES] = _entries(store)
        version = next(text for text, names in LISTS.items() if names == tuple(lists))
        _list(manifest, _write(folder, VERSION, [version]), VERSION)
        for name, rows in lists.items():
            _list(manifest, _write(folder, name, _lines(rows)), name)
        # Damage can change a value's type.
        query = "SELECT id, coalesce(sha256 || '', ''), coalesce(format || '', '') FROM documents ORDER BY id"
        for document_id, sha256, format in store.execute(query):
            name = document_name(sha256, format)
            if not _write_whole(store, blocks.DOCUMENT, document_id, sha256, folder, name):
                damaged.append(name)
            elif format == "excel":
                name = _named_by_its_kind(folder, name)
            _list(manifest, sha256, name)
        for conversion_id, sha256 in store.execute("SELECT min(id), sha256 || '' FROM conversions GROUP BY sha256"):
            name = conversion_name(sha256)
            if not _write_whole(store, blocks.CONVERSION, conversion_id, sha256, folder, name):
                damaged.append(name)
            _list(manifest, sha256, name)
    os.replace(partial, os.path.join(folder, MANIFEST))
    return damaged


def _write_whole(store: Store, whole: blocks.Whole, own_id: int, sha256: str, folder: str, name: str) -> bool:
    if not re.fullmatch("[0-9a-f]{64}", sha256):
        return False
    try:
        _write(folder, name, blocks.chunks(store.connection, whole, own_id))
    except (ArchiveError, sqlite3.Error) as error:
        if isinstance(error, sqlite3.Error) and not integrity.is_damage(error):
            raise
        os.remove(os.path.join(folder, name))
        return False
    return True


def _write(folder: str, name: str, chunks: Iterable[bytes]) -> str:
    path, digest = os.path.join(folder, name), hashlib.sha256()
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "xb") as file:
        for chunk in chunks:
            digest.update(chunk)
            file.write(chunk)
    return digest.hexdigest()


def _list(manifest: IO[bytes], sha256: str, name: str) -> None:
    manifest.write(f"{sha256}  {name}\n".encode())


def _lines(rows: Iterable[dict[str, Any]]) -> Iterator[bytes]:
    return (f"{json.dumps(row)}\n".encode() for row in rows)


def _receipts(store: Store) -> Iterator[dict[str, Any]]:
    for each in receipts.select(store, "WHERE document_id IN (SELECT id FROM documents) ORDER BY seq"):
        sha256, _, format = receipts.get_document(store, each.document_id)
        yield {
            "seq": each.seq,
            "received": format_time(each.received_us),
            "sha256": sha256,
            "format": format,
            "catalog": each.catalog,
            "source": each.source,
            "prefer": bool(each.prefer),
            "live": bool(each.live),
            "path": each.path,
            "order_us": each.order_us,
            "conversion": each.conversion_id,
        }


def _conversions(store: Store) -> Iterator[dict[str, Any]]:
    query = "SELECT c.id, d.sha256 FROM conversions c JOIN documents d ON d.id = c.document_id ORDER BY c.id"
    for conversion_id, document in store.execute(query):
        made = receipts.get_conversion(store, conversion_id)
        recipe = {"format": made.format, "version": made.version, "options": made.options}
        yield {"id": conversion_id, "document": document, **recipe, "sha256": made.sha256, "notes": made.notes()}


def _decisions(store: Store) -> Iterator[dict[str, Any]]:
    for seq, decided_us, action, subject, other, detail in decisions.select(store, "1"):
        decided = format_time(decided_us)
        yield {"seq": seq, "decided": decided, "action": action, "subject": subject, "other": other, "detail": detail}


def _entries(store: Store) -> Iterator[dict[str, Any]]:
    for entry in entries.select(store, "ORDER BY x.id"):
        yield {"seq": entry.seq, **entry.subject._asdict(), "detail": entry.text}


def _empty(folder: str) -> None:
    for name in (DOCUMENTS, CONVERTED):
        shutil.rmtree(os.path.join(folder, name), ignore_errors=True)
    for name in (VERSION, RECEIPTS, DECISIONS, CONVERSIONS, ENTRIES, MANIFEST, f"{MANIFEST}.part"):
        with suppress(OSError):
            os.remove(os.path.join(folder, name))
