"""Import the libraries that only an optional extra installs."""

from importlib import import_module
from typing import Any

from registry.errors import RegistryError


class MissingExtraError(RegistryError, ImportError):
    pass


def need(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        remedy = f"pip install 'quakeml-registry[{extra}]'"
        raise MissingExtraError(f"this needs {module.partition('.')[0]} ({error}); run: {remedy}") from error
