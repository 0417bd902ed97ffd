"""The commands that take documents in."""

import pickle
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from registry.archive import Archive
from registry.cli import options
from registry.cli.declaring import Argument, Option
from registry.cli.output import show_dicts, warn
from registry.cli.progress import progress_bar
from registry.ingest.intake import Ingested
from registry.records import columns

Paths = Annotated[list[str], Argument(metavar="PATH...", help="Files, folders or patterns; - is standard input.")]
Prefer = Annotated[bool, Option("--prefer", help="Make these revisions current, until a newer one arrives.")]

_BRIEF = ("status", "new", "revised", "older", "unchanged", "findings", "sha256", "source")


@options.command(past=False, reads=True)
def ingest(
    archive: Archive,
    paths: Paths,
    catalog: Annotated[str | None, Option(metavar="NAME", help="Keep them apart, in this catalog.")] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Processes that parse; by default one a core.")] = None,
    prefer: Prefer = False,
    live: Annotated[
        bool, Option("--live", help="Take them as their source's latest word, whatever their dates.")
    ] = False,
    received: Annotated[str | None, Option(metavar="TIME", help="Back-date the receipts.")] = None,
    dry_run: options.DryRun = False,
    format: options.Format = "table",
    **how: Any,
) -> None:
    """Store QuakeML, StationXML and catalogs in other formats, also inside gz, bz2, xz, zip and tar.

    Example: qmlreg ingest downloads/ 'bulletins/*.xml.gz'
    """
    with reporting(format, dry_run) as report, progress_bar(paths) as progress:
        archive.ingest(
            paths,
            catalog=catalog,
            jobs=jobs,
            prefer=prefer,
            live=live,
            received=received,
            dry_run=dry_run,
            report=report,
            progress=progress,
            **how,
        )
    if dry_run:
        warn("this was a dry run: nothing was stored")


@options.command(past=False)
def register(
    archive: Archive,
    paths: Paths,
    prefer: Prefer = False,
    dry_run: options.DryRun = False,
    format: options.Format = "table",
) -> None:
    """Describe institutions, methods, models and other resources that have no QuakeML, from TOML, JSON or CSV.

    Example: qmlreg register methods.csv
    """
    with reporting(format) as report:
        for result in archive.register(paths, prefer=prefer, dry_run=dry_run):
            report(result)


def remark_on(result: Ingested) -> None:
    if result.error:
        warn(f"refused {result.error}")
    for remark in filter(None, (*result.warnings, result.reason)):
        warn(f"{result.source}: {remark}")
    if result.repaired:
        warn(f"repaired the archive's copy of {result.source}")


@contextmanager
def reporting(format: str, explains: bool = False) -> Iterator[Callable[[Ingested], None]]:
    """Print a row for each document, and end with status 1 if any was refused or there was none."""
    seen: Counter[str] = Counter()
    with tempfile.SpooledTemporaryFile(2**20) as waiting:

        def report(result: Ingested) -> None:
            seen[result.status] += 1
            if result.status == "skipped":
                warn(f"skipped {result.source}: {result.error}")
                return
            if explains and result.columns:
                width = max(map(len, result.columns))
                lines = (f"\n  {heading:{width}}  {meaning}" for heading, meaning in result.columns.items())
                warn(f"{result.source}: its columns are read like this:{''.join(lines)}")
            remark_on(result)
            if format == "jsonl":
                show_dicts((), [vars(result)], format)
                print(end="", flush=True)
            else:
                pickle.dump(vars(result), waiting)

        def rows() -> Iterator[dict[str, Any]]:
            end = waiting.tell()
            waiting.seek(0)
            while waiting.tell() < end:
                row = pickle.load(waiting)
                yield row | {"sha256": row["sha256"] and row["sha256"][:12]} if format == "table" else row

        try:
            yield report
        finally:
            # What was stored before a failure or Ctrl-C is reported all the same.
            if waiting.tell():
                show_dicts(columns(Ingested), rows(), format, _BRIEF)
    if seen.total() == seen["skipped"]:
        warn("found no document to read")
    if seen["refused"] or seen.total() == seen["skipped"]:
        raise SystemExit(1)
