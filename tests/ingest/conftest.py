import pytest

from registry.ingest import processes, workers


@pytest.fixture(autouse=True, params=["usual", "spawned"])
def start_of_workers(request, monkeypatch):
    """Run each test again with workers started as on macOS and Windows, and for even the smallest document."""
    if request.param == "spawned":
        monkeypatch.setattr(processes, "_may_fork", lambda: False)
        monkeypatch.setattr(workers, "_WORTH_A_WORKER", 0)
        monkeypatch.setattr(workers, "usable_cores", lambda: 2)
