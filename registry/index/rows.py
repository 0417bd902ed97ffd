"""The rows that a batch's units yield, other than those of fields.py and events.py.

The `owner` of each is its unit's place in the batch. The writer makes that a `revision_id`.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from registry.formats.kinds import KIND_ID, PARTS
from registry.identifiers import Key, split
from registry.index.columns import Columns, columns_of, where

_SPELT_BY_PARTS = re.compile(r"(smi|quakeml):([a-z0-9._-]+)/([^#\s]+)(?:#(\S+))?")
_WITH_A_ROW = frozenset(KIND_ID[kind] for kind in (*PARTS, "arrival"))
"""The kinds that have a row in `registry` even without an id."""


@dataclass(slots=True)
class Facts:
    """What decides a unit's place in its history. Most are columns of `revisions`."""

    key: Key
    kind_id: int
    public_id: str = ""
    time_us: int | None = None
    created_us: int | None = None
    modified_us: int | None = None
    resources: int = 1
    children: int = 0
    traits: int = 0
    sha256: bytes | None = None


class Citation(NamedTuple):
    owner: int
    authority: str
    resource: str
    local: str
    element: str
    kind_id: int | None
    far: bool


class EventCode(NamedTuple):
    owner: int
    code: str


class Extra(NamedTuple):
    owner: int
    name: str
    value: str


class Words(NamedTuple):
    owner: int
    titles: str
    notes: str


class Remark(NamedTuple):
    owner: int
    code: str
    count: int  # type: ignore[assignment]
    line: int | None
    message: str


class ProductVersion(NamedTuple):
    owner: int
    ordinal: int
    source: str
    type: str
    code: str
    status: str
    update_us: int | None
    properties: str


class Rows:
    """Collects rows by table."""

    def __init__(self) -> None:
        self.tables: dict[str, list[NamedTuple]] = defaultdict(list)
        self.epochs: list[dict[str, Any]] = []
        self._ids: Columns = {"owner": [], "public_id": [], "ordinal": [], "kind_id": []}

    def name(self, unit: int, ids: Sequence[str], ordinals: Sequence[int], kind_ids: Sequence[int]) -> None:
        """Add rows of `registry`, of which there are too many to make a tuple for each."""
        self._ids["owner"] += [unit] * len(ids)
        self._ids["public_id"] += ids
        self._ids["ordinal"] += ordinals
        self._ids["kind_id"] += kind_ids

    def columns(self) -> dict[str, Columns]:
        tables = {table: columns_of(rows) for table, rows in self.tables.items() if rows}
        if self.epochs:
            tables["epochs"] = {name: [each[name] for each in self.epochs] for name in self.epochs[0]}
        if self._ids["public_id"]:
            tables["registry"] = _in_parts(self._ids)
        return tables


def _in_parts(ids: Columns) -> Columns:
    """Return the rows of `registry`, with each id split into its parts."""
    if not all(ids["public_id"]):
        places = zip(ids["public_id"], ids["ordinal"], ids["kind_id"], strict=True)
        ids = where(ids, [written or (ordinal and kind_id in _WITH_A_ROW) for written, ordinal, kind_id in places])
    written = ids["public_id"]
    matches = list(map(_SPELT_BY_PARTS.fullmatch, written))
    parts = [match.groups() if match else _odd_parts(text) for match, text in zip(matches, written, strict=True)]
    columns = dict(zip(("scheme", "authority", "resource", "local"), map(list, zip(*parts, strict=True)), strict=False))
    for name in ("scheme", "authority") if parts else ():
        columns[name] = _shared(columns[name])
    columns["written"] = [None if match else text or None for match, text in zip(matches, written, strict=True)]
    return {name: ids[name] for name in ("owner", "ordinal", "kind_id")} | columns


def _odd_parts(written: str) -> tuple[str | None, ...]:
    authority, resource, local = split(written)
    scheme = written.partition(":")[0].lower() if authority else None
    return scheme, authority or None, resource or None, local or None


def _shared(texts: list[Any]) -> list[Any]:
    """Make equal texts one object, which crosses the pipe only once."""
    return list(map({text: text for text in texts}.__getitem__, texts))
