"""The errors that the library raises, each with a message fit to show a user."""

from collections.abc import Sequence
from typing import Any

GO_BACK = "go back to a backup with `qmlreg recover BACKUP`"


class RegistryError(Exception):
    """Something failed or was refused."""

    exit_status = 1


class UsageError(RegistryError, ValueError):
    """An argument is unreadable, out of range or at odds with another."""

    exit_status = 2


class NotFoundError(RegistryError, LookupError):
    """The archive does not hold what was asked for. `suggestions` are near names that it does hold."""

    exit_status = 3

    def __init__(self, message: str, suggestions: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.suggestions = list(suggestions)


class AmbiguousError(RegistryError, LookupError):
    """A name fits several different things, which are the `candidates`."""

    exit_status = 4

    def __init__(self, message: str, candidates: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.candidates = list(candidates)


class UnreadableError(RegistryError):
    """A document cannot be read. The message names it, the line where known, and the cause."""

    def __init__(self, cause: str, source: str = "", line: int | None = None) -> None:
        super().__init__(cause, source, line)
        self.cause = cause
        self.source = source
        self.line = line

    def __str__(self) -> str:
        place = [part for part in (self.source, f"line {self.line}" if self.line else "") if part]
        return f"{', '.join(place)}: {self.cause}" if place else self.cause

    def within(self, source: str) -> "UnreadableError":
        """Return the same error, naming the document it arose in."""
        return UnreadableError(self.cause, self.source or source, self.line)


class ArchiveError(RegistryError):
    """The archive file is missing, foreign, too new, damaged or cannot be written."""


class RemoteError(RegistryError):
    """Another service is down, refuses, or answers with something unusable."""
