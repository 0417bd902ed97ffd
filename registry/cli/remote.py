"""The commands that deal with other services."""

from typing import Annotated

import typer

from registry.archive import Archive
from registry.cli import options
from registry.cli.output import show_dicts
from registry.errors import UsageError


@options.command(past=False)
def federate(
    archive: Archive,
    authority: Annotated[str | None, typer.Argument(metavar="[AUTHORITY]")] = None,
    url: Annotated[str | None, typer.Argument(metavar="[URL]")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Name no registry for the authority any more.")] = False,
    format: options.Format = "table",
) -> None:
    """Name the registry that answers for an authority. With no arguments, list them.

    Example: qmlreg federate org.example https://registry.example.org
    """
    if (authority is None and remove) or (authority is not None and (url is None) != remove):
        raise UsageError("give AUTHORITY and URL, or AUTHORITY and --remove")
    if authority is not None:
        archive.federate(authority, url)
    rows = ({"authority": name, "url": base} for name, base in archive.registries().items())
    show_dicts(("authority", "url"), rows, format)


@options.command(past=False)
def harvest(archive: Archive, url: Annotated[str, typer.Argument(metavar="URL")]) -> None:
    """Mirror an FDSN event service."""
    raise UsageError("harvest is not available yet")
