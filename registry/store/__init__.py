"""Keep bytes and rows in SQLite."""
