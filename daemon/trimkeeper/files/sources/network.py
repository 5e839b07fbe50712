"""NMEA over the ship's network."""

from trimkeeper.files.broker import Port, Text
from trimkeeper.files.sources.source import NmeaSource
from trimkeeper_drivers.network import TcpClient, TcpListener, UdpListener
from trimkeeper_drivers.stream import Transport


class NetworkSource(NmeaSource, frozen=True, kw_only=True):
    host: Text
    port: Port

    @property
    def place(self) -> str:
        return f"{self.host}:{self.port}"


class TcpSource(NetworkSource, frozen=True, kw_only=True, tag="tcp"):
    def transport(self) -> Transport:
        return TcpClient(self.host, self.port)


class ListenerSource(NetworkSource, frozen=True, kw_only=True, tag="tcp_listener"):
    """A source that waits for a sender to connect by TCP. `host` is the local address."""

    def transport(self) -> Transport:
        return TcpListener(self.host, self.port)


class UdpSource(NetworkSource, frozen=True, kw_only=True, tag="udp"):
    interface: Text | None = None

    def transport(self) -> Transport:
        return UdpListener(self.host, self.port, self.interface)
