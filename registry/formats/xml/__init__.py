"""Cut XML into units, and parse each in its context."""
