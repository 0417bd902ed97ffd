"""Find the command that a line names, run it, and turn errors into messages."""

import inspect
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

from registry.cli.commands import command_named
from registry.cli.options import Command, Option
from registry.cli.output import complain, outlasting_its_reader, warn
from registry.errors import RegistryError

QUICK = ("resolve", "ingest", "export")


def run(words: list[str]) -> None:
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
        # Python would try once more to write what is left, and report that with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _run_quickly(words: list[str]) -> bool:
    if len(words) > 2 and words[0] == "--db":
        words = [words[2], *words[:2], *words[3:]]
    # On Windows, Typer also expands wildcards, as the shell does not.
    if not words or words[0] not in QUICK or os.name == "nt":
        return False
    command = command_named(words[0])
    arguments = arguments_for(command, words[1:])
    if arguments is not None:
        command(**arguments)
    return arguments is not None


def _prepare_streams() -> None:
    """Write UTF-8 whatever the locale."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # PYTHONUNBUFFERED, which containers often set, would cost a system call for each event.
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.RawIOBase):
        buffer = io.BufferedWriter(raw, 2**16)
        sys.stdout = io.TextIOWrapper(buffer, "utf-8", "backslashreplace", line_buffering=raw.isatty())


def arguments_for(command: Command, words: Sequence[str]) -> dict[str, Any] | None:
    """Return what Typer would call the command with, or None to leave the line to Typer."""
    parameters = inspect.signature(command).parameters
    found = {name: parameter.default for name, parameter in parameters.items()}
    flags: dict[str, tuple[str, Any]] = {}
    positional = None
    for name, parameter in parameters.items():
        kind, declared = get_args(parameter.annotation)
        if isinstance(declared, Option):
            flags |= dict.fromkeys(declared.flags or [f"--{name.replace('_', '-')}"], (name, kind))
        else:
            positional = name
    rest, remaining = [], iter(words)
    for word in remaining:
        if word == "-" or not word.startswith("-"):
            rest.append(word)
            continue
        if word not in flags:
            return None
        name, kind = flags[word]
        value = True if bool in (kind, *get_args(kind)) else _value(kind, next(remaining, None))
        if value is None:
            return None
        found[name] = value
    if bool(rest) != bool(positional):
        return None
    return found | {positional: rest} if positional else found


def _value(kind: Any, word: str | None) -> str | int | None:
    if word is None or kind == str | None:
        return word
    if get_origin(kind) is Literal:
        return word if word in get_args(kind) else None
    return int(word) if kind == int | None and word.isascii() and word.isdigit() and len(word) < 10 else None
