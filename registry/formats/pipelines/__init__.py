"""The tables of research pipelines such as GaMMA, PyOcto and REAL: events, picks and stations, joined by an index.

- `columns` finds the headings of a table of picks or stations, and reads a station's codes.
- `picks` works out which column holds what, and writes the rows as QuakeML.
- `real` gives REAL's files headings, so that they are read as any other table is.
- `joining` puts the picks into the events that `formats/tabular` makes. It has the converters.
- `stations` turns a list of stations into StationXML.
"""
