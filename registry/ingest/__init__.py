"""Bring documents in."""

from registry.lazy import submodules

__getattr__ = submodules(__name__)
