"""The kinds of source. Each has one file, with its settings and the driver that they describe."""

from trimkeeper.files.sources.gpsd import GpsdSource
from trimkeeper.files.sources.modbus import ModbusSource
from trimkeeper.files.sources.mqtt import MqttSource
from trimkeeper.files.sources.network import ListenerSource, TcpSource, UdpSource
from trimkeeper.files.sources.serial import SerialSource

AnySource = (
    SerialSource | TcpSource | UdpSource | ListenerSource | GpsdSource | ModbusSource | MqttSource
)
"""The first is the kind of a source that states none."""
