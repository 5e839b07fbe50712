"""Transports and decoders that turn a ship's wiring into Readings.

The names in `__all__` are the driver protocol; the modules are internal.
"""

from trimkeeper_drivers.reading import Driver, Reading

__all__ = ["Driver", "Reading"]
