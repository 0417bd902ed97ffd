"""The Typer application, which loads a command only when it is run."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from registry import __version__
from registry.cli.output import complain, warn
from registry.errors import RegistryError

COMMANDS = {
    "storing": ("ingest", "register"),
    "resolving": ("resolve", "expand", "condense"),
    "metadata": ("describe", "cited-by", "search", "ids", "authorities", "alias"),
    "listing": (
        *("events", "origins", "magnitudes", "mechanisms", "picks", "arrivals", "amplitudes", "station-magnitudes"),
        *("export", "stations", "response", "products"),
    ),
    "history": ("history", "diff", "changes", "snapshot", "withdraw", "link", "unlink"),
    "standalone": ("convert", "check"),
    "reports": ("documents", "stats", "findings"),
    "remote": ("harvest", "federate"),
    "upkeep": ("restore", "verify", "rebuild", "backup", "load"),
    "serving": ("serve",),
    "demo": ("demo",),
}
"""By the module that has each, under the same name."""

_MODULES = {name: module for module, names in COMMANDS.items() for name in names}
_PLAIN: dict[str, Any] = {"add_completion": False, "rich_markup_mode": None, "pretty_exceptions_enable": False}


class _LazyGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = dict.fromkeys(_MODULES, self)  # Typer takes its suggestions from the keys.

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _MODULES:
            return None
        single = typer.Typer(**_PLAIN)
        single.command(cmd_name)(
            getattr(import_module(f"registry.cli.{_MODULES[cmd_name]}"), cmd_name.replace("-", "_"))
        )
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


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="qmlreg")
    except RegistryError as error:
        complain(error)
        sys.exit(error.exit_status)
    except OSError as error:
        warn(f"{error.filename or 'standard output'}: {error.strerror or error}")
        # Python would try once more to write what is left, and report that with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
