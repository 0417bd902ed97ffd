"""USGS EQXML."""
