"""The package works when it is installed outside the checkout."""

import os
import shutil
import subprocess
import sys

import httpx
import pytest

from tests.conftest import CHECKOUT
from tests.manual.runner import address_of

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
    serve = [site / "bin/qmlreg", "serve", "--port", "0"]
    with subprocess.Popen(serve, stderr=subprocess.PIPE, text=True, **settings) as server:
        try:
            with httpx.Client(
                base_url=address_of(server), trust_env=False, timeout=60, follow_redirects=True
            ) as client:
                assert "<svg" in client.get("/").text
                assert "<latitude>" in client.get("/resolve", params={"id": "smi:org.example/origin/maule-2010"}).text
        finally:
            server.terminate()
