import pytest

from registry.remote.service import Service


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The pauses that a harvest would have made."""
    asked = []
    monkeypatch.setattr(Service, "wait", lambda self, seconds, failure: asked.append(seconds))
    return asked
