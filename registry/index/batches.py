"""What a worker is given, and the batch of rows that it hands back."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion, Options, Readable
from registry.formats.files.spool import Input
from registry.formats.quakeml.realtime import OriginTimes
from registry.formats.xml.cutter import LARGEST_BLOCK, Block
from registry.formats.xml.parsing import Context
from registry.index.columns import Columns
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
        """Plain tuples cross a pipe five times as fast as named ones."""
        _, *rest = self
        return Slice, ([each._replace(spans=list(map(tuple, each.spans))) for each in self.blocks], *rest)  # type: ignore[arg-type]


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
    return "converted" if readable.conversion else "received" if readable.xml is document else "derived"


def is_rt(block: Block) -> bool:
    return any(span.context.flavour == "rt" for span in (*block.spans[:1], *block.spans[-1:]))
