"""Decisions that people make about what the archive holds."""
