"""The `qmlreg` command."""

import gc
import sys
from importlib import import_module


def main() -> None:
    try:
        _load(sys.argv[1:2])
        from registry.cli.running import run

        run(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)


def _load(first_words: list[str]) -> None:
    """Import what a line starts with, out of the garbage collector's sight. That saves a tenth of a quick command."""
    gc.disable()
    from registry.cli.commands import MODULES, command_named

    if first_words in (["--help"], ["-h"], []):
        import_module("registry.cli.app")
        first_words = list(MODULES)
    for name in first_words:
        if name in MODULES:
            command_named(name)
    gc.freeze()
    gc.enable()
