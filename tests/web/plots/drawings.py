"""Read back what a plot drew."""

import re

from lxml import etree


def parse(markup):
    return etree.fromstring(markup.replace(' xmlns="http://www.w3.org/2000/svg"', "", 1))


def texts(markup):
    return [element.text for element in parse(markup).iter("text")]


def centre(circle):
    return float(circle.get("cx")), float(circle.get("cy"))


def polylines(path):
    """Return the points of each part of a path that is written in absolute x,y pairs."""
    parts = path.get("d").split("M")[1:]
    return [[(float(x), float(y)) for x, y in re.findall(r"(-?[\d.]+),(-?[\d.]+)", part)] for part in parts]
