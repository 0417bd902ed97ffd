"""Turn filters into rows."""
