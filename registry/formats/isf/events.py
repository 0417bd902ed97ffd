"""Make one event of its blocks."""

import re
from collections.abc import Callable

from registry.formats.isf.blocks import Block, Columns, Entry, Names, remark_of
from registry.formats.isf.event_types import IMS_TYPES
from registry.formats.isf.mechanisms import read_mechanisms
from registry.formats.isf.origins import (
    PRIME,
    Origin,
    aligned,
    magnitude_codes,
    origin_code,
    read_magnitude,
    read_origin,
)
from registry.formats.isf.phases import read_phase
from registry.formats.lines import Misread, Reporter
from registry.formats.quakeml.writing import comment, description, id_part, leaf, resource

_ORIGIN_TAG = re.compile(r"#OrigID\s+(\S+)", re.IGNORECASE)
_ISC_EVENT, _ISC_ORIGIN = "smi:ISC/evid=", "smi:ISC/origid="


class Event:
    def __init__(self, public_id: str, region: str, reporter: Reporter) -> None:
        self._public_id = public_id
        self._reporter = reporter
        self._names = Names(public_id)
        self._origins: list[Origin] = []
        self._by_code: dict[str, Origin] = {}
        self._prime: Origin | None = None
        self._members = [description(region, "region name")]

    def markup(self, blocks: list[Block]) -> str:
        for block in blocks:
            self._members.append(block.heading.remarks())
            if block.kind == "origins":
                for entry in block.entries:
                    self._try(self._origin, entry)
        if not self._origins:
            raise Misread("the event has no origin that can be read")
        if sum(not each.code for each in self._origins) > 1:
            del self._by_code[""]
        prime = self._prime or (self._origins[0] if len(self._origins) == 1 else None)
        for block in blocks:
            if block.kind == "phases":
                self._phases(block, prime)
            elif block.kind != "origins":
                for entry in block.entries:
                    self._try(self._magnitude if block.kind == "magnitudes" else self._other, entry)
        preferred = leaf("preferredOriginID", prime.public_id if prime else None)
        origins = (each.markup() for each in self._origins)
        return resource("event", self._public_id, preferred, self._type(prime), *origins, *self._members)

    def _try(self, read: Callable[[Entry], None], entry: Entry) -> None:
        try:
            read(entry)
        except Misread as error:
            self._reporter.pass_over(entry.line, error)

    def _origin_id(self, code: str) -> str:
        # The ISC's bulletin has only the last 8 digits of a longer number, so one of that length may not be its id.
        if self._public_id.startswith(_ISC_EVENT) and code.isdecimal() and len(code) != 8:
            return self._names.once(_ISC_ORIGIN + id_part(code))
        return self._names.new("origin", code)

    def _origin(self, entry: Entry) -> None:
        columns = Columns(aligned(entry.line), self._reporter)
        origin = read_origin(columns, self._origin_id(origin_code(columns)))
        mechanisms, comments = read_mechanisms(entry.comments, self._reporter, self._names, origin.public_id)
        self._members.append(mechanisms)
        remarks = dict.fromkeys(map(remark_of, comments))
        for remark in remarks:
            if remark.upper() == PRIME:
                self._prime = origin
            else:
                origin.parts.append(leaf("type", "centroid") if remark == "#CENTROID" else comment(remark))
        self._origins.append(origin)
        self._by_code.setdefault(origin.code, origin)

    def _magnitude(self, entry: Entry) -> None:
        columns = Columns(entry.line, self._reporter)
        codes = magnitude_codes(columns)
        origin = self._by_code.get(codes[0])
        # The ISC lists magnitudes of origins that it leaves out.
        origin_id = origin.public_id if origin else None
        public_id = self._names.new("magnitude", *codes)
        self._members.append(read_magnitude(columns, public_id, origin_id, entry.remarks()))

    def _other(self, entry: Entry) -> None:
        """Literature, effects and the like have no fields in QuakeML."""
        self._members.append(comment(entry.line.text) + entry.remarks())

    def _phases(self, block: Block, origin: Origin | None) -> None:
        for line in block.heading.comments:
            if tag := _ORIGIN_TAG.match(remark_of(line)):
                origin = self._by_code.get(tag[1])
        if origin is None and block.entries:
            message = "these phases name no origin of their event, and none is prime, so they have no arrivals"
            self._reporter.note("doubtful-reading", message, block.heading.line)
        near = (origin or self._origins[0]).time

        def add(entry: Entry) -> None:
            columns = Columns(entry.line, self._reporter)
            phase = read_phase(columns, self._names, near, origin.public_id if origin else None, entry.remarks())
            self._members.append(phase.members)
            if origin:
                origin.arrivals.append(phase.arrival)

        for entry in block.entries:
            self._try(add, entry)

    def _type(self, prime: Origin | None) -> str:
        """Each origin states a type. The prime one's counts, or else one on which all that state any agree."""
        origins = [prime] if prime and prime.event_type in IMS_TYPES else self._origins
        stated = sorted({IMS_TYPES[each.event_type] for each in origins if each.event_type in IMS_TYPES})
        if len({kind for kind, _ in stated}) != 1:
            return ""
        kind, certainty = stated[0]
        return leaf("type", kind) + leaf("typeCertainty", certainty)
