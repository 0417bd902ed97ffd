"""Know which ids a document defines, and which its units look for outside themselves."""

import json
import sqlite3
from collections.abc import Iterable

from registry.formats.files.spool import Input
from registry.formats.quakeml.origin_times import origin_time
from registry.formats.xml.parsing import Element, Unit
from registry.formats.xml.streaming import walk_xml
from registry.history.filling import Name, defined, name_of, shortcuts
from registry.identifiers import split


class Contents:
    """Made by a first pass, which also refuses a broken document before anything is written. It lives on disk."""

    def __init__(self, xml: Input) -> None:
        self._names = sqlite3.connect("", check_same_thread=False)
        try:
            self._read(xml)
        except BaseException:
            self._names.close()
            raise

    def _read(self, xml: Input) -> None:
        self._names.execute("CREATE TABLE defined (name TEXT PRIMARY KEY, times, time_us) WITHOUT ROWID")
        self._names.execute("CREATE TABLE named (name TEXT PRIMARY KEY) WITHOUT ROWID")
        define = (
            "INSERT INTO defined (name, times, time_us) VALUES (?, 1, ?) ON CONFLICT DO UPDATE SET times = times + 1"
        )
        for item in walk_xml(xml):
            root = item.plain()
            if isinstance(item, Unit):
                own = [(name_of(each), origin_time(each) if each.tag == "origin" else None) for each in defined(root)]
                self._names.executemany(define, [(json.dumps(name), time_us) for name, time_us in own])
                sought = {each.name for each in shortcuts(root)}.difference(name for name, _ in own)
                self._names.executemany("INSERT OR IGNORE INTO named (name) VALUES (?)", zip(map(json.dumps, sought)))

    def __enter__(self) -> "Contents":
        return self

    def __exit__(self, *error: object) -> None:
        self._names.close()

    def __contains__(self, name: object) -> bool:
        return self.times_defined(name) > 0

    def times_defined(self, name: object) -> int:
        return self._value("SELECT times FROM defined WHERE name = ?", name) or 0

    def is_sought(self, name: Name) -> bool:
        return bool(self._value("SELECT 1 FROM named WHERE name = ?", name))

    def add(self, names: Iterable[Name]) -> None:
        self._names.executemany(
            "INSERT OR IGNORE INTO defined (name, times, time_us) VALUES (?, 1, NULL)", zip(map(json.dumps, names))
        )

    def origin_time(self, event: Element) -> int | None:
        """Return the time of an origin that an event of QuakeML-RT lists."""
        names = (("origin", split(each.text or "")) for each in event.iterfind("originReference"))
        times = (self._value("SELECT time_us FROM defined WHERE name = ? AND times = 1", name) for name in names)
        return next((time for time in times if time is not None), None)

    def _value(self, query: str, name: object) -> int | None:
        row = self._names.execute(query, (json.dumps(name),)).fetchone()
        return row[0] if row else None
