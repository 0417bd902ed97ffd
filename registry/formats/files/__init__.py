"""Find, unpack and hold the bytes of documents."""
