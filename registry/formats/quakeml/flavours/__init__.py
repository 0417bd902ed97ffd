"""QuakeML before 1.2, and QuakeML-RT."""
