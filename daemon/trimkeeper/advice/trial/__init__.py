"""Trials at sea: what to try, and what the trials show."""
