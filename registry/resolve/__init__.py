"""Turn identifiers into XML.

From an id to its XML: start at `resolve` in matches.py. From shortcuts to a whole document: `expand` in shortcuts.py.
"""
