"""NMEA over TCP and UDP. The framing of IEC 61162-450 needs nothing more: the framer passes over it."""

import ipaddress
import socket

from trimkeeper_drivers.stream import CHUNK, READ_TIMEOUT_S

_CONNECT_S = 3.0


class _Socket:
    def __init__(self, host: str, port: int) -> None:
        self._address = (host, port)
        self._socket: socket.socket | None = None

    def _receive(self) -> bytes | None:
        if self._socket is None:
            raise OSError("not open")
        self._socket.settimeout(READ_TIMEOUT_S)
        try:
            return self._socket.recv(CHUNK)
        except TimeoutError:
            return None

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None


class TcpClient(_Socket):
    def open(self) -> None:
        self._socket = socket.create_connection(self._address, _CONNECT_S)

    def read(self) -> bytes:
        if (data := self._receive()) == b"":
            raise OSError("the other end closed the connection")
        return data or b""


class UdpListener(_Socket):
    """`host` is the local address to listen on, or a multicast group to join on the `interface` address."""

    def __init__(self, host: str, port: int, interface: str | None = None) -> None:
        super().__init__(host, port)
        self._interface = interface or "0.0.0.0"

    def open(self) -> None:
        family, kind, _, _, address = socket.getaddrinfo(*self._address, type=socket.SOCK_DGRAM)[0]
        self._socket = socket.socket(family, kind)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._socket.bind(address)
        if family == socket.AF_INET and (group := ipaddress.ip_address(address[0])).is_multicast:
            membership = group.packed + socket.inet_aton(self._interface)
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)

    def read(self) -> bytes:
        # No line end is added: a serial-to-Ethernet converter may cut a sentence between two datagrams.
        return self._receive() or b""
