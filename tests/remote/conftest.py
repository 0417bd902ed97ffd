import pytest


class Clock:
    """Time that passes only while a harvest pauses."""

    def __init__(self):
        self.pauses = []

    def sleep(self, seconds):
        if seconds:
            self.pauses.append(seconds)

    def monotonic(self):
        return sum(self.pauses)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr("registry.remote.service.time", own := Clock())
    return own
