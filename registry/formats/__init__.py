"""Turn bytes into records and back, without SQL."""

from registry.lazy import submodules

__getattr__ = submodules(__name__)
