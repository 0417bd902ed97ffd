"""The rows that a batch's units yield, other than those of fields.py and events.py.

The `owner` of each is its unit's place in the batch. The writer makes that a `revision_id`, and an `authority` its id.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from registry.identifiers import Key, spelling
from registry.index.columns import Columns, columns_of, where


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
    last_ordinal: int = 0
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


class OtherId(NamedTuple):
    owner: int
    ordinal: int
    public_id: str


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


class IdList(NamedTuple):
    owner: int
    ids: bytes


class AmplitudeStation(NamedTuple):
    owner: int
    station: str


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
        self._ids: Columns = {"owner": [], "public_id": [], "ordinal": [], "kind_id": [], "spelling": []}
        self._spellings: dict[str, str] = {}

    def name(
        self,
        unit: int,
        ids: Sequence[str],
        ordinals: Sequence[int],
        kind_ids: Sequence[int],
        spellings: Sequence[str] | None = None,
    ) -> None:
        """Add rows of `public_ids`, of which there are too many to make a tuple for each. A blank id adds none."""
        columns, spellings = self._ids, spellings or list(map(spelling, ids))
        columns["owner"] += [unit] * len(ids)
        columns["public_id"] += ids
        columns["ordinal"] += ordinals
        columns["kind_id"] += kind_ids
        # One object for equal texts crosses the pipe only once.
        columns["spelling"] += map(self._spellings.setdefault, spellings, spellings)

    def columns(self) -> dict[str, Columns]:
        tables = {table: columns_of(rows) for table, rows in self.tables.items() if rows}
        if self.epochs:
            tables["epochs"] = {name: [each[name] for each in self.epochs] for name in self.epochs[0]}
        if self._ids["public_id"]:
            tables["public_ids"] = where(self._ids, self._ids["public_id"])
        return tables
