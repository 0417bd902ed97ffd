"""Write a table's rows as QuakeML events. Workers do this, so it keeps nothing from one batch to the next.

A batch is read a column at a time. That takes a third of the time, as each different text is read once.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar
from zlib import crc32

from registry.formats.lines import DEEPEST_KM, Misread, is_number
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import ROW_ATTRIBUTE, escape, leaf, node, quantity
from registry.formats.tabular import ids, spellings
from registry.formats.tabular.clocks import Stamp, Time
from registry.formats.tabular.headings import ANGLE_PARTS, TIMES
from registry.formats.tabular.ids import EventName
from registry.formats.tabular.layout import Layout, Scale, tag_for
from registry.formats.tabular.rows import Row, is_comment
from registry.formats.tabular.spellings import BLANKS, has_digit, is_code, unguarded
from registry.formats.tabular.survey import Conventions, too_deep
from registry.identifiers import is_valid

Texts = Sequence[str]
"""A text or some markup for each row of a batch, and "" where a row has none."""
ReadCell = Callable[[str], str | None]
"""Returns None for a text that is no value, and raises Misread for a faulty one."""

_Value = TypeVar("_Value")


def _each_is(pattern: str) -> Callable[[Texts], bool]:
    """Return a test of whether all of a column's cells fit a pattern or are empty, which one search answers."""
    search = re.compile(rf"(?:(?:{pattern})?+\0)*+", re.ASCII).fullmatch

    def test(texts: Texts) -> bool:
        joined = "\0".join(texts)
        return search(f"{joined}\0") is not None and joined.count("\0") < len(texts)

    return test


_are_numbers = _each_is(r"-?\d{1,15}(?:\.\d{1,30})?")
_are_utc_times = _each_is(r"\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):\d\d:\d\d(?:\.\d{1,9})?Z")
_AS_WRITTEN: dict[ReadCell, Callable[[Texts], bool]] = {
    spellings.number: _are_numbers,
    spellings.uncertainty: _each_is(r"\d{1,15}(?:\.\d{1,30})?"),
    spellings.count: _each_is(r"\d{1,9}"),
}
"""For some ways to read a cell, the test of a column that they would leave as it is. Most columns are such."""

_QUALITY = (
    ("used_phases", "usedPhaseCount", spellings.count),
    ("used_stations", "usedStationCount", spellings.count),
    ("standard_error_s", "standardError", spellings.number),
    ("azimuthal_gap_deg", "azimuthalGap", spellings.number),
    ("minimum_distance_deg", "minimumDistance", spellings.number),
)
"""For each child of an origin's `quality`: its field, its tag, and how it is read."""
_WRITTEN_BLANKS = BLANKS - {""}
_SCOPES = {"internal": ' eqxml:scope="internal"', "test": ' eqxml:usage="test"', "scenario": ' eqxml:usage="scenario"'}
_NUMBERED = f' {writing.NUMBERED_ATTRIBUTE}="true"'
_UNCODED = f' {writing.UNCODED_ATTRIBUTE}="true"'


class Written(NamedTuple):
    """What became of a batch. The dicts go by a row's index in it."""

    lines: list[int]
    events: Texts
    findings: dict[int, list[tuple[str, str]]]
    """The code and message of each."""
    failures: dict[int, tuple[str, list[str]]]
    """The cause and the cells of each row whose event is not to be used."""
    uncoded: dict[int, tuple[str, int]]
    """For each row without a code: the one made of its time and place, and a checksum of what else it states."""


