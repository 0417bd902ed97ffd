"""Write a table's rows as QuakeML events. Workers do this, so it keeps nothing from one batch to the next.

A batch is read a column at a time, so that each different text is read once. Its markup stays in pieces, which are
columns and the tags between them, until each event is joined at the end.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache, partial
from itertools import repeat
from operator import add
from typing import Any, NamedTuple, TypeVar
from zlib import crc32

from registry.formats.lines import DEEPEST_KM, Misread, is_number
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import ROW_ATTRIBUTE, escape, leaf, node, quantity
from registry.formats.tabular import ids, spellings
from registry.formats.tabular.clocks import Stamp, Time
from registry.formats.tabular.headings import ANGLE_PARTS, TIMES
from registry.formats.tabular.ids import EventName
from registry.formats.tabular.layout import Layout, Scale
from registry.formats.tabular.rows import Cells, is_comment
from registry.formats.tabular.spellings import BLANKS, has_digit, is_code, unguarded
from registry.formats.tabular.survey import Conventions, too_deep
from registry.formats.tabular.widths import Width
from registry.identifiers import is_valid

Texts = list[str]
"""A text or some markup for each row of a batch, and "" where a row has none."""
Piece = str | Texts
"""Of markup. A lone text stands in every row."""
Markup = tuple[Piece, ...]
ReadCell = Callable[[str], str | None]
"""Returns None for a text that is no value, and raises Misread for a faulty one."""

_Value = TypeVar("_Value")


def _as_text(text: str) -> str:
    return escape(unguarded(text))


def _are_plain_texts(texts: Texts) -> bool:
    joined = " ".join(["", *texts])
    return " '" not in joined and escape(joined) == joined


_AS_WRITTEN: dict[ReadCell, Callable[[Texts], bool]] = {
    spellings.number: spellings.are_numbers,
    spellings.uncertainty: spellings.are_uncertainties,
    spellings.count: spellings.are_counts,
    _as_text: _are_plain_texts,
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
_USUAL_DEPTHS = (-10, DEEPEST_KM)
"""None in this range is a placeholder, or too deep for kilometres."""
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


class _Times(NamedTuple):
    """The fields of `clocks.Time` for each row of a batch, with "" in a row that has no time."""

    utc: Texts
    written: Texts
    partial: dict[int, Stamp]


class _Batch:
    """Rows that are read a column at a time, with what went wrong in each. The dicts are those of `Written`."""

    def __init__(self, layout: Layout, cells: Cells, width: Width) -> None:
        self.layout = layout
        self.blank: Texts = [""] * len(cells.lines)
        self.failures: dict[int, str] = {}
        self.findings: dict[int, list[tuple[str, str]]] = defaultdict(list)
        self.uncoded: dict[int, tuple[str, int]] = {}
        self.kept = list(self.blank)
        """Custom tags for the cells that gave no value."""
        self._cells = cells
        self._by_name = {name: cells.columns[column] for name, column in layout.by_name.items()}
        self._columns = list(cells.columns)
        self._fail_odd_rows(width)
        self._join_parts_of("latitude")
        self._join_parts_of("longitude")

    @cached_property
    def rows(self) -> list[list[str]]:
        """The cells of each row, as many as it has."""
        rows = list(map(list, zip(*self._cells.columns, strict=True)))
        for index, cells in self._cells.odd_rows.items():
            rows[index] = cells
        return rows

    def _fail_odd_rows(self, width: Width) -> None:
        headings = len(self.layout.headings)
        for index, cells in self._cells.odd_rows.items():
            if is_comment(cells):
                self.fail(index, "is commented out")
            elif len(cells) != headings:
                has_too_many = any(cells[headings:]) and not self.layout.repeats_from
                if has_too_many or len(cells) < width.fewest_cells:
                    self._fail_by_count(index)
                elif width.has_moved_left(cells):
                    remedy = "if only the last are empty, write their separators"
                    self._fail_by_count(index, f", and they seem to have moved left; {remedy}")

    def _join_parts_of(self, angle: str) -> None:
        """Put an angle's minutes, seconds and hemisphere into the column of its degrees."""
        fields = [f"{angle}_{part}" for part in ANGLE_PARTS]
        if any(field in self.layout.columns for field in fields):
            parts = map(self.texts, [angle, *fields])
            self._columns[self.layout.columns[angle]] = list(map(spellings.joined_angle, *parts))

    def fail(self, index: int, cause: str) -> None:
        """Say that a row makes no event. The first cause counts."""
        self.failures.setdefault(index, cause)

    def _fail_by_count(self, index: int, ending: str = "") -> None:
        self.fail(index, f"has {len(self.rows[index])} cells under {len(self.layout.headings)} headings{ending}")

    def is_short(self, index: int) -> bool:
        return len(self.rows[index]) < len(self.layout.headings)

    def cell_under(self, index: int, name: str) -> str:
        """Return a row's cell under the heading that has a name, whatever field that is taken for."""
        return self._by_name.get(name, self.blank)[index]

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
                    valueless[text] = error
            else:
                if value is None:
                    valueless[text] = None
            values[text] = value or ""
        if valueless:
            for index, text in enumerate(texts):
                if text in valueless:
                    self._set_aside(index, column, text, valueless[text])
        return list(map(values.__getitem__, texts))

    def _set_aside(self, index: int, column: int, text: str, error: Misread | None) -> None:
        self.keep(index, column)
        is_word = not has_digit(text)
        if error is None or (is_word and self._has_magnitude_after(index, column)):
            return
        if self.is_short(index):
            self._fail_by_count(index)  # It may have lost a cell further left.
        elif not is_word:
            self.findings[index].append(("unreadable-value", f"{self.layout.headings[column].text} {error}"))

    def _has_magnitude_after(self, index: int, column: int) -> bool:
        """Say whether a row has a magnitude further right, which shows that its cells have not shifted."""
        later = (each for each in self.layout.magnitude_columns() if each > column)
        return any(has_digit(self._columns[each][index]) for each in later)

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
        tag = self.layout.tags[column]
        self.kept[index] += f"<kept:{tag}>{_as_text(self._columns[column][index])}</kept:{tag}>"


