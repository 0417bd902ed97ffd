"""Declare a command and its parameters, with the options that many commands share.

Typer is not imported for that, since importing it takes longer than resolving an id. `app.py` translates.
"""

import inspect
import os
import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import Annotated, Any, Literal

from registry.cli.output import outlasting_its_reader, upgrading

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
Jobs = Annotated[int | None, Option(metavar="N", help="Processes that parse; by default one a core.")]
Limit = Annotated[int | None, Option(metavar="N", help="At most this many rows.")]

_Db = Annotated[str | None, Option(metavar="PATH", help="The archive; else $QMLREG_DB, else catalog.db.")]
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
}
_METAVARS = {"time": "TIME", "float": "NUMBER", "int": "N", "words": "LIST", "area": "FILE", "repeated": "NAME=VALUE"}


def command(*, past: bool = True, filters: type | None = None, reads: bool = False) -> Callable[[Command], Command]:
    """Add --db, with `past` --as-of, and an option for each filter. A first parameter `archive` gets the Archive.

    With `reads`, add the options that say how documents are read, unless a filter has the name.
    """

    def decorate(function: Command) -> Command:
        own = [each for each in inspect.signature(function).parameters.values() if each.kind != each.VAR_KEYWORD]
        opens = bool(own) and own[0].name == "archive"
        added = _filter_options(filters) if filters else []
        taken = {each.name for each in added}
        added += [_keyword(name, option) for name, option in _HOW.items() if reads and name not in taken]
        added += [_keyword("as_of", _AsOf)] if opens and past else []
        added += [_keyword("db", _Db)]

        @wraps(function)
        def wrapper(db: str | None, as_of: str | None = None, **arguments: Any) -> None:
            if not (opens and past):
                # It writes, or its status is a verdict. Either must not be cut short by a reader such as `head`.
                sys.stdout = outlasting_its_reader(sys.stdout)
            try:
                if opens:
                    from registry.archive import Archive, connections_of

                    with Archive(db, as_of=as_of) as archive:
                        connections_of(archive).upgrading = partial(upgrading, archive.path)
                        function(archive, **arguments)
                else:
                    function(**arguments)
                sys.stdout.flush()
            except BrokenPipeError:
                # The reader, such as `head`, has all that it wants.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

        parameters = [*own[opens:], *added]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return wrapper

    return decorate


def _keyword(name: str, annotation: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _filter_options(filters: type) -> list[inspect.Parameter]:
    from registry.query.filters import specs

    parameters = []
    for name, spec in specs(filters).items():
        flags = [f"--{each.replace('_', '-')}" for each in (name, spec.alias) if each]
        option = Option(*flags, help=spec.help, metavar=_METAVARS.get(spec.type))
        kind = (
            bool | None
            if spec.type == "bool"
            else list[str] | None
            if spec.type in ("words", "repeated")
            else str | None
        )
        parameters.append(_keyword(name, Annotated[kind, option]))
    return parameters
