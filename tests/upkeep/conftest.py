"""Fixtures for the tests of upkeep."""

import shutil
from contextlib import suppress

import pytest

from registry import Archive
from tests.upkeep.archives import answers, curate
from tests.upkeep.processes import launch


@pytest.fixture(scope="session")
def curated(tmp_path_factory):
    """An archive with every kind of decision, and its answers. Only read it."""
    path = tmp_path_factory.mktemp("curated") / "curated.db"
    with Archive(path) as archive:
        curate(archive)
        return path, answers(archive)


@pytest.fixture
def path(curated, tmp_path):
    """A copy of that archive, where the fixtures `archive` and `qmlreg` look for theirs."""
    return shutil.copy(curated[0], tmp_path / "catalog.db")


@pytest.fixture
def expected(curated):
    return curated[1]


@pytest.fixture
def start(tmp_path):
    """Start the command in the scratch folder. What still runs when the test ends is killed."""
    started = []

    def run(*arguments, **options):
        started.append(launch(tmp_path, *arguments, **options))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        with suppress(OSError), process:
            pass