def _element(tag: str, *children: Piece) -> Markup:
    """Put an element around markup, in the rows that have any."""
    present = tuple(filter(any, children))
    if not present:
        return ()
    if any(map(all, present)):
        return f"<{tag}>", *present, f"</{tag}>"
    return ([f"<{tag}>{content}</{tag}>" if content else "" for content in _joined(present)],)


def _quantity(tag: str, values: Texts, uncertainties: Piece = "") -> Markup:
    """Return a quantity in each row that has a value."""
    return _where(values, f"<{tag}><value>", values, "</value>", *_element("uncertainty", uncertainties), f"</{tag}>")


def _resource(tag: str, public_ids: Texts, *children: Piece) -> Markup:
    """Return an element in each row that has an id, which is escaped already."""
    return _where(public_ids, f'<{tag} publicID="', public_ids, '">', *children, f"</{tag}>")


def _where(texts: Texts, *pieces: Piece) -> Markup:
    """Return markup in just the rows that have one of some texts."""
    if all(texts):
        return pieces
    if not any(texts):
        return ()
    return ([text and markup for text, markup in zip(texts, _joined(pieces), strict=True)],)


def _joined(pieces: Sequence[Piece]) -> Iterable[str]:
    """Yield the markup of each row. At least one of the pieces must be a column."""
    rows = next(len(piece) for piece in pieces if not isinstance(piece, str))
    columns: list[Iterable[str]] = []
    alike = ""
    for piece in filter(any, pieces):
        if isinstance(piece, str):
            alike += piece
        else:
            columns += [repeat(alike, rows), piece] if alike else [piece]
            alike = ""
    return map("".join, zip(*columns, repeat(alike, rows), strict=True))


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
    width: Width

    def write(self, cells: Cells) -> Written:
        batch = _Batch(self.layout, cells, self.width)
        events = self._events(batch)
        return Written(
            lines=cells.lines,
            events=events,
            findings=dict(batch.findings),
            failures={index: (cause, batch.rows[index]) for index, cause in batch.failures.items()},
            uncoded=batch.uncoded,
        )

    def _events(self, batch: _Batch) -> Texts:
        times = self._times(batch)
        latitudes, longitudes = self._epicentres(batch)
        deletions = _deletions(batch)
        name = partial(self._name, batch, times, deletions)
        names = map(name, range(len(batch.blank)), batch.texts("id"), latitudes, longitudes)
        public_ids, stems, attributes = map(list, zip(*names, strict=True))
        origin_ids = _ids(batch.read("origin_id", _stated_id), stems, "origin", where=times.utc)
        depths = self._depths(batch)
        updated = self._updated(batch)
        is_comcat = self.producer == "usgs"  # Its QuakeML gives that date as the creationTime.

        children: list[Piece] = [
            *_element("preferredOriginID", origin_ids),
            self._event_types(batch, deletions),
            *_regions(batch),
            *_creation_info(batch, "agency", None, updated if is_comcat else ""),
            *self._origins(batch, origin_ids, times, latitudes, longitudes, depths),
            *self._magnitudes(batch, stems, origin_ids),
            *_mechanisms(batch, stems),
            batch.texts("markup"),
            *_element("kept:modificationTime", "" if is_comcat else updated),
        ]
        for column, tag in self.layout.kept.items():
            children += _element(f"kept:{tag}", batch.read(column, _as_text))
        scopes = batch.read("scope", lambda text: _SCOPES.get(text.lower()))
        steps = self._depth_steps(depths)
        start_tag = ('<event publicID="', public_ids, '"', attributes, scopes, f' {ROW_ATTRIBUTE}="', steps, '">')
        return list(_joined([*start_tag, *children, batch.kept, "</event>"]))

    # Ids

    def _name(
        self, batch: _Batch, times: _Times, deletions: set[int], index: int, code: str, latitude: str, longitude: str
    ) -> EventName:
        """Name one row's event: by its QuakeML id, by its code, or else by its time and place."""
        cell = partial(batch.cell_under, index)
        time = times.written[index]
        code = unguarded(code)
        if code.startswith(("smi:", "quakeml:")):
            code = code.replace("%7C", "|")
            if is_valid(code):
                if not time and (latitude or batch.is_short(index)):
                    batch.fail(index, "has no time")
                return ids.name_from_id(code, self._attributes_beside_id(code, cell))
        if not time and not (index in deletions and is_code(code)):
            batch.fail(index, "has no time")
            return "", "", ""
        if code and not is_code(code):
            doubt = f"a spreadsheet has rounded the id to {code}, so time and place name the event"
            batch.findings[index].append(("doubtful-reading", doubt))
            batch.keep(index, "id")
            code = ""

        if not code:
            code = _time_and_place(time, latitude, longitude)
            batch.uncoded[index] = (code, self._checksum(batch.rows[index], times.utc[index], index in times.partial))
            return ids.name_from_code(code, self.authority, _UNCODED)
        code = spellings.unformatted(code, self.conventions.decimal_mark)
        agency = ids.agency_of(code, self.producer, cell)
        authority = self.authority or agency
        # An agency's code such as us7000ab12 may end like a row number.
        is_numbered = self.conventions.numbered and code[-1].isdigit() and (code.isdigit() or not agency)
        if not authority and _is_before_year_1(time):
            # Events with one local id are told apart by their times, which the index lacks for such years.
            code = f"{code}_{_time_and_place(time, latitude, longitude)}"
        return ids.name_from_code(code, authority, _NUMBERED if is_numbered else "")

    def _attributes_beside_id(self, public_id: str, cell: ids.CellUnder) -> str:
        attributes = ids.anss_attributes(cell) if self.producer == "usgs" else ""
        if self.conventions.numbered and public_id.startswith("smi:local/"):
            attributes += _NUMBERED
        return attributes

    def _checksum(self, cells: list[str], utc: str, is_partial: bool) -> int:
        """Sum up what a row states beside its code of time and place, whose spelling must not count."""
        stated = list(cells)
        for column in self.layout.time_and_place_columns:
            if column < len(stated):
                stated[column] = ""
        # The code shows neither the zone nor that a part of the time is unknown.
        stated += [utc[:19], "partial" if is_partial else ""]
        return crc32("\0".join(stated).encode(errors="replace"))

    # Origins

    def _times(self, batch: _Batch) -> _Times:
        reader = self.conventions.time_reader
        columns = {field: batch.texts(field) for field in TIMES if field in self.layout.columns}
        if plain := reader.plain_times(columns):
            return _Times(plain, plain, {})

        def from_one_cell(text: str) -> Time | None:
            return reader.time(text) if text else None

        def from_parts(*texts: str) -> Time | None:
            parts = {field: text for field, text in zip(columns, texts, strict=True) if text.strip("-.:/ ")}
            return reader.time_from_parts(parts)

        times = _Times(list(batch.blank), list(batch.blank), {})
        read = from_one_cell if columns.keys() == {"time"} else from_parts
        for index, time in enumerate(batch.require(read, *columns.values())):
            if time:
                times.utc[index] = time.utc
                times.written[index] = time.written
                if time.partial:
                    times.partial[index] = time.partial
                if time.doubt:
                    batch.findings[index].append(("doubtful-reading", time.doubt))
        return times

    def _updated(self, batch: _Batch) -> Texts:
        """Return when each row was last changed."""
        reader = self.conventions.time_reader._replace(pattern=None)
        of_dates = reader._replace(epoch_digits=None)  # Though origin times are counts, these may be dates.

        def read(text: str) -> str:
            return (reader if is_number(text) else of_dates).time(text).utc

        return reader.plain_times({"time": batch.texts("updated")}) or batch.read("updated", read)

    def _epicentres(self, batch: _Batch) -> tuple[Texts, Texts]:
        """Return the latitudes and the longitudes."""
        latitudes = self._angles(batch, "latitude", "NS")
        longitudes = self._angles(batch, "longitude", "EW")
        if all(latitudes) and all(longitudes):
            return latitudes, longitudes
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
        are_plain = not (negated or pair) and spellings.are_numbers(texts)
        if are_plain and _lie_within(texts, -limit, limit):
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
        depths = batch.texts("depth_km")
        are_plain = self.conventions.decimal_mark == "." and spellings.are_numbers(depths)
        if are_plain and "depth_km" not in self.layout.negated and _lie_within(depths, *_USUAL_DEPTHS):
            return depths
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

        values = batch.texts(field)
        if self.conventions.decimal_mark != "." or not spellings.are_uncertainties(values):
            values = batch.read(field, partial(spellings.uncertainty, decimal_mark=self.conventions.decimal_mark))
        return _in_metres(values, power)

    def _origins(
        self, batch: _Batch, origin_ids: Texts, times: _Times, latitudes: Texts, longitudes: Texts, depths: Texts
    ) -> Markup:
        depths_m = _in_metres(depths, self.conventions.depth_power)
        horizontal = self._uncertainties_in_metres(batch, "horizontal_uncertainty_km")
        composite_times = list(batch.blank)
        for index, stamp in times.partial.items():
            composite_times[index] = _composite_time(stamp)
        return _resource(
            "origin",
            origin_ids,
            *_quantity("time", times.utc, batch.read("time_uncertainty_s", spellings.uncertainty)),
            composite_times,
            *_quantity("latitude", latitudes),
            *_quantity("longitude", longitudes),
            *_quantity("depth", depths_m, self._uncertainties_in_metres(batch, "depth_uncertainty_km")),
            *_element("depthType", batch.read("depth_type", spellings.depth_type)),
            *_qualities(batch),
            *_element("originUncertainty", *_element("horizontalUncertainty", horizontal)),
            *_element("evaluationMode", batch.read("evaluation_mode", spellings.evaluation_mode)),
            batch.read("evaluation_status", self._status),
            *_creation_info(batch, "origin_agency", "origin_author"),
        )

    def _status(self, text: str) -> str | None:
        """Write a status, and the mode too if that has no column. ComCat has one column for both."""
        if self.producer in spellings.AQMS_PRODUCERS:
            text = spellings.AQMS_STATUSES.get(text, text)
        mode = None if "evaluation_mode" in self.layout.columns else spellings.evaluation_mode(text)
        markup = leaf("evaluationMode", mode) + leaf("evaluationStatus", spellings.evaluation_status(text))
        return markup or None

    def _event_types(self, batch: _Batch, deletions: set[int]) -> Texts:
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
        for index in deletions:
            types[index] = leaf("type", spellings.DELETED)
        if deletions or len(exact) < len(markup):
            for index, text in enumerate(texts):
                if text not in exact or (text and index in deletions):
                    batch.keep(index, "event_type")
        return types

    # Magnitudes

    def _magnitudes(self, batch: _Batch, stems: Texts, origin_ids: Texts) -> Markup:
        """Return the id of the preferred magnitude, then all magnitudes.

        A table names as preferred the one in its column `magnitude`, or in its only column of magnitudes.
        """
        layout = self.layout
        stated_ids = batch.read("magnitude_id", _stated_id)
        references = _element("originID", origin_ids)
        types = self._magnitude_types(batch)
        values = _main_magnitudes(batch, types)
        preferred_ids = _ids(stated_ids, stems, "magnitude", where=values)
        magnitudes = _resource(
            "magnitude",
            preferred_ids,
            *_quantity("mag", values, batch.read("magnitude_uncertainty", spellings.uncertainty)),
            *_element("type", types),
            *references,
            *_element("stationCount", batch.read("magnitude_stations", spellings.count)),
            *_creation_info(batch, "magnitude_agency", "magnitude_author"),
        )
        for scale in layout.scales:
            scale_values = batch.read(scale.column, partial(_magnitude_on, scale))
            # One that only repeats the main magnitude is left out.
            rows = zip(scale_values, values, types, strict=True)
            are_new = [value and (value, scale.type) != (main_value, type) for value, main_value, type in rows]
            scale_ids = _ids(batch.blank, stems, _id_ending(scale, layout), where=are_new)
            uncertainties = batch.read(scale.uncertainty_column, spellings.uncertainty)
            quantities = _quantity("mag", scale_values, uncertainties)
            scale_type = leaf("type", scale.type or self.magnitude_type)
            magnitudes += _resource("magnitude", scale_ids, *quantities, scale_type, *references)
            if len(layout.scales) == 1 and "magnitude" not in layout.columns:
                preferred_ids = scale_ids
            elif scale.fills_gaps:
                preferred_ids = [earlier or own for earlier, own in zip(preferred_ids, scale_ids, strict=True)]
        if layout.repeats_from:
            origin_authors = batch.texts("origin_author")
            repeated = batch.require(self._repeated_magnitudes, batch.rows, stems, origin_ids, origin_authors)
            magnitudes += ([markup or "" for markup in repeated],)
        return _element("preferredMagnitudeID", preferred_ids) + magnitudes

    def _magnitude_types(self, batch: _Batch) -> Texts:
        """Return the types of the main magnitudes: from their column, the value's cell, its heading or the option."""
        codes = spellings.AQMS_MAGNITUDES if self.producer in spellings.AQMS_PRODUCERS else {}
        in_column = batch.read("magnitude_type", lambda text: _as_text(codes.get(text, text)[:32]))
        if all(in_column):
            return in_column
        texts = batch.texts("magnitude")
        in_cell = {text: spellings.type_beside_magnitude(text) for text in set(texts)}
        default = self.layout.heading("magnitude").scale or _as_text(self.magnitude_type)
        return [stated or in_cell[text] or default for stated, text in zip(in_column, texts, strict=True)]

    def _repeated_magnitudes(self, cells: list[str], stem: str, origin_id: str, origin_author: str) -> str:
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
                node("originID", origin_id) if author == origin_author else "",
                _made_by(author),
            )
            magnitudes.append(f'<magnitude publicID="{stem}magnitude{number}">{"".join(children)}</magnitude>')
        return "".join(magnitudes)


