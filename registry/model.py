"""QuakeML's typed objects, for building and changing events."""

from registry.formats.quakeml.model import *  # noqa: F403
from registry.formats.quakeml.model import __all__ as __all__
