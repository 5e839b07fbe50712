"""Finds what is new in a whole condition, as a file or a program gives it.

`entered_condition.py` remembers what each sender said last, and returns the difference as a
`ConditionEntry`. `restrictions.py` merges the locked tanks, bans and arrival limits of the senders.
"""
