"""Reads recorded NMEA back, giving each line its time."""
