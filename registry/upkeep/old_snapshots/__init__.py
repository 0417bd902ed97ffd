"""Write the entries of the snapshots of formats 1 and 2, which stored none, by the rules of those formats.

This is a frozen copy of what release 103a163 answered, faults included. Do not mend it, and do not make it share code
with today's rules: it may lean only on what documents hold, and on code that applies no rule.
"""
