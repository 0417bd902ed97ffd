"""The result of a query."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

import registry
from registry.records import as_text, columns, printable

if TYPE_CHECKING:
    from registry.curation.comparing import Compared

_Row = TypeVar("_Row")

_SHOWN_ROWS = 10
_CELL_WIDTH = 60
_LINE_WIDTH = 120


class Rows(Generic[_Row]):
    """Rows that stream each time they are iterated over.

    `len` and indexing read them all, and keep them for as long as `state` gives the same. `widened` gives the type of
    the rows, where that depends on what the archive holds.
    """

    def __init__(
        self,
        row_type: type[_Row],
        produce: Callable[[], Iterator[_Row]],
        state: Callable[[], object] = lambda: None,
        widened: Callable[[], type] | None = None,
    ) -> None:
        self._type = row_type
        self._widened = widened or (lambda: row_type)
        self._produce = produce
        self._state = state
        self._kept: list[_Row] | None = None
        self._state_when_kept: object = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of each row's fields.

        >>> archive.events().columns[:4]
        ('id', 'time', 'latitude', 'longitude')
        """
        return columns(self._widened())

    def count(self) -> int:
        """Return the number of rows, without keeping them.

        >>> archive.snapshots().count()
        1
        """
        return sum(1 for _ in self)

    def to_dataframe(self) -> Any:
        """Return the rows as a pandas DataFrame, with times in UTC. It needs the extra `pandas`.

        >>> print(archive.events().to_dataframe()["magnitude"].max())
        9.5
        """
        from registry.export.frames import to_dataframe

        return to_dataframe(self._widened(), self)

    def __iter__(self) -> Generator[_Row, None, None]:
        if self._kept is not None and self._state_when_kept == self._state():
            yield from self._kept
        else:
            yield from self._produce()

    def __len__(self) -> int:
        return len(self._all())

    def __bool__(self) -> bool:
        return bool(self._first(1))

    @overload
    def __getitem__(self, index: int) -> _Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[_Row]: ...
    def __getitem__(self, index: int | slice) -> _Row | list[_Row]:
        return self._all()[index]

    def __repr__(self) -> str:
        """Show the first rows, with as many columns as a line has room for."""
        table, caption = self._preview()
        lines = [""] * len(table)
        for number, column in enumerate(zip(*table, strict=True)):
            width = max(map(len, column))
            if len(lines[0]) + width > _LINE_WIDTH:
                caption += f"; {number} of {len(self.columns)} columns"
                break
            lines = [f"{line}{cell:{width}}  " for line, cell in zip(lines, column, strict=True)]
        return "".join(f"{line.rstrip()}\n" for line in lines) + f"[{caption}]"

    def _repr_html_(self) -> str:
        """Show the first rows in a notebook."""
        import html

        table, caption = self._preview()
        lines = []
        for number, cells in enumerate(table):
            tag = "td" if number else "th"
            escaped = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)
            lines.append(f"<tr>{escaped}</tr>")
        # These classes keep MathJax from reading what stands between two $ as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table><p>{caption}</p>'

    def _preview(self) -> tuple[list[list[str]], str]:
        """Return the headings and the cells of the first rows, without the empty columns, and a caption."""
        first = self._first(_SHOWN_ROWS + 1)
        if not first:
            return [], f"no rows of {self._type.__name__}"
        shown = first[:_SHOWN_ROWS]
        names = [name for name in self.columns if any(getattr(row, name) is not None for row in shown)]
        table = [names]
        for row in shown:
            table.append([_short(getattr(row, name)) for name in names])
        if len(first) > len(shown):
            return table, f"the first {len(shown)} rows of {self._type.__name__}"
        return table, f"{len(shown)} {'row' if len(shown) == 1 else 'rows'} of {self._type.__name__}"

    def _first(self, count: int) -> list[_Row]:
        with closing(iter(self)) as rows:  # Closing ends the read transaction.
            return list(islice(rows, count))

    def _all(self) -> list[_Row]:
        state = self._state()
        if self._kept is None or self._state_when_kept != state:
            self._kept = list(self._produce())
            self._state_when_kept = state
        return self._kept


def added_columns(rows: Rows[Any]) -> tuple[str, ...]:
    """Return the columns that a list has beyond those of its kind of row."""
    return rows.columns[len(columns(rows._type)) :]  # type: ignore[arg-type]


def _short(value: Any) -> str:
    text = printable(as_text(value))
    return text if len(text) <= _CELL_WIDTH else text[: _CELL_WIDTH - 1] + "…"


class Events(Rows["registry.EventRow"]):
    """The rows of `Archive.events`."""

    def __init__(
        self,
        row_type: "type[registry.EventRow]",
        produce: "Callable[[], Iterator[registry.EventRow]]",
        state: Callable[[], object],
        widened: Callable[[], type],
        *,
        count: Callable[[], int],
        to_obspy: Callable[[], Any],
    ) -> None:
        super().__init__(row_type, produce, state, widened)
        self._count = count
        self._to_obspy = to_obspy

    def count(self) -> int:
        """Return the number of events, without reading them.

        >>> archive.events(minmagnitude=9.5).count()
        1
        """
        return self._count()

    def to_obspy(self) -> Any:
        """Return the whole events as an ObsPy Catalog. It needs the extra `obspy`.

        >>> archive.events(minmagnitude=9.5).to_obspy()[0].preferred_origin().time.year
        1960
        """
        return self._to_obspy()


class Comparison(Rows["registry.ComparisonRow"]):
    """The rows of `Archive.compare`."""

    def __init__(self, compared: "Compared") -> None:
        super().__init__(registry.ComparisonRow, compared.rows)
        self._compared = compared

    @property
    def summary(self) -> "registry.ComparisonSummary":
        """Counts and typical differences of all rows, whatever `limit` and `offset`.

        >>> archive.compare("first-release", "downloads/third-agency.csv").summary.matched
        3
        """
        return self._compared.summary()
