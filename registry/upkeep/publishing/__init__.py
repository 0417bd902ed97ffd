"""Keep a second archive, which has only public events, in step with this one."""

from registry.lazy import submodules

__getattr__ = submodules(__name__)