class _Batch:
    """Rows that are read a column at a time, with what went wrong in each. The dicts are those of `Written`."""

    def __init__(self, layout: Layout, rows: list[list[str]], fewest_cells: int) -> None:
        self.layout = layout
        self.rows = rows
        self.blank: Texts = [""] * len(rows)
        self.failures: dict[int, str] = {}
        self.findings: dict[int, list[tuple[str, str]]] = defaultdict(list)
        self.uncoded: dict[int, tuple[str, int]] = {}
        self.kept: dict[int, str] = defaultdict(str)
        """Custom tags for the cells that gave no value."""
        self._fail_odd_rows(fewest_cells)
        width = len(layout.headings)
        padded = (cells if len(cells) == width else (cells + [""] * width)[:width] for cells in rows)
        self._columns = list(zip(*padded, strict=True))
        self._join_parts_of("latitude")
        self._join_parts_of("longitude")

    def _fail_odd_rows(self, fewest_cells: int) -> None:
        width = len(self.layout.headings)
        for index, cells in enumerate(self.rows):
            if is_comment(cells):
                self.fail(index, "is commented out")
            elif len(cells) != width:
                has_too_many = any(cells[width:]) and not self.layout.repeats_from
                if has_too_many or len(cells) < fewest_cells:
                    self._fail_by_count(index)

    def _join_parts_of(self, angle: str) -> None:
        """Put an angle's minutes, seconds and hemisphere into the column of its degrees."""
        fields = [f"{angle}_{part}" for part in ANGLE_PARTS]
        if any(field in self.layout.columns for field in fields):
            parts = map(self.texts, [angle, *fields])
            self._columns[self.layout.columns[angle]] = tuple(map(spellings.joined_angle, *parts))

    def fail(self, index: int, cause: str) -> None:
        """Say that a row makes no event. The first cause counts."""
        self.failures.setdefault(index, cause)

    def _fail_by_count(self, index: int) -> None:
        self.fail(index, f"has {len(self.rows[index])} cells under {len(self.layout.headings)} headings")

    def is_short(self, index: int) -> bool:
        return len(self.rows[index]) < len(self.layout.headings)

    def cell_under(self, index: int, name: str) -> str:
        """Return a row's cell under the heading that has a name, whatever field that is taken for."""
        cells = self.rows[index]
        column = self.layout.by_name.get(name, len(cells))
        return cells[column] if column < len(cells) else ""

    def _column(self, where: str | int | None) -> int | None:
        return self.layout.columns.get(where) if isinstance(where, str) else where

    def texts(self, where: str | int | None) -> Texts:
        """Return the cells of a field, or of a column by its number, with "" for NaN and the like."""
        column = self._column(where)
        if column is None:
            return self.blank
        texts = self._columns[column]
        if _WRITTEN_BLANKS.isdisjoint(texts):
            return texts
        return ["" if text in BLANKS else text for text in texts]

    def read(self, where: str | int | None, read: ReadCell) -> Texts:
        """Return the values of a field or column. A cell that gives none is kept as a custom tag."""
        column = self._column(where)
        if column is None:
            return self.blank
        texts = self.texts(column)
        if read in _AS_WRITTEN and _AS_WRITTEN[read](texts):
            return texts
        values = {"": ""}
        valueless: dict[str, Misread | None] = {}
        for text in set(texts) - {""}:
            try:
                value = read(text)
            except Misread as error:
                value = None
                # A cell with no digit is empty. Words are kept, and signs such as -.- are not.
                if has_digit(text) or any(map(str.isalpha, text)):
                    valueless[text] = error if has_digit(text) else None
            else:
                if value is None:
                    valueless[text] = None
            values[text] = value or ""
        if valueless:
            for index, text in enumerate(texts):
                if text in valueless:
                    self._set_aside(index, column, valueless[text])
        return list(map(values.__getitem__, texts))

    def _set_aside(self, index: int, column: int, error: Misread | None) -> None:
        self.keep(index, column)
        if error and self.is_short(index):
            self._fail_by_count(index)  # It may have lost a cell further left.
        elif error:
            self.findings[index].append(("unreadable-value", f"{self.layout.headings[column].text} {error}"))

    def require(self, read: Callable[..., _Value], *columns: Iterable[Any]) -> list[_Value | None]:
        """Call `read` with each row's part of `columns`. A row for which it raises Misread makes no event."""
        values: list[_Value | None] = []
        for arguments in zip(*columns, strict=True):
            try:
                values.append(read(*arguments))
            except Misread as error:
                self.fail(len(values), str(error))
                values.append(None)
        return values

    def keep(self, index: int, where: str | int) -> None:
        """Make a custom tag of one cell."""
        column = self.layout.columns[where] if isinstance(where, str) else where
        tag = tag_for(self.layout.headings[column].text, column)
        self.kept[index] += f"<kept:{tag}>{_as_text(self._columns[column][index])}</kept:{tag}>"

    def elements(self, tag: str, *children: Texts) -> Texts:
        """Put an element around markup, in the rows that have any."""
        present = [each for each in children if each is not self.blank]
        if not present:
            return self.blank
        contents = present[0] if len(present) == 1 else _joined(present)
        return [f"<{tag}>{content}</{tag}>" if content else "" for content in contents]

    def quantities(self, tag: str, values: Texts, uncertainties: Texts | None = None) -> Texts:
        """Return a quantity in each row that has a value."""
        pairs = zip(values, self.elements("uncertainty", uncertainties or self.blank), strict=True)
        return [f"<{tag}><value>{value}</value>{uncertainty}</{tag}>" if value else "" for value, uncertainty in pairs]


