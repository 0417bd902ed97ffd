"""The formats in which events are exported."""

import os
from collections.abc import Callable, Iterator
from functools import partial

from registry.errors import UsageError
from registry.export import frames, hypodd, tables, through_obspy, xml
from registry.outputs import Target, deliver
from registry.query.filters import Criteria
from registry.store.store import Store

OF_OBSPY = ("cmtsolution", "kml", "nlloc_obs", "nordic", "sc3ml", "scml", "shapefile")
_WITH_COLUMNS = ("deposit", "csv", "geojson", "parquet", "hmtk")
Exporter = Callable[[Store, Criteria], Iterator[bytes]]

_WRITERS: dict[str, Exporter] = {
    "quakeml": xml.quakeml,
    "json": xml.as_json,
    "text": tables.text,
    "geojson": tables.geojson,
    "csv": tables.as_csv,
    "csep": tables.csep,
    "hmtk": tables.hmtk,
    "zmap": tables.zmap,
    "hypodd": hypodd.phases,
    "hypodd-stations": hypodd.stations,
    "cnv": hypodd.cnv,
    # ObsPy's names for two of the above.
    "eventtxt": tables.text,
    "hypoddpha": hypodd.phases,
}


def writer_of(format: str) -> Exporter:
    """Return the function that writes a format as one file."""
    name = format.lower()
    if name in _WRITERS:
        return _WRITERS[name]
    if name not in OF_OBSPY:
        raise UsageError(f"format: {format!r} is not one of {', '.join((*_WRITERS, 'parquet', 'deposit', *OF_OBSPY))}")
    return partial(through_obspy.write, name)


def export(store: Store, criteria: Criteria, format: str, to: Target | None, jobs: int | None) -> bytes:
    """Write the events that match to a file, a stream or a folder. With no target, return them."""
    if any(criteria.get("with_", ())) and format.lower() not in _WITH_COLUMNS:
        remedy = "QuakeML and its JSON form have all custom tags anyway"
        raise UsageError(f"with: only {', '.join(_WITH_COLUMNS)} take more columns; {remedy}")
    if format == "parquet":
        frames.write_dataset(store, criteria, to)
    elif format == "deposit":
        from registry.export.snapshots import write_deposit

        write_deposit(store, criteria, to)
    elif format == "hypodd" and isinstance(to, str | os.PathLike) and _names_a_folder(os.fspath(to)):
        hypodd.write_folder(store, criteria, os.fspath(to))
    elif format == "json":
        from registry.ingest.workers import Workers, job_count

        with Workers(job_count(jobs)) as workers:
            return deliver(xml.as_json(store, criteria, workers.spread), to)
    else:
        return deliver(writer_of(format)(store, criteria), to)
    return b""


def _names_a_folder(path: str) -> bool:
    if os.path.exists(path):
        return os.path.isdir(path)
    _, ending = os.path.splitext(path)
    return not ending
