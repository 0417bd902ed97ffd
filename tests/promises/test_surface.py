"""A program written against a release keeps working in every later one."""

import dataclasses

import pytest

import registry
from registry import Archive
from registry.cli import app
from registry.query.events import EventRow
from registry.web import plugin
from tests.promises import surface
from tests.promises.pin import SURFACE


def broken():
    return surface.broken(SURFACE.read_text().splitlines(), surface.facts())


def test_nothing_that_was_public_is_gone():
    assert broken() == []


@pytest.mark.parametrize(
    ("owner", "name", "value", "complaint"),
    [
        (registry, "__all__", [each for each in registry.__all__ if each != "check"], "gone: registry.check"),
        (Archive, "as_of", None, "gone: registry.Archive.as_of"),
        (registry.Match, "xml", None, "gone: registry.Match.xml"),
        (registry, "convert", lambda path: None, "gone: registry.convert(#1 source)"),
        (registry, "convert", lambda *, licence: None, "new: registry.convert needs licence"),
        (app, "MODULES", {"demo": "demo"}, "gone: qmlreg verify --deep"),
        (plugin, "register_routes", lambda datasette: [], "gone: route "),
    ],
    ids=["function", "method", "property", "renamed", "demanded", "command", "route"],
)
def test_a_removal_is_noticed(monkeypatch, owner, name, value, complaint):
    monkeypatch.setattr(owner, name, value)
    assert any(each.startswith(complaint) for each in broken())


def test_an_addition_is_no_breach(monkeypatch):
    before = surface.facts()
    monkeypatch.setattr(Archive, "forecast", lambda self, region: None, raising=False)
    monkeypatch.setattr(Archive, "as_of", lambda self, moment=None, exact=False: None)
    after = surface.facts()
    assert "registry.Archive.forecast needs region" in after
    assert surface.broken(before, after) == []


def test_the_fields_of_results_and_the_filters_are_covered():
    wanted = {f"result EventRow.{field.name}" for field in dataclasses.fields(EventRow) if field.name[0] != "_"}
    wanted |= {"result Damage.remedy", "result Ingested.status", "registry.Archive.events(minmagnitude=)"}
    assert wanted <= set(surface.facts())
