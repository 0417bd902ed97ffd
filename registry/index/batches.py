"""What a worker is given, and the batch of rows that it hands back."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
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


class Slice(NamedTuple):
    """Some blocks of a large document. They are its own bytes, unless a `conversion` made them."""

    blocks: list[Block]
    conversion: Conversion | None

    def __reduce__(self) -> tuple[Any, ...]:
        """Plain tuples cross a pipe five times as fast as named ones."""
        return Slice, ([each._replace(spans=list(map(tuple, each.spans))) for each in self.blocks], self.conversion)  # type: ignore[arg-type]


Task = list[Small] | Slice


@dataclass
class Portion:
    """What a batch has of one document. Blocks are named by their place in the batch."""

    format: str = ""
    error: UnreadableError | None = None
    received: list[int] = field(default_factory=list)
    derived: list[int] = field(default_factory=list)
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
