"""Coded remarks on a document."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

REMEDIES: dict[str, str] = {
    "unknown-element": "Correct its name, or move it into a namespace of your own.",
    "unknown-attribute": "Correct its name, or move it into a namespace of your own.",
    "misplaced-element": "Put custom elements after all QuakeML elements of their parent.",
    "missing-element": "Add the element, which the format requires.",
    "repeated-element": "Keep one; readers take the first.",
    "missing-attribute": "Add the attribute.",
    "unexpected-text": "Move the text into a comment, or remove it.",
    "wrong-namespace": "Use the QuakeML 1.2 namespaces; `qmlreg convert --to quakeml` does.",
    "undeclared-prefix": "Declare the prefix with xmlns on the root element.",
    "wrong-encoding": "Save the file as UTF-8 and declare that.",
    "several-documents": "Nothing is lost here, but other tools need one download in each file.",
    "malformed-xml": "Remove it: all events were read, but other tools refuse the file.",
    "old-version": "`qmlreg convert --to quakeml` gives QuakeML 1.2.",
    "missing-id": "Give the element a publicID.",
    "malformed-id": "Write it as smi:authority/resource, without spaces, %, @ or a second colon.",
    "repeated-id": "Give each element an id of its own.",
    "reused-event-id": "Give each earthquake an id of its own; they are kept apart by origin time.",
    "drifting-event-id": "If `history` shows different earthquakes, give each an id or a catalog of its own.",
    "dangling-reference": "Ingest the document that holds the target, or correct the reference.",
    "dangling-preferred": "Ingest the document that holds it; until then the next rule chooses.",
    "low-fallback-magnitude": "Choose with --prefer-magnitude, or store a rule with `qmlreg prefer --magnitude`.",
    "unlisted-value": "Use one of the values that the schema lists.",
    "text-too-long": "Shorten the text.",
    "not-a-number": "Write a plain number with a decimal point.",
    "not-a-time": "Write it like 2011-03-11T05:46:24.12Z.",
    "not-a-boolean": "Write true or false.",
    "impossible-value": "Check the value and its unit.",
    "depth-in-kilometres": "Check the unit: QuakeML 1.2 depths are in metres.",
    "dated-in-future": "Later revisions will rank below it: withdraw its document, or ingest them with --prefer.",
    "depth-unit-assumed": "Check the depth: QuakeML before 1.2 was written with both kilometres and metres.",
    "left-out": "It is in no list, but is kept in the document, which `qmlreg restore` gives.",
    "unit-assumed": "Check the value against the original, which `qmlreg resolve --original` gives.",
    "obspy-warning": "Check the event against the original, which `qmlreg resolve --original` gives.",
    "not-converted": "Read it in the original, which `qmlreg resolve --original` gives.",
    "kept-as-custom": "Nothing is lost: in QuakeML 1.2 it is a custom tag with the prefix `kept`.",
    "unreadable-row": "It made no event, but is kept in the document: correct it, and ingest the file again.",
    "unreadable-value": "The event has it only as a custom tag: correct it, and ingest the file again.",
    "doubtful-reading": "If that is wrong, ingest the file again with the option that the message names.",
    "overlapping-epochs": "End the earlier epoch; where both are open, the later start is used.",
    "outside-parent": "Correct the dates: a search by time finds an epoch only while its station and network are open.",
    "sensitivity-mismatch": "Check the poles, zeros, normalisation factors and gains against the sensitivity.",
    "unpaired-root": "Check its sign: complex poles and zeros come in conjugate pairs.",
    "uncertainty-in-kilometres": "Check the unit: QuakeML gives the uncertainty of a latitude or longitude in degrees.",
    "no-channel-epoch": "Ingest StationXML that covers the station at the pick's time.",
}
"""Every code, with what to do about it. Codes are stable: add, never rename."""

URGENT = frozenset({"left-out", "unreadable-row", "unreadable-value", "doubtful-reading"})
"""A converter's findings that mean lost or doubtful events. `ingest` and `convert` print them unasked."""


@dataclass(frozen=True)
class Finding:
    """One remark. `violation` says that the official schema rejects the document for it."""

    code: str
    message: str
    line: int | None = None
    source: str | None = None
    violation: bool = False

    @property
    def remedy(self) -> str:
        return REMEDIES[self.code]


@dataclass(frozen=True)
class FindingRow:
    """`count` findings of one code, with the place and message of the first."""

    code: str
    count: int
    source: str | None
    line: int | None
    message: str
    remedy: str
    violation: bool | None = None
    """Whether the official schema rejects any of them; known only after a full check."""
    event: str | None = None
    document: str | None = None


def row_of(finding: Finding, document: str | None = None) -> FindingRow:
    """Return the row of a single finding. `document` is the hash of the one that it is in."""
    return FindingRow(
        code=finding.code,
        count=1,
        source=finding.source,
        line=finding.line,
        message=finding.message,
        remedy=finding.remedy,
        violation=finding.violation,
        document=document,
    )


def counted(rows: Iterable[FindingRow]) -> list[FindingRow]:
    """Return one row for each code."""
    firsts: dict[str, FindingRow] = {}
    counts: dict[str, int] = {}
    for row in rows:
        if row.code not in firsts or (row.violation and not firsts[row.code].violation):
            firsts[row.code] = row
        counts[row.code] = counts.get(row.code, 0) + row.count
    return [replace(row, count=counts[code]) for code, row in firsts.items()]
