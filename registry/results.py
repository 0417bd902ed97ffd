"""The result of a query."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

import registry
from registry.records import columns

if TYPE_CHECKING:
    import registry.curation.comparing
    import registry.export.frames

_Row = TypeVar("_Row")


class Rows(Generic[_Row]):
    """Rows that stream each time they are iterated over.

    `len` and indexing read them all, and keep them for as long as `state` gives the same.
    """

    def __init__(
        self, row_type: type[_Row], produce: Callable[[], Iterator[_Row]], state: Callable[[], object] = lambda: None
    ) -> None:
        self._type, self._produce, self._state = row_type, produce, state
        self._kept: list[_Row] | None = None
        self._kept_in: object = None

    @property
    def columns(self) -> tuple[str, ...]:
        return columns(self._type)  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[_Row]:
        yield from self._kept if self._kept is not None and self._kept_in == self._state() else self._produce()

    def _all(self) -> list[_Row]:
        state = self._state()
        if self._kept is None or self._kept_in != state:
            self._kept, self._kept_in = list(self._produce()), state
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
        return registry.export.frames.to_dataframe(self._type, self)


class Events(Rows["registry.EventRow"]):
    def __init__(
        self,
        produce: "Callable[[], Iterator[registry.EventRow]]",
        state: Callable[[], object],
        count: Callable[[], int],
        to_obspy: Callable[[], Any],
        row_type: "type[registry.EventRow] | None" = None,
    ) -> None:
        super().__init__(row_type or registry.EventRow, produce, state)
        self._count, self._to_obspy = count, to_obspy

    def count(self) -> int:
        """Return their number without reading them."""
        return self._count()

    def to_obspy(self) -> Any:
        """Return the whole events as an ObsPy Catalog. It needs the extra `obspy`."""
        return self._to_obspy()


class Comparison(Rows["registry.ComparisonRow"]):
    def __init__(self, compared: "registry.curation.comparing.Compared") -> None:
        super().__init__(registry.ComparisonRow, compared.rows)
        self._compared = compared

    @property
    def summary(self) -> "registry.ComparisonSummary":
        """Counts and typical differences of all rows, whatever `limit` and `offset`."""
        return self._compared.summary()
