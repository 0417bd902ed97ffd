"""Read a plain command line of one of the commands that scripts run by the thousand.

Typer reads every other line, and gives all help and every usage error.
"""

import inspect
from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

from registry.cli.declaring import Command, Option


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
