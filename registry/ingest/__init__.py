"""Bring documents in."""
