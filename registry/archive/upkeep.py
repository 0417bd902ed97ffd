"""The methods of Archive that keep its file sound."""

from registry.archive.base import Base


class Upkeep(Base):
    pass
