"""What the floor and each peer do with a file or folder. It runs in the peers' own environment."""

import os
import sys


def files(path):
    return [os.path.join(path, name) for name in sorted(os.listdir(path))] if os.path.isdir(path) else [path]


def floor(path):
    from lxml import etree

    for file in files(path):
        for _, event in etree.iterparse(file, tag="{*}event"):
            event.clear()
            while event.getprevious() is not None:
                del event.getparent()[0]


def _reading(path, read):
    """A peer's time counts with the files that it cannot read."""
    failed = 0
    for file in files(path):
        try:
            read(file)
        except Exception:
            failed += 1
    if failed == len(files(path)):
        sys.exit("it read no file")


def seismostats(path):
    from seismostats import Catalog

    _reading(path, Catalog.from_quakeml)


def _bank(path, folder):
    from obsplus import EventBank

    for number, file in enumerate(files(path)):
        os.symlink(os.path.abspath(file), os.path.join(folder, f"{number}.xml"))
    return EventBank(folder).update_index()


def obsplus_event(path):
    """Print the median time in which an indexed bank returns one event."""
    import statistics
    import tempfile
    import timeit
    from functools import partial

    with tempfile.TemporaryDirectory() as folder:
        bank = _bank(path, folder)
        ids = list(bank.read_index()["event_id"])[:5]
        print(statistics.median(timeit.timeit(partial(bank.get_events, eventid=each), number=1) for each in ids))


def seiscat(path):
    import tempfile

    from seiscat.main import main

    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        open("seiscat.conf", "w").close()
        sys.argv = ["seiscat", "initdb", "--fromfile", path, "--depth_units", "km"]
        main()


if __name__ == "__main__":
    globals()[sys.argv[1]](sys.argv[2])
