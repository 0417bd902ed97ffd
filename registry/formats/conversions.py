"""One run of a converter: what it is given, how it shares its work among processes, and what it hands back."""

import json
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from registry.errors import UnreadableError
from registry.findings import URGENT, Finding, counted, row_of
from registry.formats.files.spool import Input
from registry.limits import LISTED_FINDINGS, MIB

Options = Mapping[str, Any]
"""What a user has said on how to read a document, as JSON can hold it."""

AMONG_OTHERS = "among_others"
"""Among the options, it says that they were given for several files. A conversion keeps it if it declined any."""

PICKS = "picks"
"""Among a conversion's options, it lists the hashes of the files of picks that were joined to a table of events."""

Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Generator[Any, None, None]]
"""Like `map`, but perhaps in other processes, so that the function and the pieces must bear pickling."""


def in_turn(function: Callable[[Any], Any], pieces: Iterable[Any]) -> Generator[Any, None, None]:
    yield from map(function, pieces)


@dataclass
class Conversion:
    """A converter adds to `findings` and `products` as it goes. `sha256` and `size` are then those of its XML."""

    format: str
    version: str
    options: Options = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    products: list[dict[str, Any]] = field(default_factory=list)
    """Of EQXML, each with the columns of the table `products`."""
    sha256: str = ""
    size: int = 0
    columns: dict[str, str] | None = None
    """Of a table, how each column was read. It is shown, not kept."""
    column_tags: set[str] = field(default_factory=set)
    """Of a table, the custom tags of its columns, even of those that are blank throughout. They are not kept."""
    summaries: list[dict[str, str]] = field(default_factory=list)
    """Of each table of no known producer, a few lines on how it was read, by their labels."""
    on_revising: str | None = None
    """What a user should know if the document revises events. It is shown, not kept."""
    remarks: list[str] = field(default_factory=list)
    """On options that it did not heed. They are shown, not kept."""
    among_others: bool = False
    """Whether an option holds only where the document leaves the matter open."""
    is_format_stated: bool = False
    """Whether the format was named, as by --as, and not just recognised."""
    has_weak_codes: bool = False
    """Whether any event has a row number or no code. It is not kept."""
    paired: bool = False
    """Whether ingest has given rows the ids of an earlier edition's events."""
    replaces: str | None = None
    """The hash that --replaces gave for that."""
    picks: Sequence[Input] = ()
    """The files that the option PICKS lists, while it runs."""
    spread: Spread = in_turn
    """Lets a converter use all cores."""
    _noted: Counter[str] = field(default_factory=Counter, repr=False, compare=False)

    def note(self, finding: Finding) -> None:
        """Add a finding, unless those of its kind have reached the limit."""
        self._noted[finding.code] += 1
        if self._noted[finding.code] == LISTED_FINDINGS:
            finding = replace(finding, message=f"{finding.message}; later ones of this kind are not listed")
        if self._noted[finding.code] <= LISTED_FINDINGS:
            self.findings.append(finding)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def decline(self, option: str, cause: str) -> None:
        """Say that an option for several files does not go to this one."""
        self.options = {**self.options, AMONG_OTHERS: True}
        self.remark(f"--{option} is left to the other files, as {cause}; name it alone to insist")

    def warnings(self) -> list[str]:
        """Return a line for each kind of finding that a user must hear of at once."""
        urgent = [each for each in self.findings if each.code in URGENT]
        return self.remarks + [
            f"{f'line {row.line}: ' if row.line else ''}{row.message}"
            + (f" (and {row.count - 1} more of the kind {row.code})" if row.count > 1 else "")
            for row in counted(map(row_of, urgent))
        ]

    def notes(self) -> dict[str, Any]:
        """Return what must be kept beside the XML, for the index to be made again without converting."""
        findings = [{name: value for name, value in asdict(each).items() if name != "source"} for each in self.findings]
        edition = {"paired": True, "replaces": self.replaces} if self.paired else {}
        read = {"summaries": self.summaries} if self.summaries else {}
        return {"findings": findings, "products": self.products, **edition, **read}

    def add_notes(self, notes: Mapping[str, Any]) -> "Conversion":
        self.findings += (Finding(**each) for each in notes["findings"])
        self.products += notes["products"]
        self.summaries += notes.get("summaries", [])
        self.paired = notes.get("paired", False)
        self.replaces = notes.get("replaces")
        return self


def options_text(options: Options) -> str:
    return json.dumps(options, sort_keys=True)


@dataclass
class Readable:
    """A document as XML that the cutter takes. With no `conversion`, `xml` is the document, at most in UTF-8 anew."""

    format: str
    xml: Input
    conversion: Conversion | None = None

    @property
    def keeps_lines(self) -> bool:
        """Whether a line of `xml` is the same line of the document."""
        return self.conversion is None

    @property
    def findings(self) -> list[Finding]:
        return self.conversion.findings if self.conversion else []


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
