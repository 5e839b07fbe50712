"""From a whole condition, as a file or a program gives it, to the `ConditionEntry` that says what
is new in it.
"""
