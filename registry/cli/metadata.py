"""The commands of the registry's metadata side."""

import json
import sys
from typing import Annotated, Literal

from registry.archive import Archive
from registry.cli import options
from registry.cli.declaring import Argument, Option
from registry.cli.output import printable, show, show_dicts
from registry.errors import UsageError


@options.command()
def describe(
    archive: Archive,
    id: options.Id,
    event: options.In = None,
    kind: options.Kind = None,
    catalog: options.Catalog = None,
    at: options.At = None,
    revision: options.Revision = None,
    format: Annotated[
        Literal["text", "jsonld", "json", "oai_dc"], Option("--format", "-f", help="json is jsonld.")
    ] = "text",
) -> None:
    """Print the Dublin Core record of anything held, registered or cited."""
    record = archive.describe(id, kind=kind, event=event, catalog=catalog, at=at, revision=revision)
    if format.startswith("json"):
        print(json.dumps(record.to_jsonld(), ensure_ascii=False, indent=2))
    else:
        sys.stdout.write(printable(record.to_text()) if format == "text" else record.to_oai_dc())


@options.command()
def cited_by(
    archive: Archive,
    id: options.Id,
    event: options.In = None,
    kind: options.Kind = None,
    catalog: options.Catalog = None,
    at: options.At = None,
    include_internal: options.IncludeInternal = False,
    format: options.Format = "table",
) -> None:
    """List what refers to a resource, and through which element.

    Example: qmlreg cited-by smi:org.example/earthmodel/ak135
    """
    rows = archive.cited_by(id, kind=kind, event=event, catalog=catalog, at=at, include_internal=include_internal)
    show(rows, format, ("id", "kind", "element", "event"))


@options.command()
def search(
    archive: Archive,
    words: Annotated[list[str], Argument(metavar="WORDS...", help="All must occur; a last * completes a word.")],
    limit: options.Limit = None,
    include_withdrawn: Annotated[bool, Option("--include-withdrawn", help="Add what is withdrawn.")] = False,
    include_internal: options.IncludeInternal = False,
    format: options.Format = "table",
) -> None:
    """Search descriptions, regions, comments, agencies, authors, stations and registrations, the best match first."""
    rows = archive.search(
        " ".join(words), limit=limit, include_withdrawn=include_withdrawn, include_internal=include_internal
    )
    show(rows, format, ("id", "kind", "title"))


@options.command()
def ids(
    archive: Archive,
    prefix: Annotated[str | None, Argument(metavar="[PREFIX]", help="The start of an id.")] = None,
    authority: Annotated[str | None, Option(help="Only this authority; '' for ids outside the grammar.")] = None,
    kind: options.Kind = None,
    limit: options.Limit = None,
    format: options.Format = "table",
) -> None:
    """List identifiers by authority, kind and prefix.

    Example: qmlreg ids smi:org.example/event/t
    """
    show(archive.ids(prefix, authority=authority, kind=kind, limit=limit), format, ("id", "kind"))


@options.command()
def authorities(archive: Archive, format: options.Format = "table") -> None:
    """List the authorities, with how many resources of each kind they name."""
    show(archive.authorities(), format)


@options.command(past=False)
def alias(
    archive: Archive,
    name: Annotated[str | None, Argument(metavar="[NAME]")] = None,
    prefix: Annotated[str | None, Argument(metavar="[PREFIX]")] = None,
    remove: Annotated[bool, Option("--remove", help="Remove the alias.")] = False,
    format: options.Format = "table",
) -> None:
    """Let NAME:REST stand for PREFIX followed by REST. With no arguments, list the aliases.

    Example: qmlreg alias ev smi:org.example/event/ && qmlreg resolve ev:tohoku-2011
    """
    if (name is None and remove) or (name is not None and (prefix is None) != remove):
        raise UsageError("give NAME and PREFIX, or NAME and --remove")
    if name is not None:
        archive.alias(name.removesuffix(":"), prefix)
    show_dicts(("name", "prefix"), ({"name": own, "prefix": to} for own, to in archive.aliases().items()), format)
