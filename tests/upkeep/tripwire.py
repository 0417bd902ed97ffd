"""Runs inside a command: says when it reaches a chosen SQL statement, and never lets it finish.

The test kills it on that word. The signal takes a moment to arrive, so it lands anywhere in that statement or
the next ones, and on the slowest machine still before the work is done.
"""

import atexit
import os
import signal
import sqlite3

from registry.store import connection


def _watch(on_statement):
    connect = sqlite3.connect

    def traced(*given, **named):
        opened = connect(*given, **named)
        opened.set_trace_callback(on_statement)
        return opened

    sqlite3.connect = traced
    # A small cache makes a small transaction spill into the file before it commits, as a large one does.
    connection._WRITER_CACHE_KIB = 64


def survey(path):
    """Write a C for each commit and a dot for each other statement."""
    marks = []
    _watch(lambda text: marks.append("C" if text == "COMMIT" else "."))

    @atexit.register
    def report():
        with open(path, "w") as file:
            file.write("".join(marks))


def arm(descriptor, moment, commits):
    """Tell of statement number `moment`, and halt before the last of `commits`, unless the moment is that one."""
    seen = {"statements": 0, "commits": 0}

    def on_statement(text):
        reached = seen["statements"] == moment
        seen["statements"] += 1
        seen["commits"] += text == "COMMIT"
        if reached:
            os.write(descriptor, b"!")
        elif seen["commits"] == commits:
            os.close(descriptor)
            signal.pause()

    _watch(on_statement)
    atexit.register(lambda: (os.close(descriptor), signal.pause()))
