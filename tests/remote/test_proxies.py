"""Reach other services under the proxy settings that people have."""

import os
from urllib.parse import urlsplit

import pytest

from registry import RemoteError
from tests.remote.agency import Agency, quakes
from tests.remote.servers import down, mock, socks_proxy


@pytest.fixture(autouse=True)
def no_proxy_of_this_machine(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


@pytest.fixture
def agency():
    with mock(Agency(quakes(2))) as url:
        yield url


def test_a_socks_proxy_is_used(archive, agency, monkeypatch):
    with socks_proxy(agency) as (proxy, asked), down() as url:
        monkeypatch.setenv("ALL_PROXY", proxy)
        assert archive.harvest(url).new == 2
    assert set(asked) == {urlsplit(url).port}


@pytest.mark.parametrize("scheme", ["http://", ""])
def test_an_http_proxy_is_used(archive, agency, monkeypatch, scheme):
    monkeypatch.setenv("http_proxy", agency.replace("http://", scheme))
    with down() as url:
        assert archive.harvest(url).new == 2


@pytest.mark.parametrize("others", ["[::1]", "::1, localhost", "[::1]:8001,fe80::/10,*.example.org,10.0.0.0/8"])
@pytest.mark.parametrize("scheme", ["http", "socks4"])
def test_no_proxy_is_heeded_whatever_else_it_names(archive, agency, monkeypatch, others, scheme):
    monkeypatch.setenv("NO_PROXY", f"{others},127.0.0.1")
    with down() as proxy:
        monkeypatch.setenv("ALL_PROXY", proxy.replace("http", scheme))
        assert archive.harvest(agency).new == 2


@pytest.mark.parametrize("proxy", ["socks4://me:secret@127.0.0.1:{}", "http://me:secret@127.0.0.1:{}x"])
def test_a_proxy_that_cannot_be_used_is_refused_without_its_password(qmlreg, agency, monkeypatch, proxy):
    monkeypatch.setenv("ALL_PROXY", proxy.format(urlsplit(agency).port))
    said = qmlreg("harvest", agency, status=1).stderr
    assert b"HTTP_PROXY or ALL_PROXY cannot be used" in said and b"secret" not in said


def test_a_proxy_that_is_down_is_an_error_for_a_registry_too(archive, agency, monkeypatch):
    archive.federate("test", agency)
    with down() as proxy:
        monkeypatch.setenv("ALL_PROXY", proxy.replace("http", "socks5"))
        with pytest.raises(RemoteError, match="cannot be reached"):
            archive.resolve("smi:test/a", remote=True)
