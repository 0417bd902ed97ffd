"""What the web pages ask of an Archive beyond its public methods."""

from registry.archive.base import Base


class Browsing(Base):
    pass
