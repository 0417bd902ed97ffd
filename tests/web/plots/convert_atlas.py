"""Make datasette/static/atlas.json from the shapefiles in Debian's package libmagics++-data. It needs pyshp.

python -m tests.web.plots.convert_atlas /usr/share/magics > datasette/static/atlas.json
"""

import json
import math
import sys
from itertools import pairwise

from tests.web.plots.convert_coastlines import TOLERANCES_DEG, UNIT_DEG, encoded, importance

LEAST_POPULATION = 5000


def borders(reader) -> list:
    found = []
    for shape in reader.shapes():
        for start, end in pairwise([*shape.parts, len(shape.points)]):
            line = shape.points[start:end]
            found.append(encoded(line, [math.inf, *importance(line)[1:-1], math.inf]))
    return found


def places(reader) -> list:
    rows = ({name.lower(): value for name, value in each.as_dict().items()} for each in reader.records())
    located = [(row, shape.points[0]) for row, shape in zip(rows, reader.shapes(), strict=True)]
    located.sort(key=lambda pair: (pair[0]["scalerank"], -pair[0]["pop_max"]))
    return [
        # In this release, a name with a letter outside Windows-1252 is garbled.
        [row["nameascii" if "?" in row["name"] else "name"], round(latitude, 3), round(longitude, 3)]
        for row, (longitude, latitude) in located
        if row["pop_max"] >= LEAST_POPULATION
    ]


if __name__ == "__main__":
    from shapefile import Reader

    atlas = {
        "credit": "Made with Natural Earth (public domain)",
        "unit_deg": UNIT_DEG,
        "tolerances_deg": TOLERANCES_DEG,
        "borders": borders(Reader(f"{sys.argv[1]}/50m/ne_50m_admin_0_boundary_lines_land", encoding="cp1252")),
        "places": places(Reader(f"{sys.argv[1]}/10m/ne_10m_populated_places_simple", encoding="cp1252")),
    }
    print(json.dumps(atlas, separators=(",", ":"), ensure_ascii=False))
