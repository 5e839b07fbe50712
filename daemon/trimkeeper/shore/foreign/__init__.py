"""Turns another system's export, or noon reports, into a log."""
