"""Find a command by its name."""

from importlib import import_module

from registry.cli.options import Command

COMMANDS = {
    "storing": ("ingest", "register", "watch", "convert", "check"),
    "resolving": (*("resolve", "expand", "condense", "describe", "cited-by", "search", "ids", "authorities", "alias"),),
    "listing": (
        *("events", "origins", "magnitudes", "mechanisms", "picks", "arrivals", "amplitudes", "station-magnitudes"),
        *("export", "stations", "response", "products", "documents", "stats", "findings"),
    ),
    "curating": ("history", "diff", "changes", "snapshot", "edit", "withdraw", "link", "unlink", "prefer", "compare"),
    "upkeep": ("restore", "verify", "rebuild", "upgrade", "backup", "recover", "load", "publish"),
    "remote": ("harvest", "federate"),
    "serving": ("serve",),
    "demo": ("demo",),
}
"""By the module that has each, under the same name."""

MODULES = {name: module for module, names in COMMANDS.items() for name in names}


def command_named(name: str) -> Command:
    command: Command = getattr(import_module(f"registry.cli.{MODULES[name]}"), name.replace("-", "_"))
    return command
