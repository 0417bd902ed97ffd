"""Hand rows over as typed columns: a pandas DataFrame, or a Parquet dataset."""

import os
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from registry.curation.snapshots import selection
from registry.errors import UsageError
from registry.export.extras import need
from registry.outputs import new_folder
from registry.query.custom_tags import OF_EVENTS, bearers_in, borne_by
from registry.query.events import events, row_type
from registry.query.filters import Criteria
from registry.query.measurements import ArrivalRow, Measurements, PickRow
from registry.query.parts import Owner, events_as_owners, giving, owners
from registry.query.selecting import prepared
from registry.records import columns
from registry.store.store import Store
from registry.times import from_datetime

_NOT_A_TIME = -(2**63)
_DTYPES = {str: ("string", "string"), float: ("float64", "float64"), int: ("int64", "Int64"), bool: ("bool", "boolean")}
"""For a column that always has a value, and for one that may lack it."""

ROWS_IN_MEMORY = 100_000
NO_YEAR = 0
"""The partition of what has no time. Hive's own name for it makes pandas fail on the whole folder."""

_Dated = Iterable[tuple[datetime | None, Any]]


class Column(NamedTuple):
    """A field of a row, with the type of its values."""

    name: str
    type: type
    nullable: bool


def typed_columns(row_type: type) -> list[Column]:
    """Read the columns of a kind of row from its annotations."""
    hints = get_type_hints(row_type)
    return [_column(name, hints.get(name, str)) for name in columns(row_type)]


def _column(name: str, hint: Any) -> Column:
    choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    types = {str if get_origin(each) is Literal else each for each in choices if each is not NoneType}
    return Column(name, types.pop() if len(types) == 1 else object, NoneType in choices)


def to_dataframe(row_type: type, rows: Iterable[Any]) -> Any:
    """Return rows as a DataFrame. Its dtypes follow from their type, and so are the same whatever they hold."""
    pandas = need("pandas", "pandas")
    values: dict[Column, list[Any]] = {column: [] for column in typed_columns(row_type)}
    for row in rows:
        for column, own in values.items():
            own.append(getattr(row, column.name))
    return pandas.DataFrame({column.name: _series(pandas, column, own) for column, own in values.items()})


def _series(pandas: Any, column: Column, values: list[Any]) -> Any:
    if column.type is not datetime:
        return pandas.Series(values, dtype=_DTYPES[column.type][column.nullable] if column.type in _DTYPES else object)
    # pandas 2 would take datetimes as nanoseconds, which reach back only to 1677.
    counts = pandas.Series([_NOT_A_TIME if each is None else from_datetime(each) for each in values], dtype="int64")
    return pandas.Series(counts.to_numpy().view("datetime64[us]")).dt.tz_localize("UTC")


def write_dataset(store: Store, criteria: Criteria, to: object) -> None:
    """Write the events that match, with their picks and arrivals, as a folder of Parquet files by year."""
    if not isinstance(to, str | os.PathLike):
        raise UsageError("parquet is a folder of files; name a new folder for it with --output")
    need("pyarrow.parquet", "parquet")
    description = selection(store, criteria)
    # In order of time, each year is written in few files.
    criteria = criteria if _is_paged(criteria) else criteria | {"orderby": "time-asc"}
    tags = criteria.get("with_", ())
    of_events = criteria | {"with_": borne_by(store, tags, OF_EVENTS)}
    of_readings = borne_by(store, tags, bearers_in(PickRow))
    # This refuses a tag that none of the tables can show.
    row_type(store, criteria | {"with_": tuple(each for each in tags if each not in of_readings)})
    measurements = Measurements(store, {"with_": of_readings})
    with new_folder(os.fspath(to)) as folder:
        write = partial(_write_table, folder, description)
        write("events", row_type(store, of_events), ((row.time, row) for row in events(store, of_events)))
        for name, of, rows_of in (
            ("pick", PickRow, measurements.picks_of),
            ("arrival", ArrivalRow, measurements.arrivals_of),
        ):
            write(f"{name}s", measurements.tags(of).row_type, _dated(store, criteria, name, rows_of))


def _dated(store: Store, criteria: Criteria, kind: str, rows_of: Callable[[Owner], Iterable[Any]]) -> _Dated:
    """Yield rows with their event's time, so that they share its partition also at the turn of a year.

    Here limit and offset count events.
    """
    found = prepared(store, criteria)
    paged = (each for own in events_as_owners(store, criteria, found) for each in giving(store, found, own, kind))
    for owner in paged if _is_paged(criteria) else owners(store, criteria, kind, found):
        for row in rows_of(owner):
            yield (owner.event or row).time, row


def _is_paged(criteria: Criteria) -> bool:
    return "limit" in criteria or "offset" in criteria


def _write_table(folder: str, description: str | None, name: str, of: type, rows: _Dated) -> None:
    """Write rows of the type `of`. When memory is full, the year that has the most goes into a file."""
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
    if description:
        schema = schema.with_metadata({"description": description})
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
