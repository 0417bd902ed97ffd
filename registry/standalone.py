"""Check and convert documents with no archive."""

from collections.abc import Iterator
from typing import Literal, Unpack

from registry.findings import Finding
from registry.formats.files.inputs import PathLike, one_input
from registry.formats.quakeml import checking, files
from registry.formats.reading import How, reading


def check(source: PathLike | bytes, **how: Unpack[How]) -> Iterator[Finding]:
    """Yield all that is wrong or doubtful in a document. One that cannot be read raises UnreadableError.

    >>> [finding.code for finding in check(b"time,latitude,longitude\\n2021-03-04T05:06:07Z,46.1,7.5\\n")]
    []
    """
    return checking.check(one_input(source), reading(**how))


def convert(source: PathLike | bytes, to: Literal["json", "quakeml"], **how: Unpack[How]) -> bytes:
    """Return a catalog in any format that we read as QuakeML 1.2 Bulletin or as JSON.

    >>> b"<origin " in convert("downloads/third-agency.csv", "quakeml")
    True
    """
    return b"".join(files.convert(one_input(source), to, reading(**how)))
