"""The registry's metadata side."""
