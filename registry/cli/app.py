"""The Typer application, with its help. It loads a command only when that is run."""

import inspect
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

from registry import __version__
from registry.cli.commands import MODULES, OTHER_WORDS, TASKS, command_named
from registry.cli.options import DB_HELP, Command, Option

_PLAIN: dict[str, Any] = {"add_completion": False, "rich_markup_mode": None, "pretty_exceptions_enable": False}


def _for_typer(command: Command) -> Command:
    """Return a command with Typer's own declarations. A --db before its name counts too."""

    def wrapper(context: typer.Context, **arguments: Any) -> None:
        arguments["db"] = arguments["db"] or context.obj
        command(**arguments)

    parameters = [inspect.Parameter("context", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=typer.Context)]
    for parameter in inspect.signature(command).parameters.values():
        kind, ours = get_args(parameter.annotation)
        declare = typer.Option if isinstance(ours, Option) else typer.Argument
        theirs = declare(*ours.flags, **ours.settings)
        parameters.append(parameter.replace(annotation=Annotated[kind, theirs]))
    wrapper.__doc__ = command.__doc__
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


class _Command(TyperCommand):
    """A command whose plain help has its options under headings, as only Typer's rich help otherwise does."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            heading = getattr(parameter, "rich_help_panel", None) or usual
            record = parameter.get_help_record(ctx)
            if record:
                sections.setdefault(heading, []).append(record)
        _write_sections(formatter, sections)


class _Commands(TyperGroup):
    """All commands, listed by task."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = dict.fromkeys(MODULES, self)  # Typer takes its suggestions for a typo from the keys.

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in MODULES:
            return None
        single = typer.Typer(**_PLAIN)
        single.command(cmd_name, cls=_Command)(_for_typer(command_named(cmd_name)))
        return typer.main.get_command(single)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        for name, other_words in OTHER_WORDS.items():
            if args[0] in other_words:
                ctx.fail(f"No such command {args[0]!r}. Did you mean {name!r}?")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections = {}
        for task, names in TASKS.items():
            sections[task] = [(name, _summary(command_named(name))) for name in names]
        _write_sections(formatter, sections)


def _summary(command: Command) -> str:
    """Return the first sentence of a command's docstring."""
    first_line = (command.__doc__ or "").partition("\n")[0]
    return first_line.partition(". ")[0].removesuffix(".")


def _write_sections(formatter: Any, sections: dict[str, list[tuple[str, str]]]) -> None:
    for heading, rows in sections.items():
        if rows:
            with formatter.section(heading):
                formatter.write_dl(rows)


app = typer.Typer(
    cls=_Commands,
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
    db: Annotated[str | None, typer.Option(metavar="PATH", help=DB_HELP)] = None,
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """An archive for earthquake catalogs and a registry for their identifiers, in one SQLite file.

    Start with `qmlreg demo`; `qmlreg COMMAND --help` explains each command.

    Exit status: 0 done, 1 failed or refused, 2 wrong usage, 3 not found, 4 ambiguous.
    """
    context.obj = db