def _resources(tag: str, public_ids: Texts, *children: Texts) -> Texts:
    """Return an element in each row that has an id, which is escaped already."""
    pairs = zip(public_ids, _joined(children), strict=True)
    return [f'<{tag} publicID="{public_id}">{content}</{tag}>' if public_id else "" for public_id, content in pairs]


def _joined(children: Iterable[Texts]) -> Iterable[str]:
    return map("".join, zip(*children, strict=True))


def _as_text(text: str) -> str:
    return escape(unguarded(text))


@dataclass
class EventWriter:
    """All that is known of a table as a whole, with which any batch of its rows can be written."""

    layout: Layout
    conventions: Conventions
    producer: str | None
    authority: str | None
    """What --authority says."""
    magnitude_type: str
    """What --magnitude-type says, or ""."""
    fewest_cells: int

    def write(self, rows: list[Row]) -> Written:
        batch = _Batch(self.layout, [cells for _, cells in rows], self.fewest_cells)
        events = self._events(batch)
        return Written(
            lines=[line for line, _ in rows],
            events=events,
            findings=dict(batch.findings),
            failures={index: (cause, batch.rows[index]) for index, cause in batch.failures.items()},
            uncoded=batch.uncoded,
        )

    def _events(self, batch: _Batch) -> Texts:
        times = self._times(batch)
        latitudes, longitudes = self._epicentres(batch)
        deletions = _deletions(batch)
        indexes = range(len(batch.rows))
        codes = batch.texts("id")
        names = list(map(partial(self._name, batch), indexes, codes, times, latitudes, longitudes, deletions))
        stems = [name.stem for name in names]
        origin_ids = _ids(batch.read("origin_id", _stated_id), stems, "origin", where=times)
        depths = self._depths(batch)
        updated = batch.texts("updated")
        if not self._are_as_written(updated):
            updated = batch.read("updated", self._updated)
        is_comcat = self.producer == "usgs"  # Its QuakeML gives that date as the creationTime.

        children = [
            batch.elements("preferredOriginID", origin_ids),
            self._event_types(batch, deletions),
            batch.read("region", _region),
            _creation_info(batch, "agency", None, updated if is_comcat else None),
            self._origins(batch, origin_ids, times, latitudes, longitudes, depths),
            *self._magnitudes(batch, stems, origin_ids),
            _mechanisms(batch, stems),
            batch.texts("markup"),
            batch.elements("kept:modificationTime", batch.blank if is_comcat else updated),
        ]
        for column, tag in self.layout.kept.items():
            children.append(batch.elements(f"kept:{tag}", batch.read(column, _as_text)))
        scopes = batch.read("scope", lambda text: _SCOPES.get(text.lower()))
        # This comes last, since any reading may set cells aside.
        children.append([batch.kept.get(index, "") for index in indexes])

        rows = zip(names, scopes, self._depth_steps(depths), _joined(children), strict=True)
        return [
            f'<event publicID="{name.public_id}"{name.attributes}{scope} {ROW_ATTRIBUTE}="{step}">{content}</event>'
            for name, scope, step, content in rows
        ]

    # Ids

    def _name(
        self, batch: _Batch, index: int, code: str, time: Time | None, latitude: str, longitude: str, deleted: bool
    ) -> EventName:
        """Name one row's event: by its QuakeML id, by its code, or else by its time and place."""
        cell = partial(batch.cell_under, index)
        code = unguarded(code)
        if code.startswith(("smi:", "quakeml:")):
            code = code.replace("%7C", "|")
            if is_valid(code):
                if not time and (latitude or batch.is_short(index)):
                    batch.fail(index, "has no time")
                return ids.name_from_id(code, self._attributes_beside_id(code, cell))
        if not time and not (deleted and is_code(code)):
            batch.fail(index, "has no time")
            return EventName("", "")
        if code and not is_code(code):
            doubt = f"a spreadsheet has rounded the id to {code}, so time and place name the event"
            batch.findings[index].append(("doubtful-reading", doubt))
            batch.keep(index, "id")
            code = ""

        if time and not code:
            code = _time_and_place(time, latitude, longitude)
            batch.uncoded[index] = (code, self._checksum(batch.rows[index], time))
            return ids.name_from_code(code, self.authority, _UNCODED)
        code = spellings.unformatted(code, self.conventions.decimal_mark)
        agency = ids.agency_of(code, self.producer, cell)
        authority = self.authority or agency
        # An agency's code such as us7000ab12 may end like a row number.
        is_numbered = self.conventions.numbered and code[-1].isdigit() and (code.isdigit() or not agency)
        if time and time.is_before_year_1 and not authority:
            # Events with one local id are told apart by their times, which the index lacks for such years.
            code = f"{code}_{_time_and_place(time, latitude, longitude)}"
        return ids.name_from_code(code, authority, _NUMBERED if is_numbered else "")

    def _attributes_beside_id(self, public_id: str, cell: ids.CellUnder) -> str:
        attributes = ids.anss_attributes(cell) if self.producer == "usgs" else ""
        if self.conventions.numbered and public_id.startswith("smi:local/"):
            attributes += _NUMBERED
        return attributes

    def _checksum(self, cells: list[str], time: Time) -> int:
        """Sum up what a row states beside its code of time and place, whose spelling must not count."""
        stated = list(cells)
        for column in self.layout.time_and_place_columns:
            if column < len(stated):
                stated[column] = ""
        # The code shows neither the zone nor that a part of the time is unknown.
        stated += [time.utc[:19], "partial" if time.partial else ""]
        return crc32("\0".join(stated).encode(errors="replace"))

    # Origins

    def _times(self, batch: _Batch) -> list[Time | None]:
        fields = [field for field in TIMES if field in self.layout.columns]

        if fields == ["time"] and self._are_as_written(batch.texts("time")):
            return [Time(text, text) if text else None for text in batch.texts("time")]

        def from_one_cell(text: str) -> Time | None:
            return self.conventions.time_reader.time(text) if text else None

        def from_parts(*texts: str) -> Time | None:
            parts = {field: text for field, text in zip(fields, texts, strict=True) if text.strip("-.:/ ")}
            return self.conventions.time_reader.time_from_parts(parts)

        times = batch.require(from_one_cell if fields == ["time"] else from_parts, *map(batch.texts, fields))
        for index, time in enumerate(times):
            if time and time.doubt:
                batch.findings[index].append(("doubtful-reading", time.doubt))
        return times

    def _are_as_written(self, texts: Texts) -> bool:
        """Say whether times are all in QuakeML's own form, and in the calendar."""
        if not (self.conventions.time_reader.takes_as_written(ends_in_z=True) and _are_utc_times(texts)):
            return False
        try:
            list(map(datetime.fromisoformat, filter(None, texts)))
        except ValueError:
            return False
        return True

    def _updated(self, text: str) -> str:
        reader = self.conventions.time_reader._replace(pattern=None)
        if reader.epoch_digits is not None and not is_number(text):
            reader = reader._replace(epoch_digits=None)  # It is a date, though origin times are counts.
        return reader.time(text).utc

    def _epicentres(self, batch: _Batch) -> tuple[Texts, Texts]:
        """Return the latitudes and the longitudes."""
        latitudes = self._angles(batch, "latitude", "NS")
        longitudes = self._angles(batch, "longitude", "EW")
        for index, (latitude, longitude) in enumerate(zip(latitudes, longitudes, strict=True)):
            if bool(latitude) != bool(longitude):
                missing = "longitude" if latitude else "latitude"
                batch.findings[index].append(("unreadable-value", f"the {missing} is missing"))
        return latitudes, longitudes

    def _angles(self, batch: _Batch, field: str, hemispheres: str) -> Texts:
        negated = field in self.layout.negated

        pair = self.layout.pair
        texts = batch.texts(field)
        limit = 90 if hemispheres == "NS" else 180
        are_plain = not (negated or pair) and _are_numbers(texts)
        if are_plain and max(map(abs, map(float, filter(None, texts))), default=0) <= limit:
            return texts

        def read(text: str) -> str:
            if not has_digit(text):
                return ""
            try:
                angle = _one_of_two(text, 0 if pair.startswith(field) else 1) if pair else text
                return spellings.degrees(angle, hemispheres, negated)
            except Misread as error:
                raise Misread(f"the {field} {error}") from None

        return [value or "" for value in batch.require(read, texts)]

    def _depths(self, batch: _Batch) -> Texts:
        """Return the depths in the table's unit."""
        depths = batch.read("depth_km", self._depth)
        if self.conventions.doubts_depths:
            for index, depth in enumerate(depths):
                if depth and abs(float(depth)) > DEEPEST_KM:
                    doubt = f"{too_deep(depth, self.layout)}; give --depth-unit m if they are metres"
                    batch.findings[index].append(("doubtful-reading", doubt))
        return depths

    def _depth(self, text: str) -> str | None:
        value = spellings.length(text, self.conventions.decimal_mark, self.conventions.depth_power)
        if self.conventions.depth_power and spellings.is_no_length(float(value)):
            return None
        return spellings.negative(value) if "depth_km" in self.layout.negated else value

    def _depth_steps(self, depths: Texts) -> Texts:
        """Return the step in metres to which each depth was rounded."""
        decimals = [len(depth.partition(".")[2]) if depth else None for depth in depths]
        steps: dict[int | None, str] = {None: ""}
        for count in set(decimals) - {None}:
            steps[count] = writing.rounding_step(f"1e-{count}", self.conventions.depth_power)
        return list(map(steps.__getitem__, decimals))

    def _uncertainties_in_metres(self, batch: _Batch, field: str) -> Texts:
        """Read uncertainties, which have the depth's unit unless their heading states one."""
        unit = self.layout.heading(field).unit or ""
        power = {"km": 3, "m": 0}.get(unit, self.conventions.depth_power)

        def read(text: str) -> str | None:
            value = spellings.uncertainty(text, self.conventions.decimal_mark)
            return value and _times_ten(value, power)

        return batch.read(field, read)

    def _origins(
        self,
        batch: _Batch,
        origin_ids: Texts,
        times: list[Time | None],
        latitudes: Texts,
        longitudes: Texts,
        depths: Texts,
    ) -> Texts:
        in_metres = {depth: depth and _times_ten(depth, self.conventions.depth_power) for depth in set(depths)}
        depths_m = list(map(in_metres.__getitem__, depths))
        horizontal = self._uncertainties_in_metres(batch, "horizontal_uncertainty_km")
        utc_times = [time.utc if time else "" for time in times]
        return _resources(
            "origin",
            origin_ids,
            batch.quantities("time", utc_times, batch.read("time_uncertainty_s", spellings.uncertainty)),
            [_composite_time(time.partial) if time and time.partial else "" for time in times],
            batch.quantities("latitude", latitudes),
            batch.quantities("longitude", longitudes),
            batch.quantities("depth", depths_m, self._uncertainties_in_metres(batch, "depth_uncertainty_km")),
            batch.elements("depthType", batch.read("depth_type", spellings.depth_type)),
            _qualities(batch),
            batch.elements("originUncertainty", batch.elements("horizontalUncertainty", horizontal)),
            batch.elements("evaluationMode", batch.read("evaluation_mode", spellings.evaluation_mode)),
            batch.read("evaluation_status", self._status),
            _creation_info(batch, "origin_agency", "origin_author"),
        )

    def _status(self, text: str) -> str | None:
        """Write a status, and the mode too if that has no column. ComCat has one column for both."""
        if self.producer in spellings.AQMS_PRODUCERS:
            text = spellings.AQMS_STATUSES.get(text, text)
        mode = None if "evaluation_mode" in self.layout.columns else spellings.evaluation_mode(text)
        markup = leaf("evaluationMode", mode) + leaf("evaluationStatus", spellings.evaluation_status(text))
        return markup or None

    def _event_types(self, batch: _Batch, deletions: list[bool]) -> Texts:
        """Write each event's type. A word that is not QuakeML's own is also kept as a custom tag."""
        codes = spellings.AQMS_TYPES if self.producer in spellings.AQMS_PRODUCERS else {}
        texts = batch.texts("event_type")
        markup = {"": ""}
        exact = {""}
        for text in set(texts) - {""}:
            event_type, certainty = spellings.event_type(codes.get(text, text))
            markup[text] = leaf("type", event_type) + leaf("typeCertainty", certainty)
            if event_type == text.lower():
                exact.add(text)
        types = list(map(markup.__getitem__, texts))
        for index, (text, deleted) in enumerate(zip(texts, deletions, strict=True)):
            if deleted:
                types[index] = leaf("type", spellings.DELETED)
            if text not in exact or (deleted and text):
                batch.keep(index, "event_type")
        return types

    # Magnitudes

    def _magnitudes(self, batch: _Batch, stems: Texts, origin_ids: Texts) -> list[Texts]:
        """Return the id of the preferred magnitude, then all magnitudes.

        A table names as preferred the one in its column `magnitude`, or in its only column of magnitudes.
        """
        layout = self.layout
        stated_ids = batch.read("magnitude_id", _stated_id)
        references = batch.elements("originID", origin_ids)
        types = self._magnitude_types(batch)
        values = _main_magnitudes(batch, types)
        preferred_ids = _ids(stated_ids, stems, "magnitude", where=values)
        main = _resources(
            "magnitude",
            preferred_ids,
            batch.quantities("mag", values, batch.read("magnitude_uncertainty", spellings.uncertainty)),
            batch.elements("type", types),
            references,
            batch.elements("stationCount", batch.read("magnitude_stations", spellings.count)),
            _creation_info(batch, "magnitude_agency", "magnitude_author"),
        )
        magnitudes = [main]
        for scale in layout.scales:
            scale_values = batch.read(scale.column, partial(_magnitude_on, scale))
            # One that only repeats the main magnitude is left out.
            rows = zip(scale_values, values, types, strict=True)
            are_new = [value and (value, scale.type) != (main_value, type) for value, main_value, type in rows]
            scale_ids = _ids(batch.blank, stems, _id_ending(scale, layout), where=are_new)
            uncertainties = batch.read(scale.uncertainty_column, spellings.uncertainty)
            quantities = batch.quantities("mag", scale_values, uncertainties)
            scale_types = [leaf("type", scale.type or self.magnitude_type)] * len(stems)
            magnitudes.append(_resources("magnitude", scale_ids, quantities, scale_types, references))
            if len(layout.scales) == 1 and "magnitude" not in layout.columns:
                preferred_ids = scale_ids
            elif scale.fills_gaps:
                preferred_ids = [earlier or own for earlier, own in zip(preferred_ids, scale_ids, strict=True)]
        if layout.repeats_from:
            origin_authors = batch.texts("origin_author")
            repeated = batch.require(self._repeated_magnitudes, batch.rows, stems, references, origin_authors)
            magnitudes.append([markup or "" for markup in repeated])
        return [batch.elements("preferredMagnitudeID", preferred_ids), *magnitudes]

    def _magnitude_types(self, batch: _Batch) -> Texts:
        """Return the types of the main magnitudes: from their column, the value's cell, its heading or the option."""
        codes = spellings.AQMS_MAGNITUDES if self.producer in spellings.AQMS_PRODUCERS else {}
        in_column = batch.read("magnitude_type", lambda text: _as_text(codes.get(text, text)[:32]))
        texts = batch.texts("magnitude")
        in_cell = {text: spellings.type_beside_magnitude(text) for text in set(texts)}
        default = self.layout.heading("magnitude").scale or _as_text(self.magnitude_type)
        return [stated or in_cell[text] or default for stated, text in zip(in_column, texts, strict=True)]

    def _repeated_magnitudes(self, cells: list[str], stem: str, reference: str, origin_author: str) -> str:
        """Write the magnitudes with which a row of the ISC ends. Other authors' belong to origins that it lacks."""
        magnitudes = []
        for number, column in enumerate(range(self.layout.repeats_from or 0, len(cells), 3), 1):
            author, type, text = [*cells[column : column + 3], "", ""][:3]
            if type and not text:
                raise Misread(f"has the magnitude type {type[:40]!r} without a value")
            value = text and spellings.magnitude(text)
            if not value:
                continue
            children = (
                quantity("mag", value),
                leaf("type", type[:32] or self.magnitude_type),
                reference if author == origin_author else "",
                writing.creation_info(None, author),
            )
            magnitudes.append(f'<magnitude publicID="{stem}magnitude{number}">{"".join(children)}</magnitude>')
        return "".join(magnitudes)


