"""Open the two sides of a comparison: catalogs, snapshots or files."""

import glob
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from registry.curation.comparing import Side
from registry.errors import AmbiguousError, NotFoundError, UnreadableError
from registry.formats.files.spool import Input
from registry.formats.tabular import detections
from registry.history.moments import snapshot_named, snapshots_taken
from registry.ingest import sources, workers
from registry.ingest.intake import Intake
from registry.ingest.planning import Entry
from registry.outputs import PathLike
from registry.query.selecting import count
from registry.store.store import Store
from registry.upkeep.connections import Connections
from registry.upkeep.opening import scratch

_KINDS = ("catalog", "snapshot", "file")


@contextmanager
def opened(connections: Connections, a: PathLike | bytes, b: PathLike | bytes, files: bool) -> Iterator[list[Side]]:
    with ExitStack() as stack:
        yield [_side(connections, each, files, stack) for each in (a, b)]


def _side(connections: Connections, given: PathLike | bytes, files: bool, stack: ExitStack) -> Side:
    kind, name = _meaning(connections, given, files) if isinstance(given, str) else ("file", "")
    if kind == "catalog":
        return Side(connections.reader(), name)
    if kind == "snapshot":
        return Side(stack.enter_context(closing(connections.open(name, "compare"))))
    store = stack.enter_context(scratch())
    for document in sources.inputs(name or given, None, connections.path):
        _read(store, document)
    if not count(store, {"include_withdrawn": True, "include_internal": True}):
        warnings.warn(f"{name or 'one side'} holds no event", stacklevel=1)
    return Side(store)


def _read(store: Store, document: Input) -> None:
    intake = Intake(store, jobs=workers.job_count(None))
    (result,) = intake.take(iter([Entry(document)]))
    if result.status == "refused":
        if (xml := detections.as_quakeml(document)) is None:
            remedy = "; to read it with options, ingest it into a catalog of its own" * (" --" in f"{result.error}")
            raise UnreadableError(f"{result.error}{remedy}")
        warnings.warn(f"{document.name} names no places, so it is matched by time alone", stacklevel=1)
        (result,) = intake.take(sources.entries(xml, document.name, ""))
    for remark in result.warnings:
        warnings.warn(remark, stacklevel=1)


def _meaning(connections: Connections, text: str, files: bool) -> tuple[str, str]:
    """Return the kind and the name."""
    catalogs = connections.read(_catalogs) if connections.exists else []

    def exists(kind: str, name: str) -> bool:
        if kind == "file":
            return files and (name == "-" or os.path.exists(name) or bool(glob.glob(name)))
        if kind == "catalog":
            return name in catalogs
        return connections.exists and connections.read(snapshot_named, name) is not None

    said, colon, rest = text.partition(":")
    kinds, name = ((said,), rest) if colon and said in _KINDS else (_KINDS, text)
    found = [kind for kind in kinds if exists(kind, name)]
    if {"catalog", "snapshot"} <= set(found):
        raise AmbiguousError(f"{name!r} names several things; write one of", [f"{kind}:{name}" for kind in found])
    if found:
        return found[0], name
    snapshots = [each.subject for each in connections.read(snapshots_taken)] if connections.exists else []
    held = {"catalogs": catalogs, "snapshots": snapshots}
    there = (f"{what}: {', '.join(map(repr, names)) or 'none'}" for what, names in held.items())
    sought = " or ".join(kind for kind in kinds if files or kind != "file") or "catalog or snapshot"
    raise NotFoundError(f"{name!r} is no {sought}; {'; '.join(there)}")


def _catalogs(store: Store) -> list[str]:
    return store.column(f"SELECT DISTINCT catalog FROM receipts c WHERE {store.horizon.covers('c')} ORDER BY catalog")
