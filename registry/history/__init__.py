"""Decide which revision is current, and when.

Start at `holders_in` in holders.py. It splits an id's revisions into the things that share it (partition.py), and ranks
those of each (ranking.py) by `weigh` in rules.py. course.py does the same one receipt at a time, for index/states.py to
write down. docs/development.md explains the words: delivery, rivals, holder, lead and horizon.
"""
