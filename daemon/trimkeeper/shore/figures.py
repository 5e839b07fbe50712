"""What the parts of a report share for writing their figures as JSON."""

from typing import Any

from trimkeeper.records import utc_text, utc_time

Figures = dict[str, Any]
"""A part of a report's JSON document."""


def time_text(utc_s: float) -> str:
    """Return a time in the ISO 8601 form that the log uses."""
    return utc_text(utc_time(float(utc_s)))
