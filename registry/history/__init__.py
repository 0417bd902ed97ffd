"""Decide which revision is current, and when."""
