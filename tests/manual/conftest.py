import pytest

from tests.manual.runner import Terminal


@pytest.fixture
def terminal(tmp_path, tmp_path_factory):
    return Terminal(tmp_path, tmp_path_factory.mktemp("bin"))
