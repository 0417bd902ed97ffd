"""The Typer application, which loads a command only when it is run."""

import inspect
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperGroup

from registry import __version__
from registry.cli.commands import MODULES, command_named
from registry.cli.options import Command, Option

_PLAIN: dict[str, Any] = {"add_completion": False, "rich_markup_mode": None, "pretty_exceptions_enable": False}


def _for_typer(command: Command) -> Command:
    """Return a command with Typer's own declarations. A --db before its name counts too."""

    def wrapper(context: typer.Context, **arguments: Any) -> None:
        command(**arguments | {"db": arguments["db"] or context.obj})

    parameters = [inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)]
    for parameter in inspect.signature(command).parameters.values():
        kind, declared = get_args(parameter.annotation)
        make = typer.Option if isinstance(declared, Option) else typer.Argument
        parameters.append(parameter.replace(annotation=Annotated[kind, make(*declared.flags, **declared.settings)]))
    wrapper.__doc__ = command.__doc__
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


class _LazyGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = dict.fromkeys(MODULES, self)  # Typer takes its suggestions from the keys.

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in MODULES:
            return None
        single = typer.Typer(**_PLAIN)
        single.command(cmd_name)(_for_typer(command_named(cmd_name)))
        return typer.main.get_command(single)


app = typer.Typer(
    cls=_LazyGroup,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    **_PLAIN,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"qmlreg {__version__}")
        raise typer.Exit


@app.callback()
def qmlreg(
    context: typer.Context,
    db: Annotated[
        str | None, typer.Option(metavar="PATH", help="The archive; else $QMLREG_DB, else catalog.db.")
    ] = None,
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """An archive for earthquake catalogs and a registry for their identifiers, in one SQLite file.

    Start with `qmlreg demo`. Exit status: 0 done, 1 failed or refused, 2 wrong usage, 3 not found, 4 ambiguous.
    """
    context.obj = db
