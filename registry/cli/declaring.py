"""Declare a command's parameters without importing Typer, which takes longer than resolving an id."""

from collections.abc import Callable
from typing import Any

Command = Callable[..., None]


class Parameter:
    """Takes what its namesake in Typer takes."""

    def __init__(self, *flags: str, **settings: Any) -> None:
        self.flags, self.settings = flags, settings


class Option(Parameter):
    pass


class Argument(Parameter):
    pass
