"""What the plugin makes of Datasette's own pages: tables, SQL and CSV."""
