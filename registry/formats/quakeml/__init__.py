"""QuakeML."""