def _main_magnitudes(batch: _Batch, types: Texts) -> Texts:
    """Read the column `magnitude`. A zero whose type says that there is no magnitude becomes a custom tag."""
    values = list(batch.read("magnitude", spellings.magnitude))
    types_of_none = {type for type in set(types) if type.lower() in spellings.NO_MAGNITUDE_TYPES}
    if types_of_none:
        for index, (value, type) in enumerate(zip(values, types, strict=True)):
            if value and type in types_of_none and not float(value):
                batch.keep(index, "magnitude")
                values[index] = ""
    return values


def _magnitude_on(scale: Scale, text: str) -> str | None:
    value = spellings.magnitude(text)
    # No earthquake of magnitude 0 is measured from afar.
    zero_is_none = scale.zero_is_none or scale.type.lower() in ("mb", "ms")
    if zero_is_none and value and not float(value):
        return None
    return value


def _id_ending(scale: Scale, layout: Layout) -> str:
    """Return the type of a column's magnitudes, with the column's number if another has that type too."""
    is_sole = [each.type for each in layout.scales].count(scale.type) == 1
    return scale.type if is_sole and scale.type else f"{scale.type or 'magnitude'}-{scale.column + 1}"


def _ids(stated_ids: Texts, stems: Texts, ending: str, where: Sequence[object]) -> Texts:
    """Return the id of a part in each row for which `where` is true: the one that is stated, or one that is made."""
    rows = zip(stated_ids, stems, where, strict=True)
    return [(stated or stem + ending) if is_there else "" for stated, stem, is_there in rows]


