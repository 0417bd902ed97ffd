"""The methods of Archive that keep its file sound."""

from typing import TYPE_CHECKING

from registry.archive.base import Base

if TYPE_CHECKING:
    from registry.ingest.intake import Progress
    from registry.upkeep.holdings import Holdings


class Upkeep(Base):
    def rebuild(self, *, jobs: int | None = None, progress: "Progress | None" = None) -> "Holdings":
        """Make the index anew from the stored documents, all or nothing. Receipts and decisions stay as they are."""
        from registry.ingest.workers import job_count
        from registry.upkeep.rebuilding import rebuild

        return rebuild(self._writable(), job_count(jobs), progress)
