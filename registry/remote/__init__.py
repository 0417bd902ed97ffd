"""Talk to other services."""

from registry.lazy import submodules

__getattr__ = submodules(__name__)
