"""Lay out a chart: its frame and grid, and the key above them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from registry.web.plots import svg
from registry.web.plots.axes import Axis

# Narrow, so that the text is still legible when a phone shrinks it.
WIDTH, HEIGHT = 480, 310
LEFT, RIGHT = 66, 466
_KEY_Y = 14
_CHARACTER_WIDTH = 9


@dataclass(frozen=True)
class Panel:
    x_axis: Axis
    y_axis: Axis
    top: float = 30
    bottom: float = HEIGHT - 48

    def x(self, value: float) -> float:
        return LEFT + self.x_axis.fraction(value) * (RIGHT - LEFT)

    def y(self, value: float) -> float:
        return self.bottom - self.y_axis.fraction(value) * (self.bottom - self.top)

    def frame(self, *, label_x: bool = True) -> str:
        grid = [f"M{self.x(value):.1f},{self.top:g}V{self.bottom:g}" for value, _ in self.x_axis.ticks]
        grid += [f"M{LEFT},{self.y(value):.1f}H{RIGHT}" for value, _ in self.y_axis.ticks]
        labels = [svg.text(LEFT - 6, self.y(value), label, "end") for value, label in self.y_axis.ticks]
        labels.append(
            svg.text(-(self.top + self.bottom) / 2, 10, self.y_axis.title, "middle", ' transform="rotate(-90)"')
        )
        if label_x:
            for value, label in self.x_axis.ticks:
                x = min(self.x(value), WIDTH - len(label) * _CHARACTER_WIDTH / 2)
                labels.append(svg.text(x, self.bottom + 14, label, "middle"))
            labels.append(svg.text((LEFT + RIGHT) / 2, self.bottom + 36, self.x_axis.title, "middle"))
        box = f'x="{LEFT}" y="{self.top:g}" width="{RIGHT - LEFT}" height="{self.bottom - self.top:g}"'
        return (
            f'<path d="{"".join(grid)}" fill="none" stroke="#e4e7eb"/><rect {box} fill="none" stroke="{svg.GREY}"/>'
            f'<g aria-hidden="true">{"".join(labels)}</g>'
        )


def key(entries: Sequence[tuple[svg.Shape, str, str]]) -> str:
    """Return a row of (shape, attributes, name), moved left of the frame if it needs the room."""
    widths = [24 + len(name) * _CHARACTER_WIDTH for _, _, name in entries]
    x = max(0, min(LEFT, WIDTH - sum(widths)))
    parts = []
    for (shape, attributes, name), width in zip(entries, widths, strict=True):
        parts += [svg.symbol(shape, x + 6, _KEY_Y, 4.5, attributes), svg.text(x + 16, _KEY_Y, name)]
        x += width
    return f'<g class="plot-key">{"".join(parts)}</g>'


def chart(kind: str, label: str, parts: Iterable[str], left_out: int = 0, height: float = HEIGHT) -> str:
    if left_out:
        note = f"{left_out:,} not shown: a value is missing or impossible"
        parts = [*parts, svg.text(RIGHT, height + 9, note, "end", ' fill="#59636e"')]
        label, height = f"{label}. {note}", height + 20
    return svg.document(f"chart plot-{kind}", WIDTH, height, label, parts)


def empty_chart(kind: str, label: str, message: str, left_out: int = 0) -> str:
    parts = [
        f'<rect x="1" y="1" width="{WIDTH - 2}" height="78" rx="4" fill="#f4f5f7"/>',
        svg.text(WIDTH / 2, 40, message, "middle"),
    ]
    return chart(f"{kind} plot-empty", f"{label}. {message}", parts, left_out, 80)
