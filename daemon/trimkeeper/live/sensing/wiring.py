"""Builds the driver that a source's configuration describes."""

from collections.abc import Callable

from trimkeeper.files.config import Source, decoder_for
from trimkeeper.files.sensors import quantity_of
from trimkeeper.ship.model import Ship
from trimkeeper_drivers import Driver
from trimkeeper_drivers.network import TcpClient, UdpListener
from trimkeeper_drivers.serial_port import SerialPort
from trimkeeper_drivers.stream import NmeaDriver, Transport


def transport_for(source: Source) -> Transport:
    if source.device is not None:
        return SerialPort(source.device, source.line_baud, source.parity, source.stop_bits)
    if source.kind == "udp":
        return UdpListener(str(source.host), source.port or 0, source.interface)
    return TcpClient(str(source.host), source.port or 0)


def driver_for(source: Source, ship: Ship, tap: Callable[[bytes], None] | None = None) -> Driver:
    """`tap` is given the raw bytes of an NMEA source."""
    if source.kind != "modbus":
        return NmeaDriver(transport_for(source), decoder_for(ship, source), tap)

    from trimkeeper_drivers.modbus import ModbusDriver, Register

    registers = [
        Register(
            quantity_of(each.quantity, each.tank, ship.tanks, source.label),
            each.address,
            source.unit if each.unit is None else each.unit,
            each.table,
            each.type,
            each.word_order == "low_first",
            each.scale,
            each.offset,
        )
        for each in source.register
    ]
    if source.device is None:
        return ModbusDriver.tcp(str(source.host), source.port or 502, registers, source.poll_s)
    return ModbusDriver.rtu(source.device, source.line_baud, source.parity, source.stop_bits, registers, source.poll_s)
