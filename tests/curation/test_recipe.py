"""The recipe in docs/merging.md, run as it is printed."""

import csv
import json
import os
import re
import shlex
import subprocess

import pytest

from tests.conftest import CHECKOUT

PAGE = (CHECKOUT / "docs/merging.md").read_text(encoding="utf-8")
READERS = CHECKOUT / ".venv/readers/bin/python"
REPORT = """
import json
print(json.dumps([
    [for_forecast_tests.get_magnitudes().tolist(), for_forecast_tests.get_latitudes().tolist()],
    [for_statistics[name].tolist()[::-1] for name in ("magnitude", "latitude")],
]))"""


def first_block(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def test_three_agencies_files_become_one_cited_catalog(shared, qmlreg, tmp_path):
    """For speed, the ISC's rows are those of 2014, and the GCMT's records those of July and August."""
    rows = (shared / "catalogs/agency-csv/sot-ISC_nias.csv").read_text().splitlines(keepends=True)
    (tmp_path / "isc.csv").write_text(
        "".join(each for each in rows if not re.search(r",20(?!14)\d\d-|Events found", each))
    )
    records = re.findall(r"(?:.*\n){5}", (shared / "catalogs/ndk/obspydocs-2014.ndk").read_text())
    (tmp_path / "gcmt.ndk").write_text("".join(each for each in records if re.search("2014/0[78]", each)))
    (tmp_path / "usgs.xml").symlink_to(shared / "corpus/quakeml/obspydocs-south_napa_with_some_aftershocks.xml")
    printed = {
        words[1]: qmlreg(*words[1:])
        for words in (shlex.split(line.partition(">")[0]) for line in first_block("sh").splitlines())
    }
    assert not printed["export"].stderr

    (digest,) = re.findall(rb"earthquakes\. quakeml-registry, (sha256:\w+)", printed["snapshot"].stdout)
    cited = json.loads(
        qmlreg("events", "--as-of", digest.decode(), "--unique", "--orderby", "time-asc", "-f", "json").stdout
    )
    merged = [(row["catalog"], row["magnitude_agency"]) for row in cited if len(row["reports"]) > 1]
    assert set(merged) == {("isc", "GCMT"), ("usgs", "GCMT")}
    expected = [[row[name] for row in cited] for name in ("magnitude", "latitude")]
    with open(tmp_path / "merged.csv") as file:
        assert [float(row["mag"]) for row in csv.DictReader(file)] == expected[0]

    if not READERS.exists() and not os.environ.get("CI"):
        pytest.skip("needs pyCSEP and SeismoStats, which `make test` installs")
    loaded = subprocess.run(
        [READERS, "-c", first_block("python") + REPORT], cwd=tmp_path, capture_output=True, text=True
    )
    assert loaded.returncode == 0, loaded.stderr
    assert json.loads(loaded.stdout) == [expected, expected]
