"""The registry's metadata side."""

from registry.lazy import submodules

__getattr__ = submodules(__name__)
