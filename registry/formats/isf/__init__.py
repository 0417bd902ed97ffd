"""Bulletins in IMS1.0 and in ISF, which extends it."""
