"""The commands that keep a network's archive, and its public copy, up to date."""

import signal
import sys
from contextlib import suppress
from typing import Annotated, Any, Literal

from registry.archive import Archive
from registry.cli import options
from registry.cli.declaring import Argument, Option
from registry.cli.output import say, show_dicts, show_one, warn
from registry.cli.progress import progress_bar
from registry.cli.storing import remark_on
from registry.cli.upkeep import Jobs
from registry.ingest.intake import Ingested
from registry.query.filters import EventFilters
from registry.records import as_dict


@options.command(past=False, reads=True)
def watch(
    archive: Archive,
    folder: Annotated[str, Argument(metavar="FOLDER", help="It is watched with the folders below it.")],
    catalog: Annotated[str | None, Option(metavar="NAME", help="Keep its documents apart, in this catalog.")] = None,
    format: Annotated[Literal["table", "jsonl"], Option("--format", "-f", help="The form of the lines.")] = "table",
    **how: Any,
) -> None:
    """Ingest what is in a folder, then each file that is written there, until SIGTERM or Ctrl-C.

    Example: qmlreg watch /var/lib/seiscomp/export --catalog network
    """

    def report(result: Ingested) -> None:
        # At each start, most files are unchanged or are no catalogs.
        if result.status in ("stored", "refused") or result.reason or result.repaired or result.warnings:
            remark_on(result)
            if format == "jsonl":
                show_dicts((), [vars(result)], format)
            elif result.status == "stored":
                say(f"stored {result.source}: {result.new} new, {result.revised} revised, {result.older} older")
            sys.stdout.flush()

    # As Ctrl-C does, it rolls back a large file that is half read, and ends a wait for another writer.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        archive.watch(folder, catalog=catalog, report=report, **how)
    warn(f"stopped watching {folder}")


@options.command(past=False, filters=EventFilters)
def publish(
    archive: Archive,
    target: Annotated[str, Argument(metavar="TARGET", help="A new file, or one that this archive has published.")],
    jobs: Jobs = None,
    format: options.Format = "table",
    **filters: Any,
) -> None:
    """Make or refresh an archive of the public events that match, with their history. It may be served meanwhile.

    Example: qmlreg publish public.db --minmagnitude 2
    """
    with progress_bar([]) as progress:
        done = archive.publish(target, jobs=jobs, progress=progress, **filters)
    show_one(as_dict(done), format)
