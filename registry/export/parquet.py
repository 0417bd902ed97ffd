"""Write events, picks and arrivals as a Parquet dataset, partitioned by year."""

import os
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from operator import attrgetter
from typing import Any

from registry.errors import UsageError
from registry.export.columns import typed_columns
from registry.export.extras import need
from registry.outputs import new_folder
from registry.query.events import events, row_type
from registry.query.filters import Criteria
from registry.query.measurement_rows import ArrivalRow, PickRow
from registry.query.measurements import Measurements
from registry.query.parts import events_as_owners, giving, owners
from registry.query.selecting import prepared
from registry.store.store import Store

ROWS_IN_MEMORY = 100_000
NO_YEAR = 0
"""The partition of what has no time. Hive's own name for it makes pandas fail on the whole folder."""

_Dated = Iterable[tuple[datetime | None, Any]]


def write_dataset(store: Store, criteria: Criteria, to: object) -> None:
    if not isinstance(to, str | os.PathLike):
        raise UsageError("parquet is a folder of files; name a new folder for it with --output")
    need("pyarrow.parquet", "parquet")
    # In order of time, each year is written in few files.
    criteria = criteria if _is_paged(criteria) else criteria | {"orderby": "time-asc"}
    with new_folder(os.fspath(to)) as folder:
        _write_table(folder, "events", row_type(criteria), ((row.time, row) for row in events(store, criteria)))
        _write_table(folder, "picks", PickRow, _dated(store, criteria, "pick"))
        _write_table(folder, "arrivals", ArrivalRow, _dated(store, criteria, "arrival"))


def _dated(store: Store, criteria: Criteria, kind: str) -> _Dated:
    """Yield rows with their event's time, so that they share its partition also at the turn of a year.

    Here limit and offset count events.
    """
    measurements = Measurements(store, {})
    found = prepared(store, criteria)
    paged = (each for own in events_as_owners(store, criteria, found) for each in giving(store, found, own, kind))
    for owner in paged if _is_paged(criteria) else owners(store, criteria, kind, found):
        for row in measurements.picks_of(owner) if kind == "pick" else measurements.arrivals_of(owner):
            yield (owner.event or row).time, row


def _is_paged(criteria: Criteria) -> bool:
    return "limit" in criteria or "offset" in criteria


def _write_table(folder: str, name: str, of: type, rows: _Dated) -> None:
    import pyarrow
    import pyarrow.parquet

    types: dict[Any, Any] = {
        str: "string",
        float: "float64",
        bool: "bool",
        int: "int64",
        datetime: pyarrow.timestamp("us", "UTC"),
    }
    types[list[str]] = pyarrow.list_(pyarrow.string())
    schema = pyarrow.schema([(column.name, types[column.type]) for column in typed_columns(of)])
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
