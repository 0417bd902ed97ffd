"""Share the conversion of a document's events among processes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion, Options
from registry.limits import MIB

_Result = TypeVar("_Result")

PIECE_BYTES = MIB
"""Of input. A smaller document is one piece, for which no process is started."""
_LEAST_JOB_BYTES = 256
"""The shortest row still makes an event of some 600 bytes."""


class Job(NamedTuple, Generic[_Result]):
    """`work` must bear pickling. It is given a conversion of its own, for its findings."""

    work: Callable[[Conversion], _Result]
    size: int


def shared(jobs: Iterable[Job[_Result]], conversion: Conversion) -> Iterator[_Result]:
    """Yield the result of each job in order, and hand on its findings."""
    do = partial(_do, conversion.format, conversion.version, conversion.options)
    with closing(conversion.spread(do, _pieces(jobs))) as outcomes:
        for outcome in outcomes:
            if isinstance(outcome, UnreadableError):
                raise outcome
            results, findings = outcome
            for finding in findings:
                conversion.note(finding)
            yield from results
    # Workers run ahead of what is yielded, which must not show.
    conversion.findings.sort(key=lambda finding: finding.line or 0)


def _pieces(jobs: Iterable[Job[_Result]]) -> Iterator[list[Job[_Result]]]:
    piece: list[Job[_Result]] = []
    size = 0
    for job in jobs:
        piece.append(job)
        size += max(job.size, _LEAST_JOB_BYTES)
        if size >= PIECE_BYTES:
            yield piece
            piece, size = [], 0
    if piece:
        yield piece


def _do(
    format: str, version: str, options: Options, piece: list[Job[_Result]]
) -> tuple[list[_Result], list[Finding]] | UnreadableError:
    own = Conversion(format, version, options)
    try:
        return [job.work(own) for job in piece], own.findings
    except UnreadableError as error:
        return error
