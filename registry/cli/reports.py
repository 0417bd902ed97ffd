"""The commands that report on the archive itself."""

from typing import Annotated

from registry.archive import Archive
from registry.cli import options
from registry.cli.declaring import Argument, Option
from registry.cli.options import Format
from registry.cli.output import show, show_one
from registry.errors import UsageError
from registry.records import as_dict


@options.command()
def documents(archive: Archive, catalog: options.Catalog = None, format: Format = "table") -> None:
    """List the receipts: what came in, when, and from where."""
    brief = ("sha256", "received", "format", "size", "catalog", "withdrawn", "source")
    show(archive.documents(catalog=catalog), format, brief)


@options.command()
def stats(archive: Archive, format: Format = "table") -> None:
    """Say how much the archive holds."""
    show_one(as_dict(archive.stats()), format)


@options.command()
def findings(
    archive: Archive,
    event: Annotated[str | None, Argument(metavar="[EVENT]", help="Only this event's.")] = None,
    document: Annotated[str | None, Option(metavar="SHA256", help="Only this document's.")] = None,
    code: Annotated[str | None, Option(help="Only this code.")] = None,
    full: Annotated[bool, Option("--full", help="Check every field of every document, as `check` does.")] = False,
    every: Annotated[bool, Option("--all", help="A row for each place, not for each code.")] = False,
    catalog: options.Catalog = None,
    at: options.At = None,
    format: Format = "table",
) -> None:
    """Report what is wrong or doubtful in the archive, counted by code."""
    if event is None and (catalog is not None or at is not None):
        raise UsageError("--catalog and --at choose among the holders of EVENT; give that too")
    rows = archive.findings(event, catalog=catalog, at=at, document=document, code=code, full=full, all=every)
    show(rows, format, ("code", "count", "source", "line", "message", "remedy"))
