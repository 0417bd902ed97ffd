"""Declare a command and its parameters, with the options that many commands share.

Typer is not imported for that, since importing it takes longer than resolving an id. `app.py` translates.
"""

import inspect
import sys
from collections.abc import Callable
from functools import cache, partial, wraps
from typing import TYPE_CHECKING, Annotated, Any, Literal

from registry.cli.output import discard_output, outlasting_its_reader, upgrading

if TYPE_CHECKING:
    from registry.query.filters import Spec

Command = Callable[..., None]


class Parameter:
    """Holds the arguments of `typer.Option` or `typer.Argument`."""

    def __init__(self, *flags: str, **settings: Any) -> None:
        self.flags = flags
        self.settings = settings


class Option(Parameter):
    pass


class Argument(Parameter):
    pass


Format = Annotated[Literal["table", "csv", "json", "jsonl"], Option("--format", "-f", help="The form of the rows.")]
Id = Annotated[str, Argument(metavar="ID", help="An identifier, or a short form of it.")]
File = Annotated[str, Argument(metavar="FILE", help="A document; - is standard input.")]
Output = Annotated[str | None, Option("--output", "-o", metavar="PATH", help="Write here, not to standard output.")]
In = Annotated[str | None, Option("--in", metavar="EVENT", help="Only within this event.")]
Kind = Annotated[str | None, Option(help="Only this element, such as origin or pick.")]
Catalog = Annotated[str | None, Option(metavar="NAME", help="Only within this catalog; '' is the unnamed one.")]
At = Annotated[str | None, Option(metavar="TIME", help="The epoch that is open, or the event nearest, at this time.")]
Revision = Annotated[str | None, Option(metavar="N|HASH", help="A revision, as `qmlreg history` lists it.")]
IncludeInternal = Annotated[bool, Option("--include-internal", help="Add internal, test and scenario events.")]
DryRun = Annotated[bool, Option("--dry-run", help="Say what would happen, and change nothing.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Processes that share large work; by default one a core.")]
Limit = Annotated[int | None, Option(metavar="N", help="At most this many rows.")]

DB_HELP = "The archive; else $QMLREG_DB, else catalog.db."
_Db = Annotated[str | None, Option(metavar="PATH", help=DB_HELP)]
_AsOf = Annotated[str | None, Option(metavar="TIME|SNAPSHOT", help="Answer as it would have then. A digest will do.")]
_HOW = {
    "as_": Annotated[str | None, Option("--as", metavar="FORMAT", help="Their format, if it is not recognised.")],
    "authority": Annotated[str | None, Option(metavar="NAME", help="Whose ids the events' codes are.")],
    "column": Annotated[
        list[str] | None, Option(metavar="FIELD=HEADING", help="The column of a table that holds a field.")
    ],
    "depth_unit": Annotated[str | None, Option(metavar="km|m", help="The unit of a table's depths.")],
    "timezone": Annotated[str | None, Option(metavar="ZONE", help="The zone of times that name none; else UTC.")],
    "date_order": Annotated[str | None, Option(metavar="dmy|mdy|ymd", help="How to read a date such as 03/04/05.")],
    "magnitude_type": Annotated[str | None, Option(metavar="TYPE", help="The type of magnitudes that state none.")],
    "mint": Annotated[str | None, Option(metavar="AUTHORITY", help="Make smi:local and bare ids this authority's.")],
}
_METAVARS = {
    "text": "TEXT",
    "time": "TIME",
    "float": "NUMBER",
    "int": "N",
    "words": "LIST",
    "area": "FILE",
    "rules": "FILE",
    "repeated": "NAME=VALUE",
}
"""By a filter's type, what the help calls its value."""
_KINDS = {"bool": bool | None, "words": list[str] | None, "repeated": list[str] | None}


def command(*, past: bool = True, filters: type | None = None, reads: bool = False) -> Callable[[Command], Command]:
    """Make a command of a function. If its first parameter is `archive`, that gets the Archive.

    Every command gets --db, and with `past` --as-of. It gets an option for each of the `filters`, and with `reads` the
    options that say how documents are read, unless a filter has the name. Both go to the function's `**` parameter.
    """

    def decorate(function: Command) -> Command:
        declared = inspect.signature(function).parameters
        opens_archive = "archive" in declared
        parameters = [each for each in declared.values() if each.name != "archive" and each.kind != each.VAR_KEYWORD]
        added = dict(_filter_options(filters)) if filters else {}
        if reads:
            for name, option in _HOW.items():
                added.setdefault(name, option)
        if opens_archive and past:
            added["as_of"] = _AsOf
        added["db"] = _Db
        for name, option in added.items():
            parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option))

        @wraps(function)
        def wrapper(db: str | None, as_of: str | None = None, **arguments: Any) -> None:
            if not (opens_archive and past):
                # It writes, or its status is a verdict. Either must not be cut short by a reader such as `head`.
                sys.stdout = outlasting_its_reader(sys.stdout)
            try:
                if opens_archive:
                    _run_on_archive(function, db, as_of, arguments)
                else:
                    function(**arguments)
                sys.stdout.flush()
            except BrokenPipeError:
                discard_output()  # The reader, such as `head`, has all that it wants.

        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return wrapper

    return decorate


def _run_on_archive(function: Command, db: str | None, as_of: str | None, arguments: dict[str, Any]) -> None:
    from registry.archive import Archive, connections_of

    with Archive(db, as_of=as_of) as archive:
        connections_of(archive).upgrading = partial(upgrading, archive.path)
        function(archive, **arguments)


@cache
def _filter_options(filters: type) -> dict[str, Any]:
    """Return the annotation of an option for each filter, in the order of the help."""
    from registry.query.filters import grouped_specs

    options = {}
    for heading, specs in grouped_specs(filters).items():
        for name, spec in specs.items():
            options[name] = _filter_option(name, spec, heading)
    return options


@cache
def _filter_option(name: str, spec: "Spec", heading: str) -> Any:
    flags = [f"--{each.rstrip('_').replace('_', '-')}" for each in (name, spec.alias) if each]
    option = Option(*flags, help=spec.help, metavar=_METAVARS.get(spec.type), rich_help_panel=heading)
    # Numbers and times stay text here, so that the library checks them as it does for every caller.
    return Annotated[_KINDS.get(spec.type, str | None), option]
