"""List all that a program may rely on, as one fact a line.

A fact that goes away breaks somebody's program. So does a new fact with NEEDS in it about something old.
"""

import ast
import dataclasses
import inspect
import re
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path

import typer
from datasette.app import Datasette

import registry
from registry import model
from registry.cli.app import app
from registry.web import plugin

NEEDS = " needs "
MADE = ("Archive", "Identifier", "Match")
"""With the errors, the classes of `registry` that are not results or filters."""


def facts():
    return sorted({*_python(), *_commands(typer.main.get_command(app), "qmlreg"), *_routes()})


def broken(pinned, present):
    """Return the promises that no longer hold."""
    pinned, present = set(pinned), set(present)
    gone = [f"gone: {fact}" for fact in pinned - present if NEEDS not in fact]
    demands = [f"new: {fact}" for fact in present - pinned if NEEDS in fact and fact.partition(NEEDS)[0] in pinned]
    return sorted(gone + demands)


def _python():
    named = {}
    for module in (registry, model):
        yield from (f"{module.__name__}.{name}" for name in module.__all__)
        made = [name for name in module.__all__ if module is model or name in MADE or name.islower() or "Error" in name]
        named |= {getattr(module, name): f"{module.__name__}.{name}" for name in made}
    waiting, seen = list(named), set()
    while waiting:
        thing = waiting.pop()
        if thing not in seen:
            seen.add(thing)
            # The class of a result goes by its name alone, and promises nothing about how it is made.
            name = named.get(thing) or f"result {thing.__name__}"
            if inspect.isclass(thing):
                yield from _class(name, thing, waiting, made_by_users=thing in named)
            else:
                yield from _function(name, thing, waiting)


def _class(name, cls, found, made_by_users):
    yield name
    ours = [base for base in cls.__mro__ if base.__module__.startswith("registry.")]
    if issubclass(cls, Exception):
        yield from (f"{name} is a {base.__name__}" for base in cls.__mro__[1:-2])
        yield f"{name}.exit_status = {cls.exit_status}"
    if made_by_users and cls is not registry.Match and inspect.isfunction(cls.__init__):
        yield from _parameters(name, cls.__init__, skip=1)
    if dataclasses.is_dataclass(cls):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(cls) if field.name[0] != "_")
    for base in ours:
        for field, annotation in inspect.get_annotations(base).items():
            if field[0] != "_":
                yield f"{name}.{field}"
                found += _classes_in(annotation, base.__module__)
        for member, value in vars(base).items():
            inner = getattr(value, "fget", None) or getattr(value, "func", None) or getattr(value, "__func__", value)
            if member == "__init__" and not dataclasses.is_dataclass(base):
                yield from (f"{name}.{each}" for each in re.findall(r"\bself\.([a-z]\w*)\b", inspect.getsource(value)))
            elif member in ("__enter__", "__iter__", "__len__", "__getitem__"):
                yield f"{name}.{member}"
            elif member[0] != "_" and inspect.isfunction(inner):
                yield f"{name}.{member}"
                found += _classes_in(inner.__annotations__.get("return"), inner.__module__)
                if inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
                    yield from _parameters(f"{name}.{member}", inner, skip=not isinstance(value, staticmethod))


def _function(name, function, found):
    yield name
    if inspect.isfunction(function):
        yield from _parameters(name, function, skip=0)
        found += _classes_in(function.__annotations__.get("return"), function.__module__)


def _parameters(name, function, skip):
    for place, each in enumerate(list(inspect.signature(function).parameters.values())[skip:], 1):
        if each.kind == each.VAR_POSITIONAL:
            yield f"{name}(*)"
        elif each.kind == each.VAR_KEYWORD:
            for filters in _classes_in(each.annotation, function.__module__):
                yield from (f"{name}({key}=)" for key in filters.__annotations__)
        else:
            if each.kind != each.POSITIONAL_ONLY:
                yield f"{name}({each.name}=)"
            if each.kind != each.KEYWORD_ONLY:
                yield f"{name}(#{place} {each.name})"
            if each.default is each.empty:
                yield f"{name}{NEEDS}{each.name}"


def _classes_in(annotation, module):
    """Return our classes that an annotation names, also where they are imported for the type checker alone."""
    found = []
    for word in re.findall(r"[\w.]+", str(annotation)):
        home, _, name = word.rpartition(".")
        home = home or _imports(module).get(name, module)
        value = getattr(import_module(home), name, None) if home.startswith("registry") else None
        if inspect.isclass(value) and value.__module__.startswith("registry."):
            found.append(value)
    return found


@cache
def _imports(module):
    nodes = ast.walk(ast.parse(inspect.getsource(sys.modules[module])))
    return {alias.name: node.module for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names}


def _commands(command, name):
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        if each in arguments:
            labels = [f"argument {arguments.index(each) + 1}"]
        else:
            labels = [flag + ("" if each.is_flag else " VALUE") for flag in (*each.opts, *each.secondary_opts)]
        literals = re.findall(r"Literal\[(.*?)\]", str(each.type_descriptor.annotation))
        choices = re.findall(r"'(.*?)'", "".join(literals))
        for label in labels:
            yield f"{name} {label}"
            yield from (f"{name} {label} = {choice}" for choice in choices)
            if each.multiple or each.nargs == -1:
                yield f"{name} {label} ..."
        if each.required:
            yield f"{name}{NEEDS}{labels[0]}"
    for word in getattr(command, "commands", ()):
        yield from _commands(command.get_command(None, word), f"{name} {word}")


def _routes():
    with tempfile.TemporaryDirectory() as folder:
        with registry.Archive(Path(folder, "catalog.db")) as archive:
            archive.alias("a", "smi:test/")
        for pattern, _ in plugin.register_routes(Datasette([archive.path])):
            yield f"route {getattr(pattern, 'pattern', pattern)}"
