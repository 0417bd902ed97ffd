"""QuakeML's JSON form."""
