"""Read, check and convert documents with no archive."""

from collections.abc import Iterable, Iterator
from typing import Literal, Unpack

from registry.findings import Finding
from registry.formats.files.inputs import PathLike, one_input
from registry.formats.quakeml import files
from registry.formats.quakeml.objects import EventList
from registry.formats.reading import How, reading
from registry.ingest.workers import Workers, job_count


def read_quakeml(pattern: PathLike | Iterable[PathLike], *, jobs: int | None = None, **how: Unpack[How]) -> EventList:
    """Return the events of every file that a path, folder or wildcard pattern names, as QuakeML 1.2 Bulletin.

    They may have any format that `Archive.ingest` takes, and `jobs` and `how` are as they are there.

    >>> [event.origins[0].time.value.year for event in read_quakeml("downloads/*.csv")]
    [2004, 2010, 2011, 2015]
    """
    with Workers(job_count(jobs)) as workers:
        return files.read_events(pattern, reading(**how), workers.spread)


def check(source: PathLike | bytes, **how: Unpack[How]) -> Iterator[Finding]:
    """Yield all that is wrong or doubtful in a document. One that cannot be read raises UnreadableError.

    >>> [finding.code for finding in check(b"time,latitude,longitude\\n2021-03-04T05:06:07Z,46.1,7.5\\n")]
    []
    """
    from registry.formats.quakeml import checking

    return checking.check(one_input(source), reading(**how))


def convert(
    source: PathLike | bytes, to: Literal["json", "quakeml"], *, jobs: int | None = None, **how: Unpack[How]
) -> bytes:
    """Return a catalog in any format that we read as QuakeML 1.2 Bulletin or as JSON.

    >>> b"<origin " in convert("downloads/third-agency.csv", "quakeml")
    True
    """
    with Workers(job_count(jobs)) as workers:
        return b"".join(files.convert(one_input(source), to, reading(**how), workers.spread))
