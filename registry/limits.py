"""Limits on input, set well above real use. docs/limits.md lists them for users."""

MIB = 1024 * 1024

UNIT_BYTES = 64 * MIB
"""One event, station or EQXML message, and all that a document holds outside its events.

Each is parsed whole, and takes 15 to 20 times its size in memory.
"""

NESTING_DEPTH = 256
"""libxml2's own limit, which stays switched on."""

ID_CHARACTERS = 4096
"""Identifiers are keys of the index, and parts of addresses."""

LINE_CHARACTERS = 100_000
RECORD_CHARACTERS = 16_000_000
"""One line of a table or a bulletin, and the lines of one event in a bulletin.

A file without line ends must not fill the memory. Real lines have under 1,000, and the second is over 100,000 phases.
"""
LISTED_FINDINGS = 1000
"""Of one kind, from the conversion of one file. They are held in memory until the file is stored."""

OBSPY_BYTES = 256 * MIB
"""A file that ObsPy reads whole."""

WORKBOOK_BYTES = 1024 * MIB
"""A workbook when it is unpacked. Each sheet is read whole."""

COLUMNS = 1000
LINES_ABOVE_HEADINGS = 1000
"""Of a table. Every row is padded to all columns, and the lines above are searched with each separator."""

EXPANSION_RATIO = 500
EXPANSION_ALLOWANCE = 64 * MIB
"""Compressed input may unpack to this allowance plus EXPANSION_RATIO times its size, so as not to fill the disk."""

PACKING_DEPTH = 4
"""Layers of compression and archives around a document. A .tar.gz of .gz files has 3, and a zip can hold itself."""

REGISTRATIONS_BYTES = 16 * MIB
"""A file of registrations, which is read whole."""