def _stated_id(text: str) -> str | None:
    return escape(text) if is_valid(text) else None


def _time_and_place(time: Time, latitude: str, longitude: str) -> str:
    written = time.written.replace("-", "BC", 1) if time.is_before_year_1 else time.written
    return writing.time_and_place(written, latitude, longitude)


def _one_of_two(text: str, place: int) -> str:
    angles = spellings.angles_in(text)
    if not angles:
        raise Misread(f"{text[:40]!r} is not two angles")
    return angles[place]


def _deletions(batch: _Batch) -> list[bool]:
    rows = zip(batch.texts("evaluation_status"), batch.texts("withdrawn"), strict=True)
    return [status.lower() == "deleted" or withdrawn.lower() == "true" for status, withdrawn in rows]


@lru_cache(maxsize=2**16)
def _times_ten(value: str, power: int) -> str:
    return f"{Decimal(value).scaleb(power):f}"


def _region(text: str) -> str:
    return f"<description><text>{_as_text(text)}</text><type>region name</type></description>"


def _composite_time(stamp: Stamp) -> str:
    """Write the parts of a time that are known, from the year to the second."""
    return node("compositeTime", *map(quantity, Stamp._fields[:6], stamp[:6]))


def _qualities(batch: _Batch) -> Texts:
    children = [batch.elements(tag, batch.read(field, read)) for field, tag, read in _QUALITY]
    return batch.elements("quality", *children)


