"""Write the entries of the snapshots of formats 1 and 2, which stored none, by the rules of those formats.

This is a frozen copy of what release 103a163 answered, faults included. Do not mend it, and do not make it share code
with today's rules: it may lean only on what documents hold, and on code that applies no rule.

Format 1 differs from format 2 in these ways:

- `modificationTime` does not count, and no source is live. Equal dates go to the later document, then to the revision
  with more resources, then to the greater hash. With no dates the last receipt wins, even if it only leaves things out.
- A fallback may choose what is rejected, and one report stands for its earthquake as it is.
- Only a station epoch with the same codes and the same start is superseded.
- Equal events of QuakeML-RT are one revision, whatever their origins.
- Exports leave the type of a withdrawn event as it is.
"""
