"""Builds the driver that a source's configuration describes."""

from trimkeeper.files.config import Source, decoder_for
from trimkeeper.ship.model import Ship
from trimkeeper_drivers import Driver
from trimkeeper_drivers.serial_port import SerialPort
from trimkeeper_drivers.stream import NmeaDriver, Transport


def transport_for(source: Source) -> Transport:
    return SerialPort(str(source.device), source.baud, source.parity, source.stop_bits)


def driver_for(source: Source, ship: Ship) -> Driver:
    return NmeaDriver(transport_for(source), decoder_for(ship, source))
