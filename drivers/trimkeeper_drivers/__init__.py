"""Transports and decoders that turn the signals on a ship's wiring into readings.

Each driver yields the `Reading` of `reading`. For NMEA 0183, `stream` joins a transport from
`serial_port` or `network` to the decoder in `nmea`. That decoder cuts the bytes into sentences with
`framing`, and reads them with `sentences` and `transducers`. `modbus` and `mqtt` are drivers of
their own, and `recording` reads recorded NMEA back. `mapping` scales a number that has no standard
meaning, for all of them. `baud` and `survey` help the installer to see what a source sends.

The names in `__all__` are the driver protocol. The modules are internal.
"""

from trimkeeper_drivers.reading import Driver, Reading

__all__ = ["Driver", "Reading"]
