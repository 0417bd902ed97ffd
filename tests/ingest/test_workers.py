"""Worker processes give what one process gives, wherever a program starts them."""

import os
import subprocess
import sys

import pytest

from tests.conftest import CHECKOUT
from tests.samples import document, quake

INGEST = """
import multiprocessing, threading, time, registry

def ingest():
    with registry.Archive("catalog.db") as archive:
        print(archive.ingest("large.xml", jobs=2)[0].new, flush=True)
"""
PLACES = {
    "a script with no guard": "ingest()",
    "a thread of such a script": "thread = threading.Thread(target=ingest)\nthread.start()\nthread.join()",
    "a thread that outlives it": "threading.Thread(target=ingest).start()",
    "a task that outlives it": "from concurrent.futures import ThreadPoolExecutor\n"
    "ThreadPoolExecutor().submit(lambda: (time.sleep(0.2), ingest()))",
    "a daemon": "child = multiprocessing.get_context('fork').Process(target=ingest, daemon=True)\n"
    "child.start()\nchild.join()",
}


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES)
def test_a_program_needs_no_preparation_for_workers(tmp_path, place):
    padding = f"<comment><text>{'x' * 100_000}</text></comment>"
    (tmp_path / "large.xml").write_bytes(document(*(quake(f"e{n}", padding) for n in range(50))))
    (tmp_path / "script.py").write_text(INGEST + PLACES[place])
    environment = {**os.environ, "PYTHONPATH": str(CHECKOUT)}
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("50\n", "")


@pytest.mark.skipif(sys.platform == "win32", reason="it has no signal masks")
@pytest.mark.parametrize("has_threads", [False, True], ids=["forked", "spawned"])
def test_a_worker_starts_with_ctrl_c_held_back(has_threads):
    program = f"""
import functools, signal, threading
from registry.ingest.workers import Workers
if {has_threads}:
    threading.Thread(target=threading.Event().wait, daemon=True).start()
with Workers(2) as workers:
    masks = workers.spread(functools.partial(signal.pthread_sigmask, signal.SIG_BLOCK), [[], [], []])
    print([signal.SIGINT in mask for mask in masks])"""
    done = subprocess.run([sys.executable, "-c", program], cwd=CHECKOUT, capture_output=True, text=True, check=True)
    assert done.stdout == "[False, True, True]\n"  # The first piece is done by the parent.
