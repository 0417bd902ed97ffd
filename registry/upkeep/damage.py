"""What `verify` reports."""

from dataclasses import dataclass
from typing import Literal

REBUILD = "run `qmlreg rebuild`"


@dataclass(frozen=True)
class Damage:
    """`part` is file (SQLite's own structure, receipts, decisions), document or index. `document` is a hash."""

    part: Literal["file", "document", "index"]
    document: str | None
    source: str | None
    problem: str
    remedy: str


def in_index(problem: str) -> Damage:
    return Damage("index", None, None, problem, REBUILD)
