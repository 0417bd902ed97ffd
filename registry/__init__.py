"""An archive for earthquake catalogs and a registry for their identifiers.

The names in `__init__.pyi`, and the typed objects in `registry.model`, are the public API. All else may change.
"""

import lazy_loader

__version__ = "0.1.0"

# Each name is imported when it is first used, so that a command pays only for what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
