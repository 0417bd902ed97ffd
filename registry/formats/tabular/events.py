"""Write a table's rows as QuakeML events. Workers do this, so it keeps nothing from one batch to the next."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple, TypeVar
from zlib import crc32

from registry.formats.authorities import event_id
from registry.formats.lines import DEEPEST_KM, Misread, is_number, magnitude
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import (
    ROW_ATTRIBUTE,
    escape,
    leaf,
    made_id,
    node,
    quantity,
    rounding_step,
    time_and_place,
)
from registry.formats.tabular import clocks, spellings
from registry.formats.tabular.clocks import Stamp, Time
from registry.formats.tabular.headings import ANGLE_PARTS, TIMES, is_comment
from registry.formats.tabular.layout import Layout, tag_for
from registry.formats.tabular.producers import authority_of
from registry.formats.tabular.rows import Piece
from registry.formats.tabular.spellings import BLANKS, is_code
from registry.formats.tabular.survey import Conventions, too_deep
from registry.identifiers import is_valid

Column = Sequence[str]
"""A text or some markup for each row, and "" where a row has none."""
Read = Callable[[str], str | None]
"""Returns None for a text that is no value, and raises Misread for a faulty one."""

_Value = TypeVar("_Value")


class Cells:
    """The dicts go by a row's place in the batch."""

    def __init__(self, layout: Layout, rows: list[list[str]], fewest: int) -> None:
        self.layout, self.rows, width = layout, rows, len(layout.headings)
        self.causes: dict[int, str] = {}
        """Why a row makes no event."""
        self.remarks: dict[int, list[tuple[str, str]]] = defaultdict(list)
        """The code and message of each finding."""
        self.kept: dict[int, str] = defaultdict(str)
        """Custom tags for the cells that gave no value."""
        self.blank: Column = [""] * len(rows)
        for n, cells in enumerate(rows):
            if is_comment(cells):
                self.causes[n] = "is commented out"
            elif len(cells) != width and (len(cells) < fewest or (any(cells[width:]) and not layout.repeats_from)):
                self.causes[n] = self._miscounted(n)
        padded = (cells if len(cells) == width else (cells + [""] * width)[:width] for cells in rows)
        self._columns = list(zip(*padded, strict=True))
        for name in ("latitude", "longitude"):
            if any(f"{name}_{part}" in layout.columns for part in ANGLE_PARTS):
                parts = [self.texts(name), *(self.texts(f"{name}_{part}") for part in ANGLE_PARTS)]
                self._columns[layout.columns[name]] = tuple(map(_joined_angle, *parts))

    def _miscounted(self, n: int) -> str:
        return f"has {len(self.rows[n])} cells under {len(self.layout.headings)} headings"

    def is_short(self, n: int) -> bool:
        return len(self.rows[n]) < len(self.layout.headings)

    def texts(self, column: str | int | None) -> Column:
        """Take a field, or a column's number."""
        if (place := self._place(column)) is None:
            return self.blank
        texts = self._columns[place]
        return texts if BLANKS.isdisjoint(texts) else ["" if text in BLANKS else text for text in texts]

    def _place(self, column: str | int | None) -> int | None:
        return self.layout.columns.get(column) if isinstance(column, str) else column

    def read(self, column: str | int | None, read: Read) -> Column:
        """What gives no value is kept as a custom tag."""
        if (place := self._place(column)) is None:
            return self.blank
        texts, values, odd = self.texts(place), {"": ""}, dict[str, Misread | None]()
        for text in set(texts) - {""}:
            try:
                if (value := read(text)) is None:
                    odd[text] = None
            except Misread as error:
                value, odd[text] = None, error
            values[text] = value or ""
        for n, text in enumerate(texts) if odd else ():
            if text in odd:
                self.keep(n, place)
                if odd[text] and self.is_short(n):  # It may have lost a cell further left.
                    self.causes.setdefault(n, self._miscounted(n))
                elif odd[text]:
                    self.remarks[n].append(("unreadable-value", f"{self.layout.headings[place].text} {odd[text]}"))
        return list(map(values.__getitem__, texts))

    def require(self, read: Callable[..., _Value], *columns: Iterable[Any]) -> list[_Value | None]:
        """Read what a row is no event without."""
        values: list[_Value | None] = []
        for own in zip(*columns, strict=True):
            try:
                values.append(read(*own))
            except Misread as error:
                self.causes.setdefault(len(values), str(error))
                values.append(None)
        return values

    def keep(self, n: int, column: str | int) -> None:
        place = self.layout.columns[column] if isinstance(column, str) else column
        tag = tag_for(self.layout.headings[place].text, place)
        self.kept[n] += f"<kept:{tag}>{as_text(self._columns[place][n])}</kept:{tag}>"

    def tags(self, tag: str, *children: Column) -> Column:
        """Put an element around markup, in the rows that have any."""
        if not (present := [each for each in children if each is not self.blank]):
            return self.blank
        contents = present[0] if len(present) == 1 else map("".join, zip(*present, strict=True))
        return [f"<{tag}>{content}</{tag}>" if content else "" for content in contents]

    def quantities(self, tag: str, values: Column, uncertainties: Column) -> Column:
        pairs = zip(values, self.tags("uncertainty", uncertainties), strict=True)
        return [f"<{tag}><value>{value}</value>{error}</{tag}>" if value else "" for value, error in pairs]

    def resources(self, tag: str, ids: Column, *children: Column) -> Column:
        """Return an element in each row that has an id, which is escaped already."""
        contents = map("".join, zip(*children, strict=True))
        pairs = zip(ids, contents, strict=True)
        return [f'<{tag} publicID="{id}">{content}</{tag}>' if id else "" for id, content in pairs]


