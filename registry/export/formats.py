"""The formats in which events are streamed."""

from collections.abc import Callable, Iterator

from registry.errors import UsageError
from registry.export import tables, xml
from registry.query.filters import Criteria
from registry.store.store import Store

Writer = Callable[[Store, Criteria], Iterator[bytes]]

_WRITERS: dict[str, Writer] = {
    "quakeml": xml.quakeml,
    "json": xml.as_json,
    "text": tables.text,
    "geojson": tables.geojson,
    "csv": tables.as_csv,
}


def writer_of(format: str) -> Writer:
    if format not in _WRITERS:
        raise UsageError(f"format: {format!r} is not one of {', '.join(_WRITERS)}, parquet")
    return _WRITERS[format]
