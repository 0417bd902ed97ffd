"""Turn identifiers into XML."""
