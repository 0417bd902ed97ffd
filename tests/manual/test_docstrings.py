"""The examples in the docstrings of the public API, run on the demo's archive."""

import doctest
import inspect
import shutil
import sys
from contextlib import ExitStack

import pytest

import registry
from registry import Archive
from registry.cli.demo import demo
from registry.shipped import example_path
from tests.manual.runner import on_loopback
from tests.remote.models import Usgs, quakes
from tests.remote.servers import mock

CLASSES = (Archive, registry.Rows, registry.Events, registry.Comparison, registry.Identifier)
NEED_A_PEER = {"Rows.to_dataframe", "Events.to_obspy"}


def public():
    """Return each function, method and property that must have an example."""
    found = [Archive, registry.Match, registry.check, registry.convert]
    found += [registry.read_quakeml, registry.write_quakeml, registry.read_stationxml]
    for cls in CLASSES:
        for name in vars(cls):
            member = getattr(cls, name)
            if not name.startswith("_") and (inspect.isroutine(member) or isinstance(member, property)):
                found.append(getattr(member, "fget", member))
    return [
        pytest.param(each, id=each.__qualname__, marks=[pytest.mark.slow] if each.__qualname__ in NEED_A_PEER else [])
        for each in found
    ]


@pytest.fixture(scope="module")
def toured(tmp_path_factory):
    """A folder with the demo's archive, and the files that the examples read."""
    folder = tmp_path_factory.mktemp("toured")
    demo(str(folder / "demo.db"))
    (folder / "downloads").mkdir()
    shutil.copy(example_path("third-agency.csv"), folder / "downloads")
    shutil.copy(example_path("shortcut.xml"), folder)
    shutil.copy(example_path("stations.xml"), folder)
    return folder


@pytest.mark.parametrize("documented", public())
def test_it_says_what_it_is_for_and_its_example_holds(documented, toured, tmp_path, monkeypatch):
    text = inspect.getdoc(documented)
    assert text[0].isupper() and ">>> " in text
    shutil.copytree(toured, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:
        if 'harvest("usgs"' in text:
            url = stack.enter_context(mock(Usgs(quakes(3))))
            text = on_loopback(text.replace('harvest("usgs"', f'harvest("{url}"'))
        names = vars(sys.modules[documented.__module__]) | {"archive": stack.enter_context(Archive("demo.db"))}
        example = doctest.DocTestParser().get_doctest(text, names, documented.__qualname__, None, None)
        report = []
        outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS, verbose=False).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
