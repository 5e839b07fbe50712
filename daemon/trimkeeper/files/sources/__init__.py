"""The kinds of source that a configuration can list.

Each kind is a class with the keys of its `[[source]]` section, and makes the driver that they
describe. `source.py` has the base classes. `migration.py` accepts the keys of release 0.1.0.
"""

from trimkeeper.files.sources.gpsd import GpsdSource
from trimkeeper.files.sources.modbus import ModbusSource
from trimkeeper.files.sources.mqtt import MqttSource
from trimkeeper.files.sources.network import ListenerSource, TcpSource, UdpSource
from trimkeeper.files.sources.serial import SerialSource

AnySource = (
    SerialSource | TcpSource | UdpSource | ListenerSource | GpsdSource | ModbusSource | MqttSource
)
"""The first is the kind of a source that states none."""
