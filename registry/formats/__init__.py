"""Turn bytes into records and back, without SQL.

Start at supported.py, which lists the formats and says what a converter must have.
"""
