"""Cut the ids of a table's rows into a stem, which is stored once, and a tail."""

import re
from collections.abc import Iterable
from os.path import commonprefix

from registry.index.columns import Columns

_MANY = 16
_UP_TO_A_NUMBER = re.compile(r"(?:[^/=#\d]*+(?:\d\d?+(?!\d)[^/=#\d]*+)*+[/=#])*+")
"""The parts of a path before the first with three digits in a row, which is likely one event's own."""


def cut(ids: list[str | None], spans: Iterable[range]) -> Columns:
    """`spans` are the rows of each revision. Only one that has many gets a stem of its own."""
    stems: list[str] = []
    shared: dict[str, str] = {}
    for span in spans:
        own = ids[span.start : span.stop]
        if len(own) >= _MANY:
            stems += [commonprefix(list(filter(None, own)))] * len(own)
        else:
            for written in own:
                stem = _UP_TO_A_NUMBER.match(written or "")[0]  # type: ignore[index]
                stems.append(shared.setdefault(stem, stem))
    return {"stem": stems, "tail": [written and written[len(stem) :] for written, stem in zip(ids, stems, strict=True)]}


def id_of(row: str) -> str:
    """Return SQL for the id of a row. It is NULL where there is none."""
    return f"{stem(f'{row}.stem_id')} || {row}.tail"


def stem(column: str) -> str:
    return f"(SELECT stem FROM stems WHERE id = {column})"