def _joined_angle(degrees: str, minutes: str, seconds: str, hemisphere: str) -> str:
    """Write it as if it stood in one cell."""
    *whole, last = [degrees, minutes or "0", seconds] if seconds else [degrees, minutes] if minutes else [degrees]
    hemisphere = "" if degrees.startswith("-") and hemisphere.upper() in ("S", "W") else hemisphere
    return degrees and " ".join([*(re.sub(r"[.,]0*$", "", each) for each in whole), last]) + hemisphere


def unguarded(text: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running text as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def as_text(text: str) -> str:
    return escape(unguarded(text))


class Name(NamedTuple):
    """Each is escaped."""

    event: str
    stem: str
    """How the ids of the event's origin, magnitudes and mechanism start."""
    attributes: str = ""
    made_code: str = ""


class Namer:
    def __init__(
        self,
        cells: Cells,
        producer: str | None,
        authority: str | None,
        mark: str,
        deletions: list[bool],
        numbered: bool,
    ) -> None:
        self._cells, self._producer, self._authority, self._mark = cells, producer, authority, mark
        self._deletions = deletions
        self._numbered = f' {writing.NUMBERED_ATTRIBUTE}="true"' if numbered else ""
        self._row: list[str] = []

    def __call__(self, n: int, code: str, time: Time | None, latitude: str, longitude: str) -> Name:
        self._row, code = self._cells.rows[n], unguarded(code)
        if code.startswith(("smi:", "quakeml:")) and is_valid(code := code.replace("%7C", "|")):
            if not time and (latitude or self._cells.is_short(n)):
                self._cells.causes.setdefault(n, "has no time")
            anss = self._anss() if self._producer == "usgs" else ""
            return Name(
                escape(code),
                escape(code) + ("/" if "#" in code else "#"),
                anss + (self._numbered if code.startswith("smi:local/") else ""),
            )
        if not time and not (self._deletions[n] and is_code(code)):
            self._cells.causes.setdefault(n, "has no time")
            return Name("", "")
        if code and not is_code(code):
            doubt = f"a spreadsheet has rounded the id to {code}, so time and place name the event"
            self._cells.remarks[n].append(("doubtful-reading", doubt))
            self._cells.keep(n, "id")
            code = ""
        else:
            code = spellings.unformatted(code, self._mark)
        agency = authority_of(code, self._producer, self._under) if code else None
        authority = self._authority or agency
        is_uncoded = not code
        marks = (
            f' {writing.UNCODED_ATTRIBUTE}="true"'
            if is_uncoded
            else self._numbered
            if code.isdigit() or not agency
            else ""
        )
        is_bc = time is not None and time.utc[0] == "-"
        # Holders of one local id are told apart by their times, which the index lacks for years before 1.
        if time and (not code or (is_bc and not authority)):
            made = time_and_place(time.written.replace("-", "BC", is_bc), latitude, longitude)
            code = "_".join(filter(None, (code, made)))
        public_id = event_id(authority, code) or made_id(None, "event", code)
        if not (authority and "?" in public_id):
            return Name(public_id, f"{public_id}#", marks, code * is_uncoded)
        # A service's address is too long to stand in every id, and would promise parts that the service lacks.
        stem = made_id(None, code) if authority.lower() == "usgs" else made_id(None, authority.lower(), code)
        return Name(public_id.replace("&", "&amp;"), f"{stem}#", marks, code * is_uncoded)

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


def origin_times(cells: Cells, conventions: Conventions) -> list[Time | None]:
    names = [name for name in TIMES if name in cells.layout.columns]

    def read(*texts: str) -> Time | None:
        return _time({name: text for name, text in zip(names, texts, strict=True) if text}, conventions)

    def read_one(text: str) -> Time | None:
        return conventions.clock.time(text) if text else None

    times = cells.require(read_one if names == ["time"] else read, *map(cells.texts, names))
    for n, time in enumerate(times):
        if time and time.doubt:
            cells.remarks[n].append(("doubtful-reading", time.doubt))
    return times


def _time(row: Mapping[str, str], conventions: Conventions) -> Time | None:
    clock, of_day = conventions.clock, row.get("time", "")
    if "year" in row:
        stamp = clocks.from_date_parts(row["year"], row.get("month", ""), row.get("day", ""))
        stamp = stamp._replace(year=clocks.full_year(stamp.year)) if conventions.short_years else stamp
    elif "date" in row:
        stamp = clock.stamp(row["date"])
    elif "decimal_year" in row:
        stamp = clocks.from_decimal_year(row["decimal_year"])
    elif of_day:
        stamp, of_day = clock.stamp(of_day), ""
    else:
        return None
    if of_day and conventions.lost_zeros:
        of_day = re.sub(r"^\d+(?=[.,]|$)", lambda whole: whole[0].zfill(6), of_day)
    if of_day:
        date, rest = clocks.split_date(of_day)
        stamp = clocks.with_clock(stamp, rest if date and rest else of_day)
    elif "hour" in row:
        stamp = clocks.with_clock_parts(stamp, row["hour"], row.get("minute", ""), row.get("second", ""))
    if "hour" not in row and "second" in row and stamp.minute is not None and not (stamp.second or stamp.decimals):
        whole = clocks.with_clock_parts(stamp, str(stamp.hour), str(stamp.minute), row["second"])
        stamp = whole._replace(zone=stamp.zone)
    if (half := row.get("am_or_pm", "").upper()) and stamp.hour is not None and 1 <= stamp.hour <= 12:
        if half not in ("AM", "PM"):
            raise Misread(f"{half[:40]!r} is neither AM nor PM")
        stamp = stamp._replace(hour=stamp.hour % 12 + 12 * (half == "PM"))
    if not stamp.decimals and (digits := row.get("decimals") or row.get("millisecond")):
        if not (digits := spellings.count(digits)).isdigit():
            raise Misread(f"{digits} is no part of a second")
        stamp = stamp._replace(decimals=digits if "decimals" in row else digits.zfill(3))
    return clock.settled(stamp)


_WITH_TYPE = re.compile(r"(?:([Mm][A-Za-z]{0,4}) ?=? ?)?(-?[\d.,]+)(?: ?([Mm][A-Za-z]{0,4}))?")


def magnitudes(cells: Cells, producer: str | None, stems: Column, stated: Column, origins: Column) -> list[Column]:
    """Return the id of the preferred one, then them all. Among several of equal rank, a table prefers none.

    `stated` has the ids that the table gives, and `origins` those of the origins.
    """
    layout, references = cells.layout, cells.tags("originID", origins)
    types = _magnitude_types(cells, producer)
    values = _measured(cells, types)
    ids = [value and (id or f"{stem}magnitude") for value, id, stem in zip(values, stated, stems, strict=True)]
    written = [
        cells.resources(
            "magnitude",
            ids,
            cells.quantities("mag", values, cells.read("magnitude_uncertainty", spellings.uncertainty)),
            cells.tags("type", types),
            references,
            cells.tags("stationCount", cells.read("magnitude_stations", spellings.count)),
            credit(cells, "magnitude_agency", "magnitude_author"),
        )
    ]
    others: list[Column] = []
    for scale in layout.scales:
        # No earthquake of magnitude 0 is measured from afar.
        own = cells.read(
            scale.value, _unless_zero if scale.zero_is_none or scale.type.lower() in ("mb", "ms") else _magnitude
        )
        is_sole = [each.type for each in layout.scales].count(scale.type) == 1
        name = scale.type if is_sole else f"{scale.type}-{scale.value + 1}"
        rows = zip(own, values, types, stems, strict=True)
        others.append([stem + name if it and (it, scale.type) != (main, type) else "" for it, main, type, stem in rows])
        quantities = cells.quantities("mag", own, cells.read(scale.uncertainty, spellings.uncertainty))
        written.append(
            cells.resources("magnitude", others[-1], quantities, [leaf("type", scale.type)] * len(own), references)
        )
    if len(others) == 1 and "magnitude" not in layout.columns:
        ids = list(others[0])
    if layout.repeats_from:
        repeated = cells.require(
            partial(_repeated, layout.repeats_from, layout.magnitude_type),
            cells.rows,
            stems,
            references,
            cells.texts("origin_author"),
        )
        written.append([each or "" for each in repeated])
    return [cells.tags("preferredMagnitudeID", ids), *written]


def credit(cells: Cells, agency: str, author: str | None, time: Column | None = None) -> Column:
    """Return the creationInfo. Names are cut to the lengths that the schema allows."""
    return cells.tags(
        "creationInfo",
        cells.read(agency, lambda text: leaf("agencyID", unguarded(text)[:64])),
        cells.read(author, lambda text: leaf("author", unguarded(text)[:128])),
        cells.tags("creationTime", time or cells.blank),
    )


def _measured(cells: Cells, types: Column) -> Column:
    """A zero whose type says that there is no magnitude is kept as a custom tag."""
    values = list(cells.read("magnitude", _magnitude))
    if none := {each for each in set(types) if each.lower() in spellings.NO_MAGNITUDE_TYPES}:
        for n, (value, type) in enumerate(zip(values, types, strict=True)):
            if value and type in none and not float(value):
                cells.keep(n, "magnitude")
                values[n] = ""
    return values


def _magnitude_types(cells: Cells, producer: str | None) -> Column:
    """A type may have a column, stand beside its value, or be the heading."""
    codes = spellings.AQMS_MAGNITUDES if producer in spellings.AQMS_PRODUCERS else {}
    stated = cells.read("magnitude_type", lambda text: as_text(codes.get(text, text)[:32]))
    texts, scale = (
        cells.texts("magnitude"),
        cells.layout.heading("magnitude").scale or as_text(cells.layout.magnitude_type),
    )
    beside = {text: (match[1] or match[3] or "") for text in set(texts) if (match := _WITH_TYPE.fullmatch(text))}
    return [own or beside.get(text) or scale for own, text in zip(stated, texts, strict=True)]


def _repeated(start: int, default_type: str, row: list[str], stem: str, reference: str, origin_author: str) -> str:
    written = []
    for number, column in enumerate(range(start, len(row), 3), 1):
        author, type, text = [*row[column : column + 3], "", ""][:3]
        if type and not text:
            raise Misread(f"has the magnitude type {type[:40]!r} without a value")
        if text and (value := _magnitude(text)):
            content = (
                writing.quantity("mag", value),
                leaf("type", type[:32] or default_type),
                reference if author == origin_author else "",
                writing.creation_info(None, author),
            )
            written.append(f'<magnitude publicID="{stem}magnitude{number}">{"".join(content)}</magnitude>')
    return "".join(written)


def _magnitude(text: str) -> str | None:
    value = spellings.number(match[2] if (match := _WITH_TYPE.fullmatch(text)) else text)
    return magnitude(value, "it may have lost its decimal point")


def _unless_zero(text: str) -> str | None:
    value = _magnitude(text)
    return value if value and float(value) else None


_QUALITY = (
    ("used_phases", "usedPhaseCount", spellings.count),
    ("used_stations", "usedStationCount", spellings.count),
    ("standard_error_s", "standardError", spellings.number),
    ("azimuthal_gap_deg", "azimuthalGap", spellings.number),
    ("minimum_distance_deg", "minimumDistance", spellings.number),
)
_SCOPES = {"internal": ' eqxml:scope="internal"', "test": ' eqxml:usage="test"', "scenario": ' eqxml:usage="scenario"'}


class Written(NamedTuple):
    """What became of a batch. The dicts go by a row's place in it, and are as in `Cells`."""

    lines: list[int]
    events: Column
    remarks: dict[int, list[tuple[str, str]]]
    failures: dict[int, tuple[str, list[str]]]
    """The cause and the cells of each row whose event is not to be used."""
    uncoded: dict[int, tuple[str, int]]


@dataclass
class Writer:
    layout: Layout
    conventions: Conventions
    producer: str | None
    authority: str | None
    fewest_cells: int

    def __call__(self, piece: Piece) -> Written:
        (rows,) = piece
        cells = Cells(self.layout, [own for _, own in rows], self.fewest_cells)
        events, uncoded = self._events(cells)
        failures = {n: (cause, cells.rows[n]) for n, cause in cells.causes.items()}
        return Written([line for line, _ in rows], events, dict(cells.remarks), failures, uncoded)

    def _events(self, cells: Cells) -> tuple[Column, dict[int, tuple[str, int]]]:
        times = origin_times(cells, self.conventions)
        place = self._angles(cells, "latitude", "NS"), self._angles(cells, "longitude", "EW")
        for n, (latitude, longitude) in enumerate(zip(*place, strict=True)):
            if bool(latitude) != bool(longitude):
                cells.remarks[n].append(
                    ("unreadable-value", f"the {'longitude' if latitude else 'latitude'} is missing")
                )
        deletions = _deletions(cells)
        namer = Namer(cells, self.producer, self.authority, self.conventions.mark, deletions, self.conventions.numbered)
        names = map(namer, range(len(times)), cells.texts("id"), times, *place)
        ids, stems, anss, made_codes = zip(*names, strict=True)
        placing = {self.layout.columns.get(name) for name in (*TIMES, "latitude", "longitude")}
        uncoded = {
            n: (
                code,
                crc32(
                    "\0".join(
                        [
                            times[n].utc[:19],
                            str(bool(times[n].partial)),
                            *(text for c, text in enumerate(cells.rows[n]) if c not in placing),
                        ]
                    ).encode(errors="replace")
                ),
            )
            for n, code in enumerate(made_codes)
            if code
        }
        stated = cells.read("origin_id", _stated_id)
        origins = [(id or f"{stem}origin") if time else "" for id, stem, time in zip(stated, stems, times, strict=True)]
        depths, updated = self._depths(cells), cells.read("updated", self._updated)
        # ComCat's QuakeML gives that date as the creationTime.
        created, modified = (updated, cells.blank) if self.producer == "usgs" else (cells.blank, updated)
        children = [
            cells.tags("preferredOriginID", origins),
            self._types(cells, deletions),
            cells.read("region", _region),
            credit(cells, "agency", None, created),
            self._origins(cells, origins, times, place, depths),
            *magnitudes(cells, self.producer, stems, cells.read("magnitude_id", _stated_id), origins),
            _mechanisms(cells, stems),
            cells.texts("markup"),
            cells.tags("kept:modificationTime", modified),
            *(cells.tags(f"kept:{tag}", cells.read(column, as_text)) for column, tag in self.layout.kept.items()),
        ]
        scopes = cells.read("scope", lambda text: _SCOPES.get(text.lower()))
        children.append([cells.kept.get(n, "") for n in range(len(ids))])
        rows = zip(ids, anss, scopes, self._steps(depths), map("".join, zip(*children, strict=True)), strict=True)
        return [
            f'<event publicID="{id}"{a}{b} {ROW_ATTRIBUTE}="{step}">{rest}</event>' for id, a, b, step, rest in rows
        ], uncoded

    def _angles(self, cells: Cells, name: str, hemispheres: str) -> Column:
        negated = name in self.layout.negated

        def read(text: str) -> str:
            try:
                return text and spellings.degrees(text, hemispheres, negated)
            except Misread as error:
                raise Misread(f"the {name} {error}") from None

        return [value or "" for value in cells.require(read, cells.texts(name))]

    def _updated(self, text: str) -> str:
        clock = self.conventions.clock
        is_date_among_counts = clock.epoch_digits is not None and not is_number(text)
        return (clock._replace(epoch_digits=None) if is_date_among_counts else clock).time(text).utc

    def _depths(self, cells: Cells) -> Column:
        depths = cells.read("depth_km", self._depth)
        for n, depth in enumerate(depths):
            if depth and self.conventions.doubts_depths and abs(float(depth)) > DEEPEST_KM:
                cells.remarks[n].append(("doubtful-reading", too_deep(depth, self.layout)))
        return depths

    def _depth(self, text: str) -> str | None:
        """Return it in the table's unit."""
        value = spellings.length(text, self.conventions.mark)
        if self.conventions.depth_power and spellings.is_no_length(float(value)):
            return None
        return spellings.negative(value) if "depth_km" in self.layout.negated else value

    def _steps(self, depths: Column) -> Column:
        decimals = [len(depth.partition(".")[2]) if depth else None for depth in depths]
        steps = {n: "" if n is None else rounding_step(f"1e-{n}", self.conventions.depth_power) for n in set(decimals)}
        return list(map(steps.__getitem__, decimals))

    def _uncertainties(self, cells: Cells, name: str) -> Column:
        """Return them in metres. They have the depth's unit, unless their heading states one."""
        power = {"km": 3, "m": 0}.get(self.layout.heading(name).unit or "", self.conventions.depth_power)

        def read(text: str) -> str | None:
            value = spellings.uncertainty(text, self.conventions.mark)
            return value and _times_ten(power, value)

        return cells.read(name, read)

    def _types(self, cells: Cells, deletions: list[bool]) -> Column:
        codes = spellings.AQMS_TYPES if self.producer in spellings.AQMS_PRODUCERS else {}
        texts, written = cells.texts("event_type"), {"": ""}
        is_exact = {""}
        for text in set(texts) - {""}:
            kind, certainty = spellings.event_type(codes.get(text, text))
            written[text] = leaf("type", kind) + leaf("typeCertainty", certainty)
            is_exact |= {text} if kind == text.lower() else set()
        types = list(map(written.__getitem__, texts))
        for n, (text, deleted) in enumerate(zip(texts, deletions, strict=True)):
            if deleted:
                types[n] = leaf("type", spellings.DELETED)
            if text not in is_exact or (deleted and text):
                cells.keep(n, "event_type")
        return types

    def _origins(
        self, cells: Cells, ids: Column, times: list[Time | None], place: tuple[Column, Column], depths: Column
    ) -> Column:
        in_metres = {depth: depth and _times_ten(self.conventions.depth_power, depth) for depth in set(depths)}
        metres = list(map(in_metres.__getitem__, depths))
        horizontal = cells.tags("horizontalUncertainty", self._uncertainties(cells, "horizontal_uncertainty_km"))
        utc, has_modes = [time.utc if time else "" for time in times], "evaluation_mode" in self.layout.columns
        statuses = spellings.AQMS_STATUSES if self.producer in spellings.AQMS_PRODUCERS else {}
        return cells.resources(
            "origin",
            ids,
            cells.quantities("time", utc, cells.read("time_uncertainty_s", spellings.uncertainty)),
            [_composite(time.partial) if time and time.partial else "" for time in times],
            cells.quantities("latitude", place[0], cells.blank),
            cells.quantities("longitude", place[1], cells.blank),
            cells.quantities("depth", metres, self._uncertainties(cells, "depth_uncertainty_km")),
            cells.tags("depthType", cells.read("depth_type", spellings.depth_type)),
            cells.tags("quality", *(cells.tags(tag, cells.read(name, read)) for name, tag, read in _QUALITY)),
            cells.tags("originUncertainty", horizontal),
            cells.tags("evaluationMode", cells.read("evaluation_mode", lambda text: spellings.evaluation(text)[0])),
            cells.read("evaluation_status", lambda text: _status(has_modes, statuses.get(text, text))),
            credit(cells, "origin_agency", "origin_author"),
        )


def _deletions(cells: Cells) -> list[bool]:
    rows = zip(cells.texts("evaluation_status"), cells.texts("withdrawn"), strict=True)
    return [status.lower() == "deleted" or withdrawn.lower() == "true" for status, withdrawn in rows]


def _times_ten(power: int, value: str) -> str:
    return f"{Decimal(value).scaleb(power):f}"


def _stated_id(text: str) -> str | None:
    return escape(text) if is_valid(text) else None


def _region(text: str) -> str:
    return f"<description><text>{as_text(text)}</text><type>region name</type></description>"


def _status(has_modes: bool, text: str) -> str | None:
    mode, status = spellings.evaluation(text)
    return leaf("evaluationMode", None if has_modes else mode) + leaf("evaluationStatus", status) or None


def _composite(stamp: Stamp) -> str:
    return node("compositeTime", *map(quantity, Stamp._fields[:6], stamp[:6]))


def _mechanisms(cells: Cells, stems: Column) -> Column:
    if "strike" not in cells.layout.columns:
        return cells.blank
    planes = []
    for number, suffix in ((1, ""), (2, "2")):
        names = "strike", "dip", "rake"
        angles = [cells.quantities(name, cells.read(name + suffix, spellings.number), cells.blank) for name in names]
        planes.append([node(f"nodalPlane{number}", *own) if all(own) else "" for own in zip(*angles, strict=True)])
    both = cells.tags("nodalPlanes", *planes)
    ids = [own and f"{stem}mechanism" for own, stem in zip(both, stems, strict=True)]
    return cells.resources("focalMechanism", ids, both)
