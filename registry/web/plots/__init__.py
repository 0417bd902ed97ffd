"""Draw plots as SVG: pure functions from plain values to markup that is safe to put in a page.

A value that is absent or impossible never raises. It is left out, and the plot says how many were.
The plots carry their own colours. `plots.css` sizes them, and `map.js` lets maps move and spans of time be dragged.
"""
