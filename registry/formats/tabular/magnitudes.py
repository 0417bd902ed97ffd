"""Write the magnitudes of a table's rows."""

import re
from functools import partial

from registry.formats.lines import Misread, magnitude
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import leaf
from registry.formats.tabular import numbers, words
from registry.formats.tabular.cells import Cells, Column, as_text, unguarded

_WITH_TYPE = re.compile(r"(?:([Mm][A-Za-z]{0,4}) ?=? ?)?(-?[\d.,]+)(?: ?([Mm][A-Za-z]{0,4}))?")


def magnitudes(cells: Cells, producer: str | None, stems: Column, stated: Column, origins: Column) -> list[Column]:
    """Return the id of the preferred one, then them all. Among several of equal rank, a table prefers none.

    `stated` has the ids that the table gives, and `origins` those of the origins.
    """
    layout, references = cells.layout, cells.tags("originID", origins)
    types = _types(cells, producer)
    values = _measured(cells, types)
    ids = [value and (id or f"{stem}magnitude") for value, id, stem in zip(values, stated, stems, strict=True)]
    written = [
        cells.resources(
            "magnitude",
            ids,
            cells.quantities("mag", values, cells.read("magnitude_uncertainty", numbers.uncertainty)),
            cells.tags("type", types),
            references,
            cells.tags("stationCount", cells.read("magnitude_stations", numbers.count)),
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
        quantities = cells.quantities("mag", own, cells.read(scale.uncertainty, numbers.uncertainty))
        written.append(
            cells.resources("magnitude", others[-1], quantities, [leaf("type", scale.type)] * len(own), references)
        )
    if others:
        ids = [id or ("".join(own) if sum(map(bool, own)) == 1 else "") for id, *own in zip(ids, *others, strict=True)]
    if layout.repeats_from:
        repeated = cells.require(
            partial(_repeated, layout.repeats_from, layout.magnitude_type), cells.rows, stems, references
        )
        written.append([each or "" for each in repeated])
        # The first is that of the origin's author, and the one by which the ISC's QuakeML is listed.
        ids = [each.split('"', 2)[1] if each else "" for each in repeated]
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
    if none := {each for each in set(types) if each.lower() in words.NO_MAGNITUDE_TYPES}:
        for n, (value, type) in enumerate(zip(values, types, strict=True)):
            if value and type in none and not float(value):
                cells.keep(n, "magnitude")
                values[n] = ""
    return values


def _types(cells: Cells, producer: str | None) -> Column:
    """A type may have a column, stand beside its value, or be the heading."""
    codes = words.AQMS_MAGNITUDES if producer in words.AQMS_PRODUCERS else {}
    stated = cells.read("magnitude_type", lambda text: as_text(codes.get(text, text)[:32]))
    texts, scale = (
        cells.texts("magnitude"),
        cells.layout.heading("magnitude").scale or as_text(cells.layout.magnitude_type),
    )
    beside = {text: (match[1] or match[3] or "") for text in set(texts) if (match := _WITH_TYPE.fullmatch(text))}
    return [own or beside.get(text) or scale for own, text in zip(stated, texts, strict=True)]


def _repeated(start: int, default_type: str, row: list[str], stem: str, reference: str) -> str:
    written = []
    for number, column in enumerate(range(start, len(row), 3), 1):
        author, type, text = [*row[column : column + 3], "", ""][:3]
        if type and not text:
            raise Misread(f"has the magnitude type {type[:40]!r} without a value")
        if text and (value := _magnitude(text)):
            content = (
                writing.quantity("mag", value),
                leaf("type", type[:32] or default_type),
                reference,
                writing.creation_info(None, author),
            )
            written.append(f'<magnitude publicID="{stem}magnitude{number}">{"".join(content)}</magnitude>')
    return "".join(written)


def _magnitude(text: str) -> str | None:
    value = numbers.number(match[2] if (match := _WITH_TYPE.fullmatch(text)) else text)
    return magnitude(value, "it may have lost its decimal point")


def _unless_zero(text: str) -> str | None:
    value = _magnitude(text)
    return value if value and float(value) else None
