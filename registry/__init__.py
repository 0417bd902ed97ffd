"""An archive for earthquake catalogs and a registry for their identifiers.

The names below, and the typed objects in `registry.model`, are the public API. All else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from registry.errors import (
    AmbiguousError,
    ArchiveError,
    NotFoundError,
    RegistryError,
    RemoteError,
    UnreadableError,
    UsageError,
)

if TYPE_CHECKING:
    from registry.archive import Archive
    from registry.formats.quakeml.files import read_quakeml, write_quakeml
    from registry.formats.stationxml.files import read_stationxml
    from registry.identifiers import Identifier
    from registry.resolve.matches import Match
    from registry.standalone import check, convert

__version__ = "0.1.0"
__all__ = [
    "AmbiguousError",
    "Archive",
    "ArchiveError",
    "Identifier",
    "Match",
    "NotFoundError",
    "RegistryError",
    "RemoteError",
    "UnreadableError",
    "UsageError",
    "check",
    "convert",
    "read_quakeml",
    "read_stationxml",
    "write_quakeml",
]

# Each is imported when first used, so that a command pays only for what it needs.
_HOMES = {
    "Archive": "archive",
    "Identifier": "identifiers",
    "Match": "resolve.matches",
    "check": "standalone",
    "convert": "standalone",
    "read_quakeml": "formats.quakeml.files",
    "read_stationxml": "formats.stationxml.files",
    "write_quakeml": "formats.quakeml.files",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'registry' has no attribute {name!r}")
        return getattr(import_module(f"registry.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
