"""What a worker is given, and the batch of rows that it hands back.

The `owner` of each row is its unit's place in the batch. The writer makes that a `revision_id`.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion, Options, Readable
from registry.formats.files.spool import Input
from registry.formats.kinds import KIND_ID, PARTS
from registry.formats.quakeml.realtime import OriginTimes
from registry.formats.xml.cutter import LARGEST_BLOCK, Block
from registry.formats.xml.parsing import Context
from registry.identifiers import Key, split
from registry.index.bulk import Columns, columns_of, where
from registry.store.blocks import Packed


class Small(NamedTuple):
    """A whole document that fits in memory."""

    name: str
    data: bytes
    found: bool
    format: str | None
    options: Options | None = None
    converted: tuple[Conversion, bytes] | None = None
    """What was once made of it, if that is to be indexed."""


Role = Literal["received", "converted", "derived"]
"""Whether blocks are a document's own bytes, a conversion's, or anything else that revisions point into."""


class Slice(NamedTuple):
    """Some blocks of a large document."""

    blocks: list[Block]
    role: Role
    conversion: Conversion | None = None
    """Given with the blocks in which the first root element ends."""
    origin_times: OriginTimes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the spans as plain tuples, which cross a pipe five times as fast as named ones."""
        blocks = [block._replace(spans=list(map(tuple, block.spans))) for block in self.blocks]  # type: ignore[arg-type]
        return Slice, (blocks, *self[1:])


Task = list[Small] | Slice


@dataclass
class Portion:
    """What a batch has of one document. Blocks are named by their place in the batch."""

    format: str = ""
    error: UnreadableError | None = None
    conversion: Conversion | None = None
    blocks: dict[Role, list[int]] = field(default_factory=lambda: {"received": [], "converted": [], "derived": []})
    findings: int = 0


class Whereabouts(NamedTuple):
    """Where a unit lies. `portion`, `block` and `context` are places in the batch's lists."""

    portion: int
    part: int
    block: int | None
    context: int
    start: int
    size: int
    line: int


@dataclass
class Batch:
    """All that a task yields. `contexts` numbers those of its units, and `tables` has its rows by table."""

    portions: list[Portion] = field(default_factory=list)
    blocks: list[Packed] = field(default_factory=list)
    contexts: dict[Context, int] = field(default_factory=dict)
    units: Columns = field(default_factory=dict)
    """The Whereabouts and Facts of each."""
    tables: dict[str, Columns] = field(default_factory=dict)


def raw_blocks(document: Input) -> Iterator[bytes]:
    """Cut a document that is converted, so that no revision points into its own bytes."""
    return document.chunks(LARGEST_BLOCK)


def role_of(document: Input, readable: Readable) -> Role:
    """Return what the blocks of a document's XML are."""
    if readable.conversion:
        return "converted"
    return "received" if readable.xml is document else "derived"


def is_rt(block: Block) -> bool:
    """Say whether a block starts or ends with QuakeML-RT."""
    return any(span.context.flavour == "rt" for span in (*block.spans[:1], *block.spans[-1:]))


_SPELT_BY_PARTS = re.compile(r"(smi|quakeml):([a-z0-9._-]+)/([^#\s]+)(?:#(\S+))?")
_WITH_A_ROW = frozenset(KIND_ID[kind] for kind in (*PARTS, "arrival"))
"""The kinds that have a row in `registry` even without an id."""
NO_KEY = ("", "", "")
"""The key of a frame."""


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
    """A row of `citations`: a reference or shortcut whose target is not in its own unit."""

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


class ExtraRow(NamedTuple):
    """A row of `extras`: a custom tag or attribute."""

    owner: int
    name: str
    ordinal: int
    value: str
    child: int


class Words(NamedTuple):
    owner: int
    titles: str
    notes: str


class Remark(NamedTuple):
    """A row of `findings`."""

    owner: int
    code: str
    count: int  # type: ignore[assignment]
    line: int | None
    message: str


class ProductVersion(NamedTuple):
    """A row of `products`."""

    owner: int
    ordinal: int
    source: str
    type: str
    code: str
    status: str
    update_us: int | None
    properties: str


class Rows:
    """Collects, by table, the rows that are not made from FIELDS."""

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
        """Return each table that has rows."""
        tables = {table: columns_of(rows) for table, rows in self.tables.items() if rows}
        if self.epochs:
            tables["epochs"] = {name: [each[name] for each in self.epochs] for name in self.epochs[0]}
        if self._ids["public_id"]:
            tables["registry"] = _in_parts(self._ids)
        return tables


def _in_parts(ids: Columns) -> Columns:
    """Return the rows of `registry`, with each id split into its parts.

    `written` has only the ids that their parts do not spell.
    """
    if not all(ids["public_id"]):
        places = zip(ids["public_id"], ids["ordinal"], ids["kind_id"], strict=True)
        ids = where(ids, [written or (ordinal and kind_id in _WITH_A_ROW) for written, ordinal, kind_id in places])
    parts = []
    odd_spellings: list[str | None] = []
    for written in ids["public_id"]:
        match = _SPELT_BY_PARTS.fullmatch(written)
        if match:
            parts.append(match.groups())
            odd_spellings.append(None)
        else:
            parts.append(_odd_parts(written))
            odd_spellings.append(written or None)
    schemes, authorities, resources, local_parts = zip(*parts, strict=True) if parts else ((), (), (), ())
    return {
        "owner": ids["owner"],
        "ordinal": ids["ordinal"],
        "kind_id": ids["kind_id"],
        "scheme": _shared(schemes),
        "authority": _shared(authorities),
        "resource": list(resources),
        "local": list(local_parts),
        "written": odd_spellings,
    }


def _odd_parts(written: str) -> tuple[str | None, ...]:
    authority, resource, local = split(written)
    scheme = written.partition(":")[0].lower() if authority else None
    return scheme, authority or None, resource or None, local or None


def _shared(texts: Sequence[Any]) -> list[Any]:
    """Make equal texts one object, which crosses the pipe only once."""
    return list(map({text: text for text in texts}.__getitem__, texts))
