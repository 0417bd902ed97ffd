"""What only the site asks of the archive. None of it reads more as the archive grows."""
