"""The released manuals, and the commands, options and Python names that each shows.

`pinned/manuals/RELEASE.zip` holds a release's manual. `RELEASE.txt` lists the names that the release had and its manual
shows, as `owner: name name …`. A name leaves that list only with its upgrade step in CHANGELOG.md.
"""

import inspect
import re
import subprocess
import tempfile
import typing
import zipfile
from pathlib import Path

import typer

import registry
from registry import model
from registry.cli.app import app
from tests.conftest import CHECKOUT
from tests.manual.runner import FENCE
from tests.samples import document, quake

MANUALS = Path(__file__).parent / "pinned/manuals"
RELEASES = sorted(path.stem for path in MANUALS.glob("*.zip"))
EXAMPLES = ("sh", "console", "python", "sql")
"""The languages of the blocks that a reader runs."""
FOR_DEVELOPERS = re.compile(r"^## (?:Derived tables|Pinning a release)\n.*?(?=^## |\Z)", re.DOTALL | re.MULTILINE)


def pages(release):
    """Return the text of each page of a released manual, by names such as README and queries."""
    with zipfile.ZipFile(MANUALS / f"{release}.zip") as manual:
        names = [name for name in manual.namelist() if name.endswith(".md")]
        return {Path(name).stem: FOR_DEVELOPERS.sub("", manual.read(name).decode()) for name in names}


def code_in_prose(release):
    """Return all that stands between backticks."""
    prose = FENCE.sub("", "\n".join(pages(release).values()))
    return re.findall(r"`([^`\n]+)`", prose)


def promised(release):
    """Return the names that a released manual shows, by their owner."""
    names = {}
    for line in (MANUALS / f"{release}.txt").read_text().splitlines():
        owner, _, listed = line.partition(":")
        names[owner] = set(listed.split())
    return names


def broken(release):
    """Return what a released manual shows and the product no longer has."""
    today = present()
    gone = []
    for owner, names in promised(release).items():
        gone += [f"{owner}: {name}" for name in sorted(names - today.get(owner, set()))]
    return gone


def pin():
    """Pin the manual of the commit that is checked out."""
    release = subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], cwd=CHECKOUT, text=True).strip()
    files = ["README.md", "docs/*.md", ":!docs/development.md"]
    subprocess.run(["git", "archive", "--output", MANUALS / f"{release}.zip", "HEAD", *files], cwd=CHECKOUT, check=True)

    code = code_in_prose(release)
    for page in pages(release).values():
        code += [text for language, text in FENCE.findall(page) if language in EXAMPLES]
    shown = " ".join(code)
    words = {_spelt_alike(word) for word in re.findall(r"\w+", shown) + re.findall(r"[\w-]+", shown)}
    lines = []
    for owner, names in present().items():
        if owner not in ("registry", "registry.model"):  # The manual promises all that these export.
            names = {name for name in names if _spelt_alike(name.rpartition("=")[2]) in words}
        if names:
            lines.append(f"{owner}: {' '.join(sorted(names))}\n")
    (MANUALS / f"{release}.txt").write_text("".join(lines))


def _spelt_alike(name):
    """The manual shows an option once, and says that Python has it too, with underscores."""
    return name.strip("-_").replace("-", "_")


def present():
    """Return the names that the product has today, by their owner."""
    with tempfile.TemporaryDirectory() as folder, registry.Archive(Path(folder, "catalog.db")) as archive:
        archive.ingest(document(quake("a")))
        return _of_commands() | _of_python(archive) | _of_views(archive)


def _of_commands():
    group = typer.main.get_command(app)
    names = {"qmlreg": set(group.commands)}
    for command in group.commands:
        flags = set()
        for parameter in group.get_command(None, command).params:
            if parameter.param_type_name == "option":
                flags.update(parameter.opts)
                choices = re.findall(r"Literal\[(.*?)\]", str(parameter.type_descriptor.annotation))
                flags.update(f"{parameter.opts[0]}={each}" for each in re.findall(r"'(.*?)'", "".join(choices)))
        names[f"qmlreg {command}"] = flags
    return names


def _of_python(archive):

    names = {"registry": set(registry.__all__), "registry.model": set(model.__all__)}
    names["Archive"] = _attributes(registry.Archive)
    names["Identifier"] = _attributes(registry.Identifier)
    names["Match"] = {name for name in dir(archive.resolve("a")) if not name.startswith("_")}
    for name in ("Event", "Origin", "Magnitude", "Pick"):
        names[f"model.{name}"] = _attributes(getattr(model, name))

    functions = {"Archive": registry.Archive.__init__}
    for name in registry.__all__:
        value = getattr(registry, name)
        if inspect.isfunction(value):
            functions[name] = value
        elif name.endswith("Error"):
            names[name] = _attributes(value) | set(vars(value("message")))
    for name, method in inspect.getmembers(registry.Archive, inspect.isfunction):
        if not name.startswith("_"):
            functions[f"Archive.{name}"] = method

    for name, function in functions.items():
        hints = typing.get_type_hints(function)
        names[f"{name} takes"] = _keywords(function, hints)
        names[f"{name} gives"] = _fields_of_result(hints.get("return"))
    return names


def _attributes(cls):
    names = set(dir(cls))
    for base in cls.__mro__:
        names.update(inspect.get_annotations(base))
    return {name for name in names if not name.startswith("_") and not hasattr(Exception, name)}


def _keywords(function, hints):
    names = set()
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.VAR_KEYWORD:
            for filters in typing.get_args(hints[parameter.name]):
                names.update(filters.__annotations__)
        elif parameter.kind != parameter.VAR_POSITIONAL:
            names.add(parameter.name)
    return names


def _fields_of_result(hint):
    """Of a result, and of its rows if it has some. What its class is called is no promise."""
    cls = typing.get_origin(hint) or hint
    names = set()
    if inspect.isclass(cls) and cls.__module__.startswith("registry."):
        names = _attributes(cls)
    for inner in typing.get_args(hint):
        names |= _fields_of_result(inner)
    for base in getattr(hint, "__dict__", {}).get("__orig_bases__", ()):
        for row in typing.get_args(base):
            if isinstance(row, typing.ForwardRef):
                names |= _attributes(getattr(registry, row.__forward_arg__.removeprefix("registry.")))
    return names


def _of_views(archive):
    views = sorted(name for name in archive.db.view_names() if name.startswith("current_") or name == "identifiers")
    return {f"view {view}": set(archive.db[view].columns_dict) for view in views}
