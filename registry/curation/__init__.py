"""Decisions that people make about what the archive holds."""

from registry.lazy import submodules

__getattr__ = submodules(__name__)
