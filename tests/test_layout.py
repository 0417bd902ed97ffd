"""The code keeps to the layout in docs/development.md."""

import ast
import re
import subprocess
import sys
import typing
from functools import cache
from graphlib import CycleError, TopologicalSorter

import pytest

import registry
from registry.index.schema import derived_objects
from tests.conftest import CHECKOUT

LAYERS = [
    {"__init__", "__main__", "cli", "web"},
    {"archive", "results", "standalone", "model"},
    {"remote", "upkeep"},
    {"ingest", "export", "metadata", "curation"},
    {"query", "resolve"},
    {"index"},
    {"history"},
    {"store"},
    {"formats"},
    {"identifiers", "times", "findings", "errors", "limits", "geography", "records", "shipped", "examples"}
    | {"marks", "outputs"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
SOURCES = {
    ".".join(path.relative_to(CHECKOUT).with_suffix("").parts).removesuffix(".__init__"): path.read_text("utf-8")
    for path in (CHECKOUT / "registry").rglob("*.py")
    if path != CHECKOUT / "registry/__init__.py"  # It names what is public, and imports none of it until asked.
}
OF_NAMED_TUPLES = {"_make", "_replace", "_asdict", "_fields"}
OF_OTHER_LIBRARIES = {
    "_prepare_connection",
    "_thread_local_id",
    "_Element",
    "_ProcessingInstruction",
    "_Comment",
    "_exit",
    "_settings",
    "_metadata_local",
}


def package(module):
    return module.split(".")[1]


@cache
def nodes(text, kind):
    return [node for node in all_nodes(text) if isinstance(node, kind)]


@cache
def all_nodes(text):
    return list(ast.walk(ast.parse(text)))


def imports(text, sources):
    """The modules of ours that are imported anywhere in a text, also inside functions or for the type checker."""
    names = [alias.name for node in nodes(text, ast.Import) for alias in node.names]
    for node in nodes(text, ast.ImportFrom):
        names += (whole if (whole := f"{node.module}.{alias.name}") in sources else node.module for alias in node.names)
    return {name for name in names if name in sources}


def upward_imports(sources):
    pairs = ((module, other) for module, text in sources.items() for other in imports(text, sources))
    return [pair for pair in pairs if DEPTH[package(pair[1])] < DEPTH[package(pair[0])]]


def circles(sources):
    try:
        TopologicalSorter({module: imports(text, sources) - {module} for module, text in sources.items()}).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def private_names_of_others(sources):
    """A private attribute must be one that the package itself defines or sets."""
    own, used = {}, []
    for module, text in sources.items():
        attributes = nodes(text, ast.Attribute)
        own.setdefault(package(module), set()).update(
            [node.name for node in nodes(text, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)],
            [node.id for node in nodes(text, ast.Name) if isinstance(node.ctx, ast.Store)],
            [node.attr for node in attributes if isinstance(node.ctx, ast.Store)],
        )
        used += ((module, node.attr) for node in attributes if re.fullmatch(r"_[a-zA-Z]\w*", node.attr))
    found = [pair for pair in used if pair[1] not in own[package(pair[0])] | OF_NAMED_TUPLES | OF_OTHER_LIBRARIES]
    for module, text in sources.items():
        for node in nodes(text, ast.ImportFrom):
            if node.module in sources and package(node.module) != package(module):
                found += ((module, alias.name) for alias in node.names if re.match("_[a-zA-Z]", alias.name))
    return found


def writes_outside_the_index(sources):
    """A table that is named only at run time could be any, so it must be written in the index or the store too."""
    tables = "|".join(name for _, name in derived_objects())
    write = re.compile(rf"\b(?:INTO|UPDATE(?: OR \w+)?|DELETE FROM|(?:DROP|ALTER) TABLE)\s+(?:main\.)?({tables})\b")
    calls = re.compile(r"from registry\.index\.bulk import .*\binsert")
    outside = {module: text for module, text in sources.items() if package(module) != "index"}
    return [(module, found) for module, text in outside.items() for found in write.findall(text) + calls.findall(text)]


def nameless_columns(sources):
    nameless = re.compile(r"INSERT (?:OR \w+ )?INTO [\w.{}]+\s+(?:VALUES|SELECT)|SELECT (?:DISTINCT )?\w\.\*")
    return [(module, found) for module, text in sources.items() for found in nameless.findall(text)]


@pytest.mark.parametrize(
    ("check", "module", "breach"),
    [
        (upward_imports, "registry.store.store", "def f():\n    from registry.query import events"),
        (circles, "registry.query.filters", "from registry.query.events import EventRow"),
        (private_names_of_others, "registry.web.plugin", "archive._connections"),
        (private_names_of_others, "registry.web.plugin", "from registry.archive import _listed"),
        (writes_outside_the_index, "registry.query.events", "'DELETE FROM events'"),
        (nameless_columns, "registry.index.writer", "'INSERT INTO picks VALUES (?)'"),
    ],
)
def test_the_rule_holds_and_a_breach_is_noticed(check, module, breach):
    assert check(SOURCES) == []
    assert check(SOURCES | {module: f"{SOURCES[module]}\n{breach}"})


def test_the_archive_holds_no_sql():
    assert not re.search(r"\b(SELECT|INSERT|UPDATE|DELETE|PRAGMA)\b", SOURCES["registry.archive"])
    assert registry.Archive.__bases__ == (object,)


@pytest.mark.parametrize("name", registry.__all__)
def test_all_that_is_public_has_type_hints_that_can_be_read(name):
    public = getattr(registry, name)
    members = (
        [each for key, each in vars(public).items() if not key.startswith("_")] if isinstance(public, type) else []
    )
    for each in [public, *members]:
        function = getattr(each, "fget", None) or getattr(each, "func", each)
        if hasattr(function, "__annotations__"):
            assert typing.get_type_hints(function).keys() >= function.__annotations__.keys()


@pytest.mark.parametrize(
    ("line", "needless"),
    [
        ("resolve smi:org.example/origin/tohoku-2011", r"registry\.(?:query|ingest|export|remote|formats\.quakeml)"),
        ("events --limit 1", r"lxml|orjson|registry\.(?:resolve|ingest|export|formats\.quakeml)"),
        ("amplitudes -f csv", r"lxml|registry\.(?:resolve|ingest|export|formats\.quakeml)"),
        ("search chile", r"registry\.(?:ingest|export|metadata\.describing)"),
        ("federate", r"lxml|registry\.(?:resolve|ingest)"),
        ("upgrade", r"registry\.store\.migrations"),
    ],
)
def test_a_command_loads_nothing_that_only_other_commands_need(demo_path, line, needless):
    words = [*line.split(), "--db", str(demo_path)]
    program = f"import sys; from registry.cli.running import run; run({words}); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True, text=True, cwd=CHECKOUT)
    assert re.findall(rf"\b(typer|datasette|rich|sqlite_utils|httpx|{needless})\b", done.stderr) == []
