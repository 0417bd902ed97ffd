"""What a worker is given, and the batch of rows that it hands back.

The `owner` of each row is its unit's place in the batch. The writer makes that a `revision_id`.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion, Options, Readable
from registry.formats.files.spool import Input
from registry.formats.quakeml.realtime import OriginTimes
from registry.formats.xml.cutter import LARGEST_BLOCK, Block
from registry.formats.xml.parsing import Context
from registry.identifiers import Key
from registry.index.bulk import Columns, columns_of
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
    """Collects a batch's rows by table: singly in `tables`, or many at once with `extend`."""

    def __init__(self) -> None:
        self.tables: dict[str, list[NamedTuple]] = defaultdict(list)
        self._columns: dict[str, Columns] = defaultdict(lambda: defaultdict(list))

    def extend(self, table: str, columns: Columns) -> None:
        for name, values in columns.items():
            self._columns[table][name] += values

    def columns(self) -> dict[str, Columns]:
        """Return each table's rows."""
        return {table: columns_of(rows) for table, rows in self.tables.items()} | self._columns
