"""Trials aboard: the watch for steady running, the trial under way, and the table
that it leads to.
"""