@lru_cache(maxsize=256)
def _made_by(author: str) -> str:
    return writing.creation_info(None, author)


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


def _lie_within(numbers: Texts, least: float, most: float) -> bool:
    values = list(map(float, filter(None, numbers)))
    return not values or least <= min(values) <= max(values) <= most


def _is_before_year_1(time: str) -> bool:
    return time.startswith("-")


def _time_and_place(time: str, latitude: str, longitude: str) -> str:
    return writing.time_and_place(f"BC{time[1:]}" if _is_before_year_1(time) else time, latitude, longitude)


def _one_of_two(text: str, place: int) -> str:
    angles = spellings.angles_in(text)
    if not angles:
        raise Misread(f"{text[:40]!r} is not two angles")
    return angles[place]


def _deletions(batch: _Batch) -> set[int]:
    """Return the rows that say that their event is deleted."""
    deletions: set[int] = set()
    for field, word in (("evaluation_status", "deleted"), ("withdrawn", "true")):
        texts = batch.texts(field)
        if any(text.lower() == word for text in set(texts)):
            deletions.update(index for index, text in enumerate(texts) if text.lower() == word)
    return deletions


def _in_metres(lengths: Texts, power: int) -> Texts:
    return list(map(_times_ten, lengths, repeat(power))) if any(lengths) else lengths