def _creation_info(batch: _Batch, agency_field: str, author_field: str | None, times: Texts | None = None) -> Texts:
    """Write who made something. Names are cut to the lengths that the schema allows."""
    return batch.elements(
        "creationInfo",
        batch.read(agency_field, lambda text: leaf("agencyID", unguarded(text)[:64])),
        batch.read(author_field, lambda text: leaf("author", unguarded(text)[:128])),
        batch.elements("creationTime", times or batch.blank),
    )


def _mechanisms(batch: _Batch, stems: Texts) -> Texts:
    if "strike" not in batch.layout.columns:
        return batch.blank
    first = _nodal_planes(batch, "nodalPlane1", "")
    second = _nodal_planes(batch, "nodalPlane2", "2")
    planes = batch.elements("nodalPlanes", first, second)
    return _resources("focalMechanism", _ids(batch.blank, stems, "mechanism", where=planes), planes)


def _nodal_planes(batch: _Batch, tag: str, field_ending: str) -> Texts:
    """Write a plane in each row that has all three of its angles."""
    columns = []
    for angle in ("strike", "dip", "rake"):
        columns.append(batch.quantities(angle, batch.read(angle + field_ending, spellings.number)))
    return [node(tag, *angles) if all(angles) else "" for angles in zip(*columns, strict=True)]
