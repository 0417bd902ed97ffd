"""The result of a query."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

if TYPE_CHECKING:
    from registry.query.events import EventRow

_Row = TypeVar("_Row")


class Rows(Generic[_Row]):
    """Rows that stream each time they are iterated over. `len` and indexing read them all once, and keep them."""

    def __init__(self, row_type: type[_Row], produce: Callable[[], Iterator[_Row]]) -> None:
        self._type, self._produce = row_type, produce
        self._kept: list[_Row] | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        from registry.records import columns

        return columns(self._type)  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[_Row]:
        yield from self._produce() if self._kept is None else self._kept

    def _all(self) -> list[_Row]:
        if self._kept is None:
            self._kept = list(self._produce())
        return self._kept

    def __len__(self) -> int:
        return len(self._all())

    def count(self) -> int:
        """Return their number without keeping them."""
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return next(iter(self), None) is not None

    @overload
    def __getitem__(self, index: int) -> _Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[_Row]: ...
    def __getitem__(self, index: int | slice) -> _Row | list[_Row]:
        return self._all()[index]

    def __repr__(self) -> str:
        return f"<Rows of {self._type.__name__}>"

    def to_dataframe(self) -> Any:
        """Return a pandas DataFrame, with times in UTC. It needs the extra `pandas`."""
        from registry.export.frames import to_dataframe

        return to_dataframe(self._type, self)


class Events(Rows["EventRow"]):
    def __init__(
        self, produce: Callable[[], Iterator["EventRow"]], count: Callable[[], int], quakeml: Callable[[], bytes]
    ) -> None:
        from registry.query.events import EventRow

        super().__init__(EventRow, produce)
        self._count, self._quakeml = count, quakeml

    def count(self) -> int:
        """Return their number without reading them."""
        return self._count()

    def to_obspy(self) -> Any:
        """Return the whole events as an ObsPy Catalog. It needs the extra `obspy`."""
        from registry.export.frames import to_obspy

        return to_obspy(self._quakeml())
