"""A browser, and clients of sites on loopback."""

import os
import shutil
from contextlib import ExitStack

import pytest

from registry import Archive
from tests.web.sites import client_of, fill_with_a_sequence, fill_with_odd_data, fill_with_two_reports
from tests.web.tabs import running_firefox


def program(*names):
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]} on PATH")
    return path


# Not for the whole session: while Playwright runs, no other test can start an event loop.
@pytest.fixture(scope="module")
def chromium():
    path = program("chromium", "chromium-browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    with running_firefox(program("firefox-esr", "firefox"), tmp_path_factory.mktemp("firefox")) as session:
        yield session


@pytest.fixture(scope="module")
def demo_site(demo_path):
    with client_of(demo_path) as client:
        yield client


@pytest.fixture(scope="session")
def odd_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("odd") / "odd.db"
    with Archive(path) as archive:
        fill_with_odd_data(archive)
    return path


@pytest.fixture(scope="module")
def odd_site(odd_path):
    with client_of(odd_path) as client:
        yield client


@pytest.fixture(scope="module")
def sequence_site(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("sequence") / "sequence.db") as archive:
        fill_with_a_sequence(archive)
    with client_of(archive.path) as client:
        yield client


@pytest.fixture(scope="module")
def merged_site(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("merged") / "merged.db") as archive:
        fill_with_two_reports(archive)
    with client_of(archive.path) as client:
        yield client


@pytest.fixture
def serve():
    """Give a client of a site on any archive."""
    with ExitStack() as stack:
        yield lambda *given, **options: stack.enter_context(client_of(*given, **options))