@lru_cache(maxsize=2**16)
def _times_ten(value: str, power: int) -> str:
    return value and f"{Decimal(value).scaleb(power):f}"


def _regions(batch: _Batch) -> Markup:
    names = batch.read("region", _as_text)
    return _where(names, "<description><text>", names, "</text><type>region name</type></description>")


def _composite_time(stamp: Stamp) -> str:
    """Write the parts of a time that are known, from the year to the second."""
    return node("compositeTime", *map(quantity, Stamp._fields[:6], stamp[:6]))


def _qualities(batch: _Batch) -> Markup:
    children: Markup = ()
    for field, tag, read in _QUALITY:
        children += _element(tag, batch.read(field, read))
    return _element("quality", *children)


def _creation_info(batch: _Batch, agency_field: str, author_field: str | None, times: Piece = "") -> Markup:
    """Write who made something. Names are cut to the lengths that the schema allows."""
    return _element(
        "creationInfo",
        batch.read(agency_field, lambda text: leaf("agencyID", unguarded(text)[:64])),
        batch.read(author_field, lambda text: leaf("author", unguarded(text)[:128])),
        *_element("creationTime", times),
    )


def _mechanisms(batch: _Batch, stems: Texts) -> Markup:
    if "strike" not in batch.layout.columns:
        return ()
    first = _nodal_planes(batch, "nodalPlane1", "")
    second = _nodal_planes(batch, "nodalPlane2", "2")
    planes = list(map(add, first, second))
    public_ids = _ids(batch.blank, stems, "mechanism", where=planes)
    return _resource("focalMechanism", public_ids, *_element("nodalPlanes", planes))


def _nodal_planes(batch: _Batch, tag: str, field_ending: str) -> Texts:
    """Write a plane in each row that has all three of its angles."""
    names = ("strike", "dip", "rake")
    columns = [batch.read(name + field_ending, spellings.number) for name in names]
    return [node(tag, *map(quantity, names, angles)) if all(angles) else "" for angles in zip(*columns, strict=True)]
