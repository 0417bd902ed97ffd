"""The package works when it is installed outside the checkout."""

import os
import shutil
import socket
import subprocess
import sys
import time

import httpx
import pytest

from tests.conftest import CHECKOUT

SOURCES = ("pyproject.toml", "README.md", "LICENSE", "registry", "sql", "datasette")


@pytest.mark.slow
@pytest.mark.skipif(not os.environ.get("CI"), reason="builds the package, which needs the network; set CI=true")
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_demo_and_serve_work(tmp_path, way):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy)(CHECKOUT / name, source / name)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if way == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source], check=True)
        (package,) = tmp_path.glob("*.whl")
    else:
        for step in ("init -q", "add .", "-c user.name=test -c user.email=test@example.org commit -qm package"):
            subprocess.run(["git", *step.split()], cwd=source, check=True)
        package = f"git+{source.as_uri()}"
    subprocess.run([*pip, "install", "--no-deps", "--target", site, package], check=True)
    shutil.rmtree(source)
    settings = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site), "QMLREG_DB": "demo.db"}}
    assert str(site) in subprocess.check_output([site / "bin/qmlreg", "demo"], text=True, **settings)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with (
        subprocess.Popen([site / "bin/qmlreg", "serve", "--port", str(port)], **settings) as server,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60, follow_redirects=True) as client,
    ):
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0 or server.poll() is not None:
                        break
                time.sleep(0.1)
            assert "<svg" in client.get("/").text
            assert "<latitude>" in client.get("/resolve", params={"id": "smi:org.example/origin/maule-2010"}).text
        finally:
            server.terminate()
