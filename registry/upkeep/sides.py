"""Open the two sides of a comparison: catalogs, snapshots or files."""

import glob
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

from registry.curation.comparing import Side
from registry.errors import AmbiguousError, NotFoundError, UnreadableError, UsageError
from registry.formats.files.spool import Input
from registry.formats.reading import UNTOLD, Reading
from registry.formats.tabular import detections
from registry.history.moments import snapshot_named, snapshots_taken
from registry.ingest import sources, workers
from registry.ingest.intake import Intake
from registry.ingest.planning import Entry
from registry.outputs import PathLike
from registry.query.selecting import count
from registry.store.store import Connections, Store
from registry.upkeep.opening import scratch

_KINDS = ("catalog", "snapshot", "file")


@contextmanager
def opened(
    connections: Connections, a: PathLike | bytes, b: PathLike | bytes, files: bool, told: Reading
) -> Iterator[list[Side]]:
    meant = [_meaning(connections, each, files) if isinstance(each, str) else ("file", "") for each in (a, b)]
    if told != UNTOLD and all(kind != "file" for kind, _ in meant):
        raise UsageError("options for reading apply to files, and neither side is one")
    with ExitStack() as stack:
        yield [_side(connections, given, *meaning, told, stack) for given, meaning in zip((a, b), meant, strict=True)]


def _side(
    connections: Connections, given: PathLike | bytes, kind: str, name: str, told: Reading, stack: ExitStack
) -> Side:
    if kind == "catalog":
        return Side(connections.reader(), name)
    if kind == "snapshot":
        return Side(stack.enter_context(closing(connections.open(name, "compare"))))
    store = stack.enter_context(scratch())
    for document in sources.inputs(name or given, None, connections.path):
        _read(store, document, told)
    if not count(store, {"include_withdrawn": True, "include_internal": True}):
        warnings.warn(f"{name or 'one side'} holds no event", stacklevel=1)
    return Side(store)


def _read(store: Store, document: Input, told: Reading) -> None:
    intake = Intake(store, jobs=workers.job_count(None))
    (result,) = intake.take([Entry(document, told.format, options=told.options)])
    if result.status == "skipped":
        warnings.warn(f"skipped {result.source}: {result.error}", stacklevel=1)
    elif result.status == "refused":
        # A list of detections takes no options, and must not hide that one of them is wrong.
        if told != UNTOLD or (xml := detections.as_quakeml(document)) is None:
            raise UnreadableError(f"{result.error}")
        warnings.warn(f"{document.name} names no places, so it is matched by time alone", stacklevel=1)
        (result,) = intake.take(sources.entries(xml, document.name, ""))
    for remark in result.warnings:
        warnings.warn(f"{document.name}: {remark}", stacklevel=1)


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
