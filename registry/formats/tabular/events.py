"""Write a table's rows as QuakeML events. Workers do this, so it keeps nothing from one batch to the next."""

from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from registry.formats.lines import Misread, is_number
from registry.formats.locations import DEEPEST_KM
from registry.formats.quakeml.writing import ROW_ATTRIBUTE, escape, leaf, node, quantity, rounding_step
from registry.formats.tabular import numbers, words
from registry.formats.tabular.cells import Cells, Column, as_text
from registry.formats.tabular.clocks import Stamp, Time
from registry.formats.tabular.layout import Layout
from registry.formats.tabular.magnitudes import credit, magnitudes
from registry.formats.tabular.naming import Namer
from registry.formats.tabular.rows import Piece
from registry.formats.tabular.survey import Conventions, too_deep
from registry.formats.tabular.timing import origin_times
from registry.identifiers import is_valid

_QUALITY = (
    ("used_phases", "usedPhaseCount", numbers.count),
    ("used_stations", "usedStationCount", numbers.count),
    ("standard_error_s", "standardError", numbers.number),
    ("azimuthal_gap_deg", "azimuthalGap", numbers.number),
    ("minimum_distance_deg", "minimumDistance", numbers.number),
)
_SCOPES = {"internal": ' eqxml:scope="internal"', "test": ' eqxml:usage="test"', "scenario": ' eqxml:usage="scenario"'}


class Written(NamedTuple):
    """What became of a batch. The dicts go by a row's place in it, and are as in `Cells`."""

    lines: list[int]
    events: Column
    remarks: dict[int, list[tuple[str, str]]]
    failures: dict[int, tuple[str, list[str]]]
    """The cause and the cells of each row whose event is not to be used."""


@dataclass
class Writer:
    layout: Layout
    conventions: Conventions
    producer: str | None
    authority: str | None
    fewest_cells: int

    def __call__(self, piece: Piece) -> Written:
        rows, twins = piece
        cells = Cells(self.layout, [own for _, own in rows], self.fewest_cells)
        events = self._events(cells, twins)
        failures = {n: (cause, cells.rows[n]) for n, cause in cells.causes.items()}
        return Written([line for line, _ in rows], events, dict(cells.remarks), failures)

    def _events(self, cells: Cells, twins: list[int]) -> Column:
        times = origin_times(cells, self.conventions)
        place = self._angles(cells, "latitude", "NS"), self._angles(cells, "longitude", "EW")
        for n, (latitude, longitude) in enumerate(zip(*place, strict=True)):
            if bool(latitude) != bool(longitude):
                cells.remarks[n].append(
                    ("unreadable-value", f"the {'longitude' if latitude else 'latitude'} is missing")
                )
        deletions = _deletions(cells)
        namer = Namer(cells, self.producer, self.authority, self.conventions.mark, deletions)
        names = map(namer, range(len(times)), cells.texts("id"), times, *place, twins)
        ids, stems, anss = zip(*names, strict=True)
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
        ]

    def _angles(self, cells: Cells, name: str, hemispheres: str) -> Column:
        negated = name in self.layout.negated

        def read(text: str) -> str:
            try:
                return text and numbers.degrees(text, hemispheres, negated)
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
        value = numbers.length(text, self.conventions.mark)
        if self.conventions.depth_power and numbers.is_no_length(float(value)):
            return None
        return numbers.negative(value) if "depth_km" in self.layout.negated else value

    def _steps(self, depths: Column) -> Column:
        decimals = [len(depth.partition(".")[2]) if depth else None for depth in depths]
        steps = {n: "" if n is None else rounding_step(f"1e-{n}", self.conventions.depth_power) for n in set(decimals)}
        return list(map(steps.__getitem__, decimals))

    def _uncertainties(self, cells: Cells, name: str) -> Column:
        """Return them in metres. They have the depth's unit, unless their heading states one."""
        power = {"km": 3, "m": 0}.get(self.layout.heading(name).unit or "", self.conventions.depth_power)

        def read(text: str) -> str | None:
            value = numbers.uncertainty(text, self.conventions.mark)
            return value and _times_ten(power, value)

        return cells.read(name, read)

    def _types(self, cells: Cells, deletions: list[bool]) -> Column:
        codes = words.AQMS_TYPES if self.producer in words.AQMS_PRODUCERS else {}
        texts, written = cells.texts("event_type"), {"": ""}
        is_exact = {""}
        for text in set(texts) - {""}:
            kind, certainty = words.event_type(codes.get(text, text))
            written[text] = leaf("type", kind) + leaf("typeCertainty", certainty)
            is_exact |= {text} if kind == text.lower() else set()
        types = list(map(written.__getitem__, texts))
        for n, (text, deleted) in enumerate(zip(texts, deletions, strict=True)):
            if deleted:
                types[n] = leaf("type", words.DELETED)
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
        statuses = words.AQMS_STATUSES if self.producer in words.AQMS_PRODUCERS else {}
        return cells.resources(
            "origin",
            ids,
            cells.quantities("time", utc, cells.read("time_uncertainty_s", numbers.uncertainty)),
            [_composite(time.partial) if time and time.partial else "" for time in times],
            cells.quantities("latitude", place[0], cells.blank),
            cells.quantities("longitude", place[1], cells.blank),
            cells.quantities("depth", metres, self._uncertainties(cells, "depth_uncertainty_km")),
            cells.tags("depthType", cells.read("depth_type", words.depth_type)),
            cells.tags("quality", *(cells.tags(tag, cells.read(name, read)) for name, tag, read in _QUALITY)),
            cells.tags("originUncertainty", horizontal),
            cells.tags("evaluationMode", cells.read("evaluation_mode", lambda text: words.evaluation(text)[0])),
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
    mode, status = words.evaluation(text)
    return leaf("evaluationMode", None if has_modes else mode) + leaf("evaluationStatus", status) or None


def _composite(stamp: Stamp) -> str:
    return node("compositeTime", *map(quantity, Stamp._fields[:6], stamp[:6]))


def _mechanisms(cells: Cells, stems: Column) -> Column:
    if "strike" not in cells.layout.columns:
        return cells.blank
    planes = []
    for number, suffix in ((1, ""), (2, "2")):
        names = "strike", "dip", "rake"
        angles = [cells.quantities(name, cells.read(name + suffix, numbers.number), cells.blank) for name in names]
        planes.append([node(f"nodalPlane{number}", *own) if all(own) else "" for own in zip(*angles, strict=True)])
    both = cells.tags("nodalPlanes", *planes)
    ids = [own and f"{stem}mechanism" for own, stem in zip(both, stems, strict=True)]
    return cells.resources("focalMechanism", ids, both)
