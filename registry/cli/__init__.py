"""The `qmlreg` command."""


def main() -> None:
    from registry.cli.app import run

    run()
