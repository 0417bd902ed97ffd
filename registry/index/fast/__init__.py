"""Fast paths, each of which gives what the parser would, or declines."""
