"""For the formats that ObsPy gets event by event: where one ends, what its code is, and what to put right."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from registry.formats import ndk
from registry.formats.authorities import event_id
from registry.formats.lines import Line, Misread, Moment, Reader, cut_short
from registry.formats.quakeml.writing import made_id


class Records:
    """A format that ObsPy gets whole, and in which it finds the codes itself."""

    options: dict[str, str] = {}

    def __init__(self, reader: Reader) -> None:
        self.reader = reader

    def split(self) -> Iterator[list[Line]]:
        return self.reader.records(lambda text: False)

    def text(self, record: list[Line]) -> str:
        """Return the lines, with the blank ones between them."""
        numbers = [record[0].number - 1, *(line.number for line in record)]
        spaced = ("\n" * (line.number - before - 1) + line.text for before, line in zip(numbers, record, strict=False))
        return "\n".join(spaced) + "\n"

    def code(self, record: list[Line]) -> str | None:
        return None

    def public_id(self, format: str, code: str) -> str:
        return event_id(self.reader.options.get("authority"), code) or made_id(None, format, "event", code)

    def mend(self, event: Any, record: list[Line]) -> None:
        """Put right an event of ObsPy's."""


class Nordic(Records):
    options = {"encoding": "utf-8"}
    _WIDTH = 80
    _ID = re.compile(r".{57}ID:(\d{14}).{5}I")
    _ACTION = re.compile(r" ACTION:.{4}([ \d]\d)-([ \d]\d)-([ \d]\d) ([ \d]\d):([ \d]\d).{53}I", re.IGNORECASE)

    def split(self) -> Iterator[list[Line]]:
        """A blank line ends an event. A compact file has none, and a line of type 1 for each event."""
        is_compact, last = True, None
        for line in self.reader.lines():
            is_compact = line.text[79:80] == "1" and (last is None or line.number == last.number + 1)
            if not is_compact:
                break
            last = line
        for record in self.reader.records(lambda text: is_compact, blank_ends=True):
            if not record[-1].ended and len(record[-1].text) < self._WIDTH - 1:
                raise cut_short(record[-1], "it stops in the middle of a line")
            yield record

    def text(self, record: list[Line]) -> str:
        return "".join(f"{line.text:<{self._WIDTH}}\n" for line in record)

    def code(self, record: list[Line]) -> str | None:
        return next((found[1] for line in record if (found := self._ID.match(line.text))), None)

    def mend(self, event: Any, record: list[Line]) -> None:
        """The last action dates the revision."""
        for line in record:
            if action := self._ACTION.match(line.text):
                year, *rest = (part.strip() for part in action.groups())
                with suppress(Misread):
                    time = Moment.of(str(int(year) + (1900 if int(year) >= 70 else 2000)), *rest, "0")
                    event.creation_info = {**(event.creation_info or {}), "creation_time": str(time)}
                return


class NonLinLoc(Records):
    _ID = re.compile(r"PUBLIC_ID +(?!None$)(\S+)")
    _FILE = re.compile(r'NLLOC "(?:[^"]*/)?([^"/]*\d{8}\.\d{6})[^"/]*"')
    _AXES = re.compile(r"QML_ConfidenceEllipsoid" + r" +\w+ +(\S+)" * 3)

    def split(self) -> Iterator[list[Line]]:
        record: list[Line] = []
        for record in self.reader.records(lambda text: text.startswith("NLLOC ")):
            yield record
        if record and not any(line.text.startswith("END_NLLOC") for line in record):
            raise cut_short(record[-1], "no END_NLLOC ends the last event")

    def text(self, record: list[Line]) -> str:
        for line in record:
            if line.text.split() == ["TRANSFORM", "NONE"]:
                raise Misread("it was located on a grid of its own, and has no latitude and longitude", line)
        return "".join(f"{line.text}\n" for line in record)

    def code(self, record: list[Line]) -> str | None:
        """Without an id, it is the name of the event's file, which has the time of the first pick."""
        stated = next(filter(None, (self._ID.match(line.text) for line in record)), self._FILE.match(record[0].text))
        return stated[1] if stated else None

    def mend(self, event: Any, record: list[Line]) -> None:
        """ObsPy leaves the ellipsoid in kilometres, and the -1 that means unknown in the quality."""
        origin = event.origins[0]
        ellipsoid = origin.origin_uncertainty.confidence_ellipsoid
        for axes in filter(None, (self._AXES.match(line.text) for line in record)):
            for name, text in zip(("major", "minor", "intermediate"), axes.groups(), strict=True):
                if ellipsoid:
                    ellipsoid[f"semi_{name}_axis_length"] = float(f"{float(text) * 1000:.12g}")
        for name, value in list(origin.quality.items()):
            if value == "-" or (isinstance(value, int | float) and value < 0):
                origin.quality[name] = None


class CmtSolution(Records):
    _LINES = 13
    _LABELLED = re.compile(r"\s*[A-Za-z][A-Za-z ()/]{1,20}:")
    _EXPONENT = re.compile(r"[eE][+-]?\d\d$")

    def split(self) -> Iterator[list[Line]]:
        record: list[Line] = []
        for record in self.reader.records(lambda text: not self._LABELLED.match(text)):
            yield record
        if record and (len(record) < self._LINES or not (record[-1].ended or self._EXPONENT.search(record[-1].text))):
            raise cut_short(record[-1], f"the last event does not have {self._LINES} whole lines")

    def text(self, record: list[Line]) -> str:
        if len(record) != self._LINES:
            raise Misread(f"an event has {len(record)} lines, not {self._LINES}")
        return "".join(f"{line.text}\n" for line in record)

    def code(self, record: list[Line]) -> str | None:
        return record[1].text.partition(":")[2].strip() or None

    def public_id(self, format: str, code: str) -> str:
        """One of the Global CMT catalog is the same event as in ndk."""
        authority = self.reader.options.get("authority")
        if ndk.NAME.fullmatch(code):
            return ndk.solution_id(code, authority)
        return event_id(authority, code) or made_id(None, format, code, "event")

    def mend(self, event: Any, record: list[Line]) -> None:
        """A magnitude that the hypocentre's catalog does not have is written as 0.0."""
        event.magnitudes = [
            each for each in event.magnitudes if each.mag or each.resource_id == event.preferred_magnitude_id
        ]


BY_READER: dict[str | None, type[Records]] = {"NORDIC": Nordic, "NLLOC_HYP": NonLinLoc, "CMTSOLUTION": CmtSolution}
