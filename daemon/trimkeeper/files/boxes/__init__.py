"""Boxes as terminals list them: in EDIFACT or in tables."""
