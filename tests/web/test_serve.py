"""The command `serve`, in a process of its own."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

import registry
from registry.cli.serving import _announce
from tests.samples import document, quake


@contextmanager
def serving(path, *options):
    """Give the process and its URL. It must stop cleanly, with nothing more to say."""
    paths = [*filter(None, [os.environ.get("PYTHONPATH")]), str(Path(registry.__file__).parents[1])]
    command = [sys.executable, "-P", "-m", "registry", "serve", "--db", path, "--port", "0", *options]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment
    ) as server:
        try:
            yield server, re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)
        assert (server.stdout.read(), server.stderr.read(), server.wait(60)) == ("", "", 0)


@pytest.mark.slow
def test_it_serves_beside_an_ingest_and_stops_cleanly(archive, tmp_path):
    archive.ingest(document(quake("first")))
    archive.close()
    with serving(archive.path, "--cors") as (_, url):
        assert httpx.get(f"{url}/resolve?id=second", timeout=60).status_code == 404
        archive.ingest(document(quake("second")))
        archive.close()
        assert httpx.get(f"{url}/resolve?id=second", timeout=60).status_code == 200
        assert "smi:test/second" in httpx.get(f"{url}/catalog/current_events.json", timeout=60).text
        assert httpx.options(f"{url}/resolve", timeout=60).headers["access-control-allow-origin"] == "*"
    assert [each.name for each in tmp_path.iterdir()] == ["catalog.db"]


@pytest.mark.slow
def test_it_takes_a_base_url_and_a_contact_and_logs_on_request(demo_path):
    options = "--base-url", "/quakes", "--admin-email", "desk@example.org", "--access-log"
    with serving(demo_path, *options) as (server, url):
        identity = httpx.get(f"{url}/quakes/oai?verb=Identify", timeout=60).text
        assert f"<baseURL>{url}/quakes/oai<" in identity and "desk@example.org" in identity
        assert re.search(r'127\.0\.0\.1.*"GET /quakes/oai\?verb=Identify HTTP/1.1" 200', server.stdout.readline())


@pytest.mark.slow
@pytest.mark.parametrize("option", ["--base-url", "--admin-email"])
def test_a_bad_option_is_refused(qmlreg, demo_path, option):
    done = qmlreg("serve", "--db", demo_path, "--port", 0, option, "https://example.org", status=2)
    assert option[2:] in done.stderr.decode()


def test_a_missing_archive_and_a_busy_port_are_explained(qmlreg, demo_path, tmp_path):
    assert b"there is no archive here" in qmlreg("serve", status=1).stderr and not list(tmp_path.iterdir())
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = qmlreg("serve", "--db", demo_path, "--port", taken.getsockname()[1], status=1)
    assert b"is in use" in done.stderr and b"--port" in done.stderr


def test_it_warns_beyond_loopback(archive, capsys):
    class Everywhere:
        def getsockname(self):
            return "0.0.0.0", 8001

    _announce(archive, Everywhere(), include_internal=False)
    assert "internal" not in capsys.readouterr().err
    _announce(archive, Everywhere(), include_internal=True)
    assert "internal, test and scenario events" in capsys.readouterr().err
