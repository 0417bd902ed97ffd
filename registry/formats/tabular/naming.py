"""Give each row's event its id."""

import re
from typing import NamedTuple

from registry.formats.authorities import event_id
from registry.formats.quakeml.writing import escape, made_id, time_and_place
from registry.formats.tabular.cells import Cells, unguarded
from registry.formats.tabular.clocks import Time
from registry.formats.tabular.numbers import BLANKS
from registry.formats.tabular.producers import authority_of
from registry.identifiers import is_valid

_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+")
_FORMATTED = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}(?:[,\s]\d{3})+)(?:\.0+)?"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}(?:[.\s]\d{3})+)(?:,0+)?"),
}
"""For each decimal mark, a number that was an id before a spreadsheet or pandas formatted it."""


class Name(NamedTuple):
    """Each is escaped."""

    event: str
    stem: str
    """How the ids of the event's origin, magnitudes and mechanism start."""
    attributes: str = ""


def is_code(text: str) -> bool:
    """A spreadsheet rounds a long number to something like 2.01404E+13, which names nothing."""
    return text not in BLANKS and not ("E+" in text and _ROUNDED.fullmatch(text))


class Namer:
    def __init__(
        self, cells: Cells, producer: str | None, authority: str | None, mark: str, deletions: list[bool]
    ) -> None:
        self._cells, self._producer, self._authority, self._mark = cells, producer, authority, mark
        self._deletions = deletions
        self._row: list[str] = []

    def __call__(self, n: int, code: str, time: Time | None, latitude: str, longitude: str, twins: int) -> Name:
        self._row, code = self._cells.rows[n], unguarded(code)
        if code.startswith(("smi:", "quakeml:")) and is_valid(code := code.replace("%7C", "|")):
            if not time and (latitude or self._cells.is_short(n)):
                self._cells.causes.setdefault(n, "has no time")
            anss = self._anss() if self._producer == "usgs" else ""
            return Name(escape(code), escape(code) + ("/" if "#" in code else "#"), anss)
        if not time and not (self._deletions[n] and is_code(code)):
            self._cells.causes.setdefault(n, "has no time")
            return Name("", "")
        if code and not is_code(code):
            doubt = f"a spreadsheet has rounded the id to {code}, so time and place name the event"
            self._cells.remarks[n].append(("doubtful-reading", doubt))
            self._cells.keep(n, "id")
            code = ""
        elif not code.isalnum() and (whole := _FORMATTED[self._mark].fullmatch(code)):
            code = re.sub(r"\D", "", whole[1])
        authority = self._authority or (authority_of(code, self._producer, self._under) if code else None)
        is_bc = time is not None and time.utc[0] == "-"
        # Holders of one local id are told apart by their times, which the index lacks for years before 1.
        if time and (not code or (is_bc and not authority)):
            made = time_and_place(time.written.replace("-", "BC", is_bc), latitude, longitude)
            code = "_".join(filter(None, (code, made, str(twins + 1) if twins else "")))
        public_id = event_id(authority, code) or made_id(None, "event", code)
        if not (authority and "?" in public_id):
            return Name(public_id, f"{public_id}#")
        # A service's address is too long to stand in every id, and would promise parts that the service lacks.
        stem = made_id(None, code) if authority.lower() == "usgs" else made_id(None, authority.lower(), code)
        return Name(public_id.replace("&", "&amp;"), f"{stem}#")

    def _under(self, name: str) -> str:
        """Return the row's cell under a heading, whatever that is taken for."""
        column = self._cells.layout.by_name.get(name, len(self._row))
        return self._row[column] if column < len(self._row) else ""

    def _anss(self) -> str:
        """Return the attributes by which `link` finds an event of USGS that has the id of its network."""
        source, code = self._under("net").lower(), self._under("id")
        if not (source and code.startswith(source)):
            return ""
        return f' catalog:eventsource="{escape(source)}" catalog:eventid="{escape(code[len(source) :])}"'
