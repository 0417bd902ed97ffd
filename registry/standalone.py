"""Check and convert documents with no archive."""

from collections.abc import Iterator
from typing import Literal

from registry.findings import Finding
from registry.formats.files.inputs import PathLike, one_input
from registry.formats.quakeml import convert as converting
from registry.formats.quakeml.check import documents as checking


def check(source: PathLike | bytes) -> Iterator[Finding]:
    """Yield all that is wrong or doubtful in a document. One that cannot be read raises UnreadableError."""
    return checking.check(one_input(source))


def convert(source: PathLike | bytes, to: Literal["json", "quakeml"]) -> bytes:
    """Return QuakeML of any flavour, its JSON form or EQXML as QuakeML 1.2 Bulletin or as JSON."""
    return b"".join(converting.convert(one_input(source), to))
