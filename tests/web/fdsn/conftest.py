import httpx
import pytest

from tests.remote.servers import served


@pytest.fixture(scope="package")
def corpus_url(corpus_path):
    with served(corpus_path) as url:
        yield url


@pytest.fixture(scope="package")
def demo(demo_path):
    """A client of the demo's services."""
    with served(demo_path) as url, httpx.Client(base_url=f"{url}/fdsnws/", timeout=60) as client:
        yield client
