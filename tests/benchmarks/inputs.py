"""Make the benchmarks' input once, below build/."""

import compileall
import hashlib
import io
import re
import shutil
import subprocess
import sys
import tarfile
from itertools import cycle
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SHARED = CHECKOUT.parent / "shared"
WORK = CHECKOUT / "build/bench"
LAST_RELEASE = "103a163"
PHASE_DATA = {
    "USGS": "eventpages-usc000njrq_phase-data.xml",
    "INGV": "ingv-20210101-000333__25883121__INGV-EVENT.qml",
    "SCEDC": "usgsparserjs-ci15481673_phase-data.xml",
}
SMALL_EVENTS = {
    "USGS search results": "obspydocs-south_napa_with_some_aftershocks.xml",
    "INGV search results": "aioingv-ingv-terremoti-1.xml",
    "ETH": "seismostats-query_full.xml",
    "ISC": "quakemljl-2004-12-26_mag5+.qml",
}
REAL_MARKUP = PHASE_DATA | SMALL_EVENTS

_ID = re.compile(rb"smi:org\.example/(?:event|origin|magnitude|pick|arrival|amplitude|stationmagnitude)/[^<\"]*")


def _uuid(match):
    digits = hashlib.md5(match[0]).hexdigest()
    return f"smi:org.example/{digits[:8]}-{digits[8:12]}-{digits[12:16]}-{digits[16:20]}-{digits[20:]}".encode()


def catalog(kind, events, first=0, revise=0.0, uuids=False):
    path = WORK / f"{kind}-{events}-{first}-{revise}{'-uuid' * uuids}.xml"
    if not path.exists():
        options = [kind, str(events), "--first", str(first), "--revise", str(revise)]
        command = [sys.executable, "-E", SHARED / "tools/make_catalog.py", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as maker, open(f"{path}.part", "wb") as file:
            while lines := b"".join(maker.stdout.readlines(2**20)):
                file.write(_ID.sub(_uuid, lines) if uuids else lines)
        Path(f"{path}.part").rename(path)
    return path


def grown(name, megabytes, edition=0, folder=SHARED / "corpus/quakeml"):
    """Return a catalog in the markup of a real file. A later edition has every event revised."""
    path = WORK / f"grown-{megabytes}-{edition}-{name}"
    if not path.exists():
        options = [folder / name, str(megabytes), "--edition", str(edition)]
        with open(f"{path}.part", "wb") as file:
            subprocess.run([sys.executable, "-E", SHARED / "tools/grow_catalog.py", *options], stdout=file, check=True)
        Path(f"{path}.part").rename(path)
    return path


def large_events(megabytes, kilobytes=800):
    """Return a catalog in the INGV's markup, whose events have been brought to a size by further picks."""
    content = (SHARED / "corpus/quakeml" / REAL_MARKUP["INGV"]).read_bytes()
    picks = re.findall(rb"<pick .*?</pick>", content, re.DOTALL)
    further = b""
    for number, pick in enumerate(cycle(picks)):
        if len(content) + len(further) >= kilobytes * 1000:
            break
        further += pick.replace(b'">', b'.%d">' % number, 1)
    name = f"event-{kilobytes}.xml"
    (WORK / name).write_bytes(content.replace(picks[0], further + picks[0], 1))
    return grown(name, megabytes, folder=WORK)


def other_network(source):
    """Return a synthetic catalog as another agency's, under ids of its own."""
    path = source.with_name(f"other-{source.name}")
    if not path.exists():
        with open(source, "rb") as lines, open(f"{path}.part", "wb") as file:
            for line in lines:
                file.write(line.replace(b"smi:org.example/", b"smi:net.example/2/").replace(b">EX<", b">NET<"))
        Path(f"{path}.part").rename(path)
    return path


def release():
    """Return a folder with the source of the last release."""
    folder = WORK / LAST_RELEASE
    if not folder.exists():
        packed = subprocess.run(["git", "archive", LAST_RELEASE], cwd=CHECKOUT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(packed)) as files:
            files.extractall(folder, filter="data")
    # As the checkout has its bytecode, or the release would seem slower than it is.
    compileall.compile_dir(folder / "registry", quiet=1)
    return folder


def grown_table(rows, *options):
    """Return a real table of ComCat, repeated in earlier months. The options are those of grow_table.py."""
    path = WORK / f"table-{rows}{''.join(options)}.csv"
    if not path.exists():
        real = SHARED / "catalogs/comcat-csv/seismostats-catalog_usgs.csv"
        with open(f"{path}.part", "wb") as file:
            command = [sys.executable, "-E", SHARED / "tools/grow_table.py", real, str(rows), *options]
            subprocess.run(command, stdout=file, check=True)
        Path(f"{path}.part").rename(path)
    return path


def one_event_files(source):
    """Return a folder with a file for each event of a catalog."""
    folder = source.with_suffix("")
    if not folder.exists():
        head, *events = re.split(rb"(?=<event )", source.read_bytes())
        events[-1], tail = re.split(rb"(?=</eventParameters>)", events[-1])
        partial = source.with_suffix(".part")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir()
        for number, event in enumerate(events):
            own_head = head.replace(b"/catalog/", b"/catalog/%d/" % number)
            (partial / f"{number:05}.xml").write_bytes(own_head + event + tail)
        partial.rename(folder)
    return folder


def fresh(name):
    """Return the path of an archive that does not exist."""
    for path in WORK.glob(f"{name}.db*"):
        path.unlink()
    return WORK / f"{name}.db"


def size_of(path):
    return sum(each.stat().st_size for each in path.iterdir()) if path.is_dir() else path.stat().st_size
