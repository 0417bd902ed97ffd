"""Keep an archive sound."""

from registry.lazy import submodules

__getattr__ = submodules(__name__)
