"""Find the command that a line names, run it, and turn errors into messages.

Starting Typer takes longer than most commands do, so a plain line is read here. Typer reads every other line, and gives
all help and every usage error.
"""

import inspect
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args, get_origin

from registry.cli.commands import MODULES, command_named
from registry.cli.options import Command, Option
from registry.cli.output import complain, discard_output, outlasting_its_reader, warn
from registry.errors import RegistryError


def run(words: list[str]) -> None:
    """Run the command line that follows `qmlreg`."""
    _prepare_streams()
    sys.stderr = outlasting_its_reader(sys.stderr)
    warnings.showwarning = lambda message, *_: warn(str(message))
    try:
        if not _run_quickly(words):
            from registry.cli.app import app

            app(words, prog_name="qmlreg")
    except RegistryError as error:
        complain(error)
        sys.exit(error.exit_status)
    except MemoryError:
        warn("ran out of memory; what was reported as stored is safe. Try --jobs 1, or a machine with more")
        sys.exit(1)
    except OSError as error:
        warn(f"{error.filename or 'standard output'}: {error.strerror or error}")
        discard_output()
        sys.exit(1)


def _prepare_streams() -> None:
    """Write UTF-8 whatever the locale."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # PYTHONUNBUFFERED, which containers often set, would cost a system call for each event.
    raw = getattr(sys.stdout, "buffer", None)
    if isinstance(raw, io.RawIOBase):
        buffer = io.BufferedWriter(raw, 2**16)
        sys.stdout = io.TextIOWrapper(buffer, "utf-8", "backslashreplace", line_buffering=raw.isatty())


def _run_quickly(words: list[str]) -> bool:
    """Run a plain line, and say whether it was one."""
    if len(words) > 2 and words[0] == "--db":
        words = [words[2], *words[:2], *words[3:]]
    # On Windows, Typer also expands wildcards, as the shell does not.
    if not words or words[0] not in MODULES or os.name == "nt":
        return False
    command = command_named(words[0])
    arguments = arguments_for(command, words[1:])
    if arguments is None:
        return False
    command(**arguments)
    return True


def arguments_for(command: Command, words: Sequence[str]) -> dict[str, Any] | None:
    """Return what Typer would call a command with, or None to leave the line to Typer."""
    parameters = inspect.signature(command).parameters
    arguments = {name: parameter.default for name, parameter in parameters.items()}
    options: dict[str, inspect.Parameter] = {}
    positionals = []
    for name, parameter in parameters.items():
        _, declared = get_args(parameter.annotation)
        if isinstance(declared, Option):
            options |= dict.fromkeys(declared.flags or [f"--{name.replace('_', '-')}"], parameter)
        else:
            positionals.append(parameter)

    operands = []
    remaining = iter(words)
    for word in remaining:
        if word == "-" or not word.startswith("-"):
            operands.append(word)
            continue
        if word not in options:
            return None
        option = options[word]
        value = _value(option, remaining)
        if value is None:
            return None
        arguments[option.name] = [*(arguments[option.name] or ()), value] if _is_repeated(option) else value

    for parameter in positionals:
        if operands and _is_repeated(parameter):
            arguments[parameter.name] = operands
            operands = []
        elif operands:
            arguments[parameter.name] = operands.pop(0)
    lacks_one = inspect.Parameter.empty in arguments.values()
    return None if operands or lacks_one else arguments


def _is_repeated(parameter: inspect.Parameter) -> bool:
    kind, _ = get_args(parameter.annotation)
    return kind in (list[str], list[str] | None)


def _value(option: inspect.Parameter, remaining: Iterator[str]) -> str | int | None:
    """Take an option's value from the words after it. None leaves it to Typer."""
    kind, _ = get_args(option.annotation)
    if kind in (bool, bool | None):
        return True
    word = next(remaining, None)
    if word is None or kind in (str, str | None) or _is_repeated(option):
        return word
    if get_origin(kind) is Literal and word in get_args(kind):
        return word
    if kind == int | None and word.isascii() and word.isdigit() and len(word) < 10:
        return int(word)
    return None
