"""Locate the files that ship with the package."""

import os

_PACKAGE = os.path.dirname(os.path.abspath(__file__))


def data_path(*parts: str) -> str:
    """Return a path below sql/ or datasette/, which a wheel carries inside the package."""
    checkout = os.path.dirname(_PACKAGE)
    in_checkout = os.path.exists(os.path.join(checkout, "sql", "lasting.sql"))
    return os.path.join(checkout if in_checkout else os.path.join(_PACKAGE, "_data"), *parts)


def example_path(name: str) -> str:
    return os.path.join(_PACKAGE, "examples", name)
