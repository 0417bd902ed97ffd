"""Keep an archive sound."""
