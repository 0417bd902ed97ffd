"""Catalogs that are tables, an event to a row: as text, as GeoJSON or in a workbook.

A table goes through these steps, which `convert.events_of` calls in turn.

1. `text`, `geojson` or `excel` reads the file as a `rows.Table`. `headings` finds its headings by the words of `words`.
2. `layout` works out which column holds which field, and `ids` whose table it is.
3. `survey` settles what no single row shows, such as whether the day or the month comes first. Where it has a doubt,
   `guesses` suggests an answer, and `options` refuses the table with the options that give it.
4. `events` writes the rows as QuakeML, a batch at a time. `spellings` and `clocks` read single cells for it.
5. `convert` reports each line that gave no event, and `summary` says what was read.
"""
