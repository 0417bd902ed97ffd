"""Find a command by its name."""

from importlib import import_module

from registry.cli.declaring import Command

COMMANDS = {
    "storing": ("ingest", "register"),
    "resolving": ("resolve", "expand", "condense"),
    "metadata": ("describe", "cited-by", "search", "ids", "authorities", "alias"),
    "listing": (
        *("events", "origins", "magnitudes", "mechanisms", "picks", "arrivals", "amplitudes", "station-magnitudes"),
        *("export", "stations", "response", "products"),
    ),
    "history": ("history", "diff", "changes", "snapshot", "edit", "withdraw"),
    "merging": ("link", "unlink", "prefer", "compare"),
    "standalone": ("convert", "check"),
    "reports": ("documents", "stats", "findings"),
    "remote": ("harvest", "federate"),
    "operating": ("watch", "publish"),
    "upkeep": ("restore", "verify", "rebuild", "upgrade", "backup", "recover", "load"),
    "serving": ("serve",),
    "demo": ("demo",),
}
"""By the module that has each, under the same name."""

MODULES = {name: module for module, names in COMMANDS.items() for name in names}


def command_named(name: str) -> Command:
    command: Command = getattr(import_module(f"registry.cli.{MODULES[name]}"), name.replace("-", "_"))
    return command
