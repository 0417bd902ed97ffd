"""`Archive`, the public Python API. Its methods are grouped in the modules of this package, and delegate."""

from registry.archive.browsing import Browsing
from registry.archive.curating import Curating
from registry.archive.listing import Listing
from registry.archive.resolving import Resolving
from registry.archive.upkeep import Upkeep

__all__ = ["Archive"]


class Archive(Resolving, Listing, Curating, Upkeep, Browsing):
    """An archive of earthquake catalogs in one SQLite file. Use one object in one thread at a time."""
