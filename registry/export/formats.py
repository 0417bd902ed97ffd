"""The formats in which events are exported."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import registry
from registry.errors import UsageError
from registry.export import tables, xml
from registry.outputs import Target, deliver
from registry.query.filters import Criteria
from registry.store.store import Store

if TYPE_CHECKING:
    import registry.export.frames
    import registry.export.hypodd
    import registry.export.tables
    import registry.export.through_obspy

OF_OBSPY = (
    *("cmtsolution", "cnv", "csz", "eventtxt", "hypoddpha", "kml"),
    *("nlloc_obs", "nordic", "sc3ml", "scardec", "scml", "shapefile"),
)
Writer = Callable[[Store, Criteria], Iterator[bytes]]

_WRITERS: dict[str, Callable[[], Writer]] = {
    "quakeml": lambda: xml.quakeml,
    "json": lambda: xml.as_json,
    "text": lambda: tables.text,
    "geojson": lambda: tables.geojson,
    "csv": lambda: tables.as_csv,
    "csep": lambda: registry.export.tables.csep,
    "zmap": lambda: registry.export.tables.zmap,
    "hypodd": lambda: registry.export.hypodd.phases,
    "hypodd-stations": lambda: registry.export.hypodd.stations,
}
"""Each is loaded when it is used."""


def writer_of(format: str) -> Writer:
    if format in _WRITERS:
        return _WRITERS[format]()
    if format.lower() not in OF_OBSPY:
        raise UsageError(f"format: {format!r} is not one of {', '.join((*_WRITERS, 'parquet', *OF_OBSPY))}")
    return partial(registry.export.through_obspy.write, format)


def export(store: Store, criteria: Criteria, format: str, to: Target | None) -> bytes:
    if format == "parquet":
        registry.export.frames.write_dataset(store, criteria, to)
    elif format == "hypodd" and isinstance(to, str | os.PathLike) and _names_a_folder(os.fspath(to)):
        registry.export.hypodd.write_folder(store, criteria, os.fspath(to))
    else:
        return deliver(writer_of(format)(store, criteria), to)
    return b""


def _names_a_folder(path: str) -> bool:
    return os.path.isdir(path) or not (os.path.exists(path) or os.path.splitext(path)[1])
