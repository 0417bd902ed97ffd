"""Write events, picks and arrivals as a Parquet dataset, partitioned by year."""

import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from operator import attrgetter
from typing import Any

from registry.errors import UsageError
from registry.export.columns import typed_columns
from registry.export.extras import need
from registry.outputs import require_no_archive, writing_to
from registry.query.events import COLUMNS, EventRow, event_row, events
from registry.query.filters import Criteria
from registry.query.parts import Owner, owners
from registry.query.reading_rows import ArrivalRow, PickRow
from registry.query.readings import Readings
from registry.query.selecting import select
from registry.store.store import Store

ROWS_IN_MEMORY = 100_000
NO_YEAR = 0
"""The partition of what has no time. Hive's own name for it makes pandas fail on the whole folder."""

_Dated = Iterable[tuple[datetime | None, Any]]


def write_dataset(store: Store, criteria: Criteria, to: object) -> None:
    if not isinstance(to, str | os.PathLike):
        raise UsageError("parquet is a folder of files; name a new folder for it with --output")
    need("pyarrow.parquet", "parquet")
    readings = _EventReadings(store, criteria)
    with _new_folder(os.fspath(to)) as folder:
        _write_table(folder, "events", EventRow, ((row.time, row) for row in events(store, readings.selection)))
        _write_table(folder, "picks", PickRow, readings.dated("pick"))
        _write_table(folder, "arrivals", ArrivalRow, readings.dated("arrival"))


class _EventReadings(Readings):
    """Readings for which limit and offset count events."""

    def __init__(self, store: Store, criteria: Criteria) -> None:
        super().__init__(store, criteria)
        self._paged = "limit" in criteria or "offset" in criteria
        # In order of time, each year is written in few files.
        self.selection = criteria if self._paged else criteria | {"orderby": "time-asc"}

    def dated(self, kind: str) -> _Dated:
        """Yield rows with their event's time, so that they share its partition also at the turn of a year."""
        for owner in self._selected(kind):
            for row in self._picks_of(owner) if kind == "pick" else self._arrivals_of(owner):
                yield (owner.event or row).time, row

    def _selected(self, kind: str) -> Iterator[Owner]:
        if not self._paged:
            return owners(self._store, self.selection, kind)
        rows = select(self._store, f"{COLUMNS}, e.arrivals_revision_id, e.arrivals_ordinal", self.selection)
        return (Owner(event_row(row), row[0], row[-2:]) for row in rows)


def _write_table(folder: str, name: str, row_type: type, rows: _Dated) -> None:
    import pyarrow
    import pyarrow.parquet

    types = {str: "string", float: "float64", bool: "bool", int: "int64", datetime: pyarrow.timestamp("us", "UTC")}
    schema = pyarrow.schema([(column.name, types[column.type]) for column in typed_columns(row_type)])
    values_of = attrgetter(*schema.names)
    waiting: dict[int, list[tuple[Any, ...]]] = {}
    files: Counter[int] = Counter()

    def flush(year: int) -> int:
        own = waiting.pop(year, [])
        partition = os.path.join(folder, name, f"year={year}")
        os.makedirs(partition, exist_ok=True)
        columns = [pyarrow.array([row[n] for row in own], field.type) for n, field in enumerate(schema)]
        # An open file, since pyarrow would take a name such as s3://… for an address.
        with open(os.path.join(partition, f"part-{files[year]:05}.parquet"), "wb") as file:
            pyarrow.parquet.write_table(pyarrow.Table.from_arrays(columns, schema=schema), file, compression="zstd")
        files[year] += 1
        return len(own)

    held = 0
    for time, row in rows:
        waiting.setdefault(time.year if time else NO_YEAR, []).append(values_of(row))
        held += 1
        if held >= ROWS_IN_MEMORY:
            held -= flush(max(waiting, key=lambda year: len(waiting[year])))
    # A table with no rows still gets a file, from which readers learn its columns.
    for year in list(waiting) if waiting or files else [NO_YEAR]:
        flush(year)


@contextmanager
def _new_folder(path: str) -> Iterator[str]:
    """Give a hidden folder, whose content moves up into `path` once it is complete."""
    existed = os.path.lexists(path)
    with writing_to(path):
        require_no_archive(path)
        if existed and (not os.path.isdir(path) or os.listdir(path)):
            raise UsageError(f"{path} is there already; name a new or an empty folder, or remove it first")
        os.makedirs(path, exist_ok=True)
        partial = tempfile.mkdtemp(prefix=".partial-", dir=path)
        try:
            yield partial
            for name in os.listdir(partial):
                os.rename(os.path.join(partial, name), os.path.join(path, name))
        finally:
            shutil.rmtree(partial, ignore_errors=True)
            if not existed:
                with suppress(OSError):
                    os.rmdir(path)  # Succeeds only if nothing came of it.
