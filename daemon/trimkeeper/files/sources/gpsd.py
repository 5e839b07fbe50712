"""A source for gpsd, which passes on NMEA sentences and writes them for binary receivers."""

from trimkeeper.files.broker import Port, Text
from trimkeeper.files.sources.network import NetworkSource
from trimkeeper_drivers.network import TcpClient
from trimkeeper_drivers.stream import Transport


class GpsdSource(NetworkSource, frozen=True, kw_only=True, tag="gpsd"):
    host: Text = "127.0.0.1"
    port: Port = 2947

    def transport(self) -> Transport:
        return TcpClient(self.host, self.port, b'?WATCH={"enable":true,"nmea":true};\n')
