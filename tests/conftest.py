"""Fixtures that all tests share."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

SHARED = Path(__file__).resolve().parents[2] / "shared"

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
