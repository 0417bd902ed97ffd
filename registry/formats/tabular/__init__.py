"""Catalogs that are tables, an event to a row: as text, as GeoJSON or in a workbook."""
