"""Fixtures that all tests share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from registry import Archive

CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real files and official schemas that lies beside the checkout."""
    if not SHARED.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"{SHARED} is absent, and CI needs it")
        pytest.skip("needs the real files in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def corpus(shared):
    return shared / "corpus"


@pytest.fixture(scope="session")
def quakeml_schema(corpus):
    """The official QuakeML 1.2 XSD."""
    from lxml import etree

    return etree.XMLSchema(etree.parse(corpus / "schemas/obspy-quakeml-1.2/QuakeML-1.2.xsd"))


@pytest.fixture
def archive(tmp_path):
    """An archive that does not exist until something is stored."""
    with Archive(tmp_path / "catalog.db") as opened:
        yield opened


@pytest.fixture(scope="session")
def demo_path(tmp_path_factory):
    """The demo's archive. Only read it."""
    from registry.cli.demo import fill

    path = tmp_path_factory.mktemp("demo") / "demo.db"
    with Archive(path) as opened:
        fill(opened)
    return path


@pytest.fixture(scope="session")
def corpus_path(corpus, tmp_path_factory):
    """An archive of all the real files. Only read it."""
    path = tmp_path_factory.mktemp("corpus") / "corpus.db"
    with Archive(path) as opened:
        opened.ingest([corpus / name for name in ("quakeml", "quakeml-old", "quakeml-rt", "eqxml", "stationxml")])
    return path


@pytest.fixture
def qmlreg(tmp_path):
    """Run the command in a process of its own, in a scratch folder."""

    def run(*arguments, input=None, status=0):
        environment = {**os.environ, "PYTHONPATH": str(CHECKOUT), "QMLREG_DB": ""}
        command = [sys.executable, "-P", "-m", "registry", *map(str, arguments)]
        done = subprocess.run(command, input=input, capture_output=True, cwd=tmp_path, env=environment, timeout=120)
        assert b"Traceback" not in done.stderr, done.stderr.decode()
        assert status in (None, done.returncode), done.stderr.decode()
        return done

    return run
