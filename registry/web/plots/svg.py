"""Write SVG elements, escaping whatever text comes from outside."""

import html
import re
from collections.abc import Iterable
from typing import Literal

Point = tuple[float, float]
Shape = Literal["circle", "square", "triangle", "diamond", "wedge"]

# From Okabe and Ito's palette for colour-blind readers.
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
ORANGE = "#e69f00"
GREY = "#8a8a8a"
INK = "#24292f"
HALO = ' stroke="#fff" stroke-opacity=".8" stroke-width="3" stroke-linejoin="round" paint-order="stroke"'

# Beyond this many links, tabbing through a plot would bar the way to the table that lists the same things.
MOST_TAB_STOPS = 30

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WEB_ADDRESS = re.compile(r"https?://|[^:]*(?:[/?#]|\Z)", re.IGNORECASE)
_CORNERS: dict[Shape, tuple[Point, ...]] = {
    "square": ((-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)),
    "triangle": ((0, -1.3), (1.15, 0.8), (-1.15, 0.8)),
    "wedge": ((0, 1.3), (1.15, -0.8), (-1.15, -0.8)),
    "diamond": ((0, -1.25), (1.25, 0), (0, 1.25), (-1.25, 0)),
}


def escape(words: object) -> str:
    return html.escape(_NOT_XML.sub("\ufffd", str(words)))


def document(kind: str, width: float, height: float, label: str, parts: Iterable[str]) -> str:
    body = "".join(parts)
    # A screen reader does not look inside an image, so it would miss the links.
    role = "group" if "<a " in body else "img"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="plot plot-{kind}" viewBox="0 0 {width:g} {height:g}" '
        f'role="{role}" aria-label="{escape(label)}" font-family="system-ui,sans-serif" font-size="13" '
        f'fill="{INK}">{body}</svg>'
    )


def text(x: float, y: float, words: str, anchor: str = "start", attributes: str = "") -> str:
    """Return text whose middle height is `y`, at whatever font size the style sheet chooses."""
    return f'<text x="{x:.1f}" y="{y:.1f}" dy=".35em" text-anchor="{anchor}"{attributes}>{escape(words)}</text>'


def trace(points: Iterable[Point]) -> str:
    """Return path data through `points`."""
    return "M" + " ".join([f"{x:.1f},{y:.1f}" for x, y in points])


def symbol(shape: Shape, x: float, y: float, radius: float, attributes: str = "", title: str | None = None) -> str:
    if shape == "circle":
        return titled("circle", f'cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"{attributes}', title)
    outline = trace((x + across * radius, y + down * radius) for across, down in _CORNERS[shape])
    return titled("path", f'd="{outline}Z"{attributes}', title)


def titled(name: str, attributes: str, title: str | None) -> str:
    return f"<{name} {attributes}><title>{escape(title)}</title></{name}>" if title else f"<{name} {attributes}/>"


def is_web_address(href: str) -> bool:
    """Say whether an address is free of a scheme that could run code."""
    return bool(_WEB_ADDRESS.match(href))


def link(element: str, href: str | None, among: int) -> str:
    """Return `element`, one of `among` symbols, as a link if it has a safe address."""
    if not href or not is_web_address(href):
        return element
    skip = ' tabindex="-1"' if among > MOST_TAB_STOPS else ""
    return f'<a href="{escape(href)}"{skip}>{element}</a>'


def rounded_count(number: int) -> str:
    return f"{number / 1e6:g}M" if number >= 1e6 else f"{number / 1000:g}k" if number >= 1000 else str(number)


def count(number: int, exact: bool = True) -> str:
    """Write a count. An estimate gets a sign, and no more digits than a sample can vouch for."""
    return f"{number:,}" if exact else f"≈{round(number, 2 - len(str(number))):,}"


def counted(number: int, noun: str, exact: bool = True) -> str:
    return f"{count(number, exact)} {noun}{'' if number == 1 else 's'}"


def number_label(value: float) -> str:
    return f"{round(value, 9) + 0.0:g}".replace("-", "−")
