"""The error for data that cannot be written as QuakeML, with the path to the field."""

from collections.abc import Mapping
from typing import Any


class Misfit(Exception):
    """Raised where the fault is; each level above adds its step to the path on the way out."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = ""

    @classmethod
    def expected(cls, wanted: str, found: Any) -> "Misfit":
        shown = "an object" if isinstance(found, Mapping) else "a list" if isinstance(found, list) else repr(found)[:60]
        return cls(f"expected {wanted}, found {'null' if found is None else shown}")

    def under(self, step: str | int) -> "Misfit":
        self.path = (f"[{step}]" if isinstance(step, int) else f".{step}") + self.path
        return self

    def __str__(self) -> str:
        return f"{self.path.removeprefix('.')}: {self.cause}" if self.path else self.cause
