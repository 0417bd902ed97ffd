"""The commands that deal with other services."""

from typing import Annotated, Any

from registry.archive import Archive
from registry.cli import options
from registry.cli.options import Argument, Option
from registry.cli.output import show_dicts, show_one, warn
from registry.errors import UsageError
from registry.records import as_dict
from registry.remote.sources import HarvestFilters


@options.command(past=False)
def federate(
    archive: Archive,
    authority: Annotated[str | None, Argument(metavar="[AUTHORITY]")] = None,
    url: Annotated[str | None, Argument(metavar="[URL]")] = None,
    remove: Annotated[bool, Option("--remove", help="Name no registry for the authority any more.")] = False,
    format: options.Format = "table",
) -> None:
    """Name the registry that answers for an authority. With no arguments, list them.

    Example: qmlreg federate org.example https://registry.example.org
    """
    if authority is not None and (url is None) == remove:
        archive.federate(authority, url)
    elif authority is not None or remove:
        raise UsageError("give AUTHORITY and URL, or AUTHORITY and --remove")
    rows = ({"authority": name, "url": base} for name, base in archive.registries().items())
    show_dicts(("authority", "url"), rows, format)


@options.command(past=False, filters=HarvestFilters)
def harvest(
    archive: Archive,
    url: Annotated[str, Argument(metavar="URL", help="A server, a whole query, or a name such as usgs.")],
    into: Annotated[str | None, Option(metavar="NAME", help="Keep the events apart, in this catalog.")] = None,
    full: Annotated[bool, Option("--full", help="Get picks, mechanisms and all origins and magnitudes.")] = False,
    reconcile: Annotated[bool, Option("--reconcile", help="Compare everything; list what is gone.")] = False,
    withdraw: Annotated[bool, Option("--withdraw", help="With --reconcile, withdraw what is gone.")] = False,
    restart: Annotated[bool, Option("--restart", help="Fetch everything, not only what changed.")] = False,
    prefer: Annotated[bool, Option("--prefer", help="Make what it sends current, whatever its date.")] = False,
    format: options.Format = "table",
    **filters: Any,
) -> None:
    """Mirror an FDSN event service. Run it again to go on after a failure, or to fetch what has changed.

    Example: qmlreg harvest usgs --starttime 2024-01-01 --minmagnitude 5
    """
    chosen = {"full": full, "reconcile": reconcile, "withdraw": withdraw, "restart": restart, "prefer": prefer}
    result = archive.harvest(url, into=into, report=warn, **chosen, **filters)
    show_one(as_dict(result), format)
