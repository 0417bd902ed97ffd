"""Read the comments of fixed layout in which ISF gives an origin's mechanisms."""

import re
from collections import defaultdict
from itertools import zip_longest

from registry.formats.isf.blocks import Columns, Names
from registry.formats.lines import Line, Misread, Reporter
from registry.formats.quakeml.writing import creation_info, kept, leaf, node, quantity, resource, scaled

_HEADING = re.compile(r" \(#(MOMTENS|FAULT_PLANE|PRINAX)\s")
_ROW = re.compile(r" \([#+]\s")
_SECOND_HEADING = re.compile(r" \([#+]\s+e(?:M0|Tv)\s")
_AUTHOR = {"MOMTENS": (79, 87), "FAULT_PLANE": (55, 63), "PRINAX": (74, 82)}
_COMPONENTS = {"Mrr": 27, "Mtt": 34, "Mpp": 41, "Mrt": 48, "Mtp": 55, "Mrp": 62}
_AXES = {"tAxis": 14, "nAxis": 34, "pAxis": 54}

_Solution = list[Columns]
"""One line, or two: the second has the errors, or the other plane."""


def read_mechanisms(comments: list[Line], reporter: Reporter, names: Names, origin_id: str) -> tuple[str, list[Line]]:
    """Return the mechanisms, and the comments that are none. One author's tensor, planes and axes are one mechanism."""
    by_author: defaultdict[str, dict[str, list[_Solution]]] = defaultdict(lambda: {kind: [] for kind in _AUTHOR})
    rest, kind = [], None
    solution: _Solution = []
    for line in comments:
        if heading := _HEADING.match(line.text):
            kind, solution = heading[1], []
        elif not kind or not _ROW.match(line.text):
            kind = None
            rest.append(line)
        elif not _SECOND_HEADING.match(line.text):
            columns = Columns(line._replace(text=line.text.removesuffix(")")), reporter)
            if len(solution) == 1 and (kind == "MOMTENS" or line.text[2] == "+"):
                solution.append(columns)
            else:
                solution = [columns]
                by_author[columns.text(*_AUTHOR[kind])][kind].append(solution)
    written = []
    for author, found in by_author.items():
        for tensor, planes, axes in zip_longest(*found.values()):
            public_id = names.once(f"{origin_id}/focalMechanism")
            try:
                parts = [
                    leaf("triggeringOriginID", None if tensor else origin_id),
                    _planes(planes) if planes else "",
                    _axes(axes[0]) if axes else "",
                    _tensor(tensor, f"{public_id}/momentTensor", origin_id) if tensor else "",
                    creation_info(author, author),
                    kept("planeType", planes[0].text(16, 18) if planes else None),
                ]
                written.append(resource("focalMechanism", public_id, *parts))
            except Misread as error:
                reporter.pass_over((tensor or planes or axes)[0].line, error)
    return "".join(written), rest


def _scale(columns: Columns, first: int) -> int:
    """Return the power of ten that makes newton metres."""
    power = columns.count(first, first + 1)
    if power is None or abs(power) > 99:
        raise Misread("moments have no scale factor")
    return power


def _tensor(lines: _Solution, public_id: str, origin_id: str) -> str:
    values, errors = lines[0], lines[1] if lines[1:] else None
    power = _scale(values, 12)

    def moment(name: str, first: int, last: int) -> str:
        error = errors.number(first, last) if errors else None
        return quantity(name, scaled(values.number(first, last), power), scaled(error, power))

    return resource(
        "momentTensor",
        public_id,
        leaf("derivedOriginID", origin_id),
        moment("scalarMoment", 15, 19),
        node("tensor", *(moment(name, first, first + 5) for name, first in _COMPONENTS.items())),
        leaf("clvd", values.number(21, 25)),
        *(kept(name, values.number(first, first + 3)) for name, first in (("nst1", 69), ("nst2", 74))),
        *(kept(name, errors.number(first, first + 3)) for name, first in (("nco1", 69), ("nco2", 74)) if errors),
        kept("duration", errors.number(79, 86)) if errors else "",
    )


def _planes(lines: _Solution) -> str:
    planes, fault = [], None
    for number, columns in enumerate(lines, 1):
        angles = (("strike", 20, 25), ("dip", 27, 31), ("rake", 33, 39))
        planes.append(node(f"nodalPlane{number}", *(quantity(name, columns.number(a, b)) for name, a, b in angles)))
        fault = str(number) if columns.text(49, 53).upper() == "FAULT" else fault
    polarities = leaf("stationPolarityCount", lines[0].count(41, 43))
    return node("nodalPlanes", *planes, attributes={"preferredPlane": fault}) + polarities


def _axes(columns: Columns) -> str:
    def axis(name: str, first: int) -> str:
        length = columns.number(first, first + 5)
        return node(
            name,
            quantity("azimuth", columns.number(first + 7, first + 12)),
            quantity("plunge", columns.number(first + 14, first + 18)),
            quantity("length", length and scaled(length, _scale(columns, 11))),
        )

    return node("principalAxes", *(axis(name, first) for name, first in _AXES.items()))
