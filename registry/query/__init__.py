"""Turn filters into rows."""

from registry.lazy import submodules

__getattr__ = submodules(__name__)
