"""The commands that keep an archive sound, and copy it or its documents."""

import signal
from typing import Annotated, Any

from registry.archive import Archive
from registry.cli import options
from registry.cli.options import Argument, Format, Jobs, Option
from registry.cli.output import progress_bar, show, show_dicts, show_one, target, warn
from registry.errors import UsageError
from registry.query.filters import EventFilters
from registry.records import as_dict


@options.command()
def restore(
    archive: Archive,
    sha256: Annotated[
        str | None, Argument(metavar="[SHA256]", help="A document's hash, or its first 6 digits or more.")
    ] = None,
    output: options.Output = None,
    folder: Annotated[
        str | None, Option("--all", metavar="DIR", help="Write every document, receipt and decision here.")
    ] = None,
) -> None:
    """Print a document exactly as it was received. With --all, write the whole archive as plain files.

    Example: qmlreg restore 3fa9c1 -o catalog.xml
    """
    if sha256 is not None and folder is None:
        archive.restore(sha256, target(output))
    elif folder is not None and sha256 is None and output is None:
        done = archive.restore_all(folder)
        warn(f"wrote {done.documents} documents, {done.receipts} receipts and {done.decisions} decisions to {folder}")
    else:
        raise UsageError("give either a document's SHA256, or --all DIR alone")


@options.command(past=False)
def verify(
    archive: Archive,
    deep: Annotated[bool, Option("--deep", help="Also compare the index with a fresh reading.")] = False,
    jobs: Jobs = None,
    format: Format = "table",
) -> None:
    """Check the file, and every document against its hash. Each row is something damaged, with its remedy."""
    with progress_bar([]) as progress:
        found = archive.verify(deep=deep, jobs=jobs, progress=progress)
    if found or format != "table":
        show(found, format)
    warn(f"{archive.path} is {'damaged' if found else 'sound'}")
    if found:
        raise SystemExit(1)


@options.command(past=False)
def rebuild(archive: Archive, jobs: Jobs = None, format: Format = "table") -> None:
    """Make the index anew from the stored documents. It is all or nothing, and receipts and decisions are kept."""
    with progress_bar([]) as progress:
        done = archive.rebuild(jobs=jobs, progress=progress)
    show_one(as_dict(done), format)


@options.command(past=False)
def upgrade(archive: Archive, dry_run: options.DryRun = False, jobs: Jobs = None, format: Format = "table") -> None:
    """Bring an archive of an older release up to date.

    It is all or nothing. Each row is an event whose answer changes.

    Example: qmlreg upgrade --dry-run
    """
    with progress_bar([]) as progress:
        changed = archive.upgrade(dry_run=dry_run, jobs=jobs, progress=progress)
    if changed or format != "table":
        show(changed, format)
    if dry_run:
        warn(f"this was a dry run: the answers for {len(changed)} events would change")
    else:
        warn(f"{archive.path} is up to date; the answers for {len(changed)} events have changed")


@options.command(past=False)
def backup(
    archive: Archive,
    path: Annotated[str, Argument(metavar="PATH", help="The file to write.")],
    overwrite: Annotated[bool, Option("--overwrite", help="Replace PATH if it exists.")] = False,
    format: Format = "table",
) -> None:
    """Copy the archive into one verified file. An ingest or a server may run meanwhile.

    Example: qmlreg backup /mnt/backups/catalog-2024-05.db
    """
    _tidy_up_on_sigterm()
    show_one(as_dict(archive.backup(path, overwrite=overwrite)), format)


@options.command(past=False)
def recover(
    archive: Archive,
    backup: Annotated[str, Argument(metavar="BACKUP", help="A file that `qmlreg backup` wrote.")],
    format: Format = "table",
) -> None:
    """Go back to a backup. The archive and its -wal file are moved aside, not removed.

    Example: qmlreg recover /mnt/backups/catalog-2024-05.db
    """
    _tidy_up_on_sigterm()
    show_one(as_dict(archive.recover(backup)), format)


def _tidy_up_on_sigterm() -> None:
    """End as on Ctrl-C, so that `timeout` or a shutdown leaves no copy that is half made."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


@options.command(past=False)
def load(
    archive: Archive,
    folder: Annotated[str, Argument(metavar="DIR", help="A folder that `qmlreg restore --all` wrote.")],
    jobs: Jobs = None,
    format: Format = "table",
) -> None:
    """Make a new archive from what `restore --all` wrote. It equals the one that wrote it.

    Example: qmlreg load plain-files/ --db new.db
    """
    with progress_bar([]) as progress:
        done = archive.load(folder, jobs=jobs, progress=progress)
    show_one(as_dict(done), format)


@options.command(past=False, filters=EventFilters)
def publish(
    archive: Archive,
    target: Annotated[str, Argument(metavar="TARGET", help="A new file, or one that this archive has published.")],
    dry_run: Annotated[bool, Option("--dry-run", help="List what would go, and write nothing.")] = False,
    jobs: Jobs = None,
    format: options.Format = "table",
    **filters: Any,
) -> None:
    """Make or refresh an archive of the public events that match. It has their history, and may be served meanwhile.

    Example: qmlreg publish public.db --minmagnitude 2
    """
    with progress_bar([]) as progress:
        done = archive.publish(target, dry_run=dry_run, jobs=jobs, progress=progress, **filters)
    if dry_run:
        show_dicts(("kind", "name", "catalog", "time", "content"), map(as_dict, done.items), format)
        warn(f"nothing was written; the events that {target} would list: {done.events}")
    else:
        show_one({name: value for name, value in as_dict(done).items() if name != "items"}, format)
