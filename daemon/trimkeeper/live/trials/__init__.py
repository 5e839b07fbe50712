"""Trials aboard: the watch over her steadiness, the trial under way, and the table that it leads to."""
