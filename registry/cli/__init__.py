"""The `qmlreg` command."""

import sys


def main() -> None:
    try:
        from registry.cli.running import run

        run(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
