"""The table of all commands."""

from importlib import import_module

from registry.cli.options import Command

TASKS = {
    "First steps": {
        "demo": "demo",
        "ingest": "storing",
        "events": "listing",
        "resolve": "resolving",
        "export": "listing",
        "serve": "serving",
    },
    "Bring in more": {
        "watch": "storing",
        "harvest": "remote",
        "register": "storing",
    },
    "Check and convert": {
        "check": "storing",
        "convert": "storing",
        "findings": "listing",
    },
    "List parts of events": {
        "origins": "listing",
        "magnitudes": "listing",
        "mechanisms": "listing",
        "picks": "listing",
        "arrivals": "listing",
        "amplitudes": "listing",
        "station-magnitudes": "listing",
        "products": "listing",
    },
    "Stations": {
        "stations": "listing",
        "response": "listing",
    },
    "Identifiers and metadata": {
        "expand": "resolving",
        "condense": "resolving",
        "describe": "resolving",
        "cited-by": "resolving",
        "search": "resolving",
        "ids": "resolving",
        "authorities": "resolving",
        "alias": "resolving",
        "federate": "remote",
    },
    "History and corrections": {
        "history": "curating",
        "diff": "curating",
        "changes": "curating",
        "snapshot": "curating",
        "edit": "curating",
        "withdraw": "curating",
    },
    "Make one catalog from many": {
        "compare": "curating",
        "link": "curating",
        "unlink": "curating",
        "prefer": "curating",
    },
    "Look after the archive": {
        "stats": "listing",
        "documents": "listing",
        "verify": "upkeep",
        "backup": "upkeep",
        "recover": "upkeep",
        "publish": "upkeep",
        "restore": "upkeep",
        "load": "upkeep",
        "rebuild": "upkeep",
        "upgrade": "upkeep",
    },
}
"""The commands as `qmlreg --help` lists them, each with the module that has a function of its name."""

MODULES = {name: module for commands in TASKS.values() for name, module in commands.items()}

OTHER_WORDS = {
    "ingest": ("import", "add", "insert", "read", "store", "init", "create"),
    "link": ("merge", "associate", "dedupe", "deduplicate", "join", "combine"),
    "check": ("validate", "lint"),
    "events": ("list", "ls", "query", "select", "filter"),
    "resolve": ("get", "show", "cat", "lookup"),
    "search": ("find", "grep"),
    "export": ("dump", "save", "write"),
    "harvest": ("download", "fetch", "mirror", "sync", "pull"),
    "withdraw": ("delete", "remove", "rm", "retract"),
    "edit": ("correct", "fix", "modify"),
    "history": ("log", "revisions", "versions"),
    "snapshot": ("tag", "cite", "freeze"),
    "stats": ("info", "status", "summary"),
    "serve": ("browse", "web"),
    "rebuild": ("reindex",),
    "upgrade": ("migrate",),
}
"""What other tools call each command. These words are not commands, but lead to a suggestion."""


def command_named(name: str) -> Command:
    """Import a command's module, and return its function."""
    module = import_module(f"registry.cli.{MODULES[name]}")
    command: Command = getattr(module, name.replace("-", "_"))
    return command
