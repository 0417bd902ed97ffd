"""The methods of Archive that talk to other services."""

from registry.archive.resolving import Resolving
from registry.archive.storing import Storing


class Remote(Resolving, Storing):
    pass
