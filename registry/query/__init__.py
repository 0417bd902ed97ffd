"""Turn filters into rows.

filters.py declares and checks the filters, and conditions.py makes SQL of those for events. The rows are those of
events.py, solutions.py, measurements.py and stations.py.
"""
