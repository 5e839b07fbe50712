"""NMEA over TCP and UDP. The framing of IEC 61162-450 needs nothing more: the framer reads it."""

import ipaddress
import re
import select
import socket

from trimkeeper_drivers.framing import MAX_SENTENCE
from trimkeeper_drivers.stream import CHUNK, READ_TIMEOUT_S

_CONNECT_S = 3.0
MAX_PEERS = 16
_WHOLE = re.compile(rb".*(?:[\r\n]|\$[^$\\]*\*[0-9A-Fa-f]{2})", re.S)
_UNTAGGED = re.compile(rb"(?<!\\)\$")


class _Peer:
    """One of several that send to a port. It hands on whole sentences, so that no two peers' bytes
    mingle.

    A peer with a `name` has its sentences tagged with that as their source, unless they have a tag
    already.
    """

    def __init__(self, name: str) -> None:
        self.name, self._tail = name, b""

    def whole(self, data: bytes) -> bytes:
        # No line end is added: a serial-to-Ethernet converter may cut a sentence between two
        # datagrams.
        data = self._tail + data
        end = found.end() if (found := _WHOLE.match(data)) else 0
        data, self._tail = data[:end], data[end:][-2 * MAX_SENTENCE :]
        return (
            _UNTAGGED.sub(lambda _: b"\\s:%s\\$" % self.name.encode(), data) if self.name else data
        )


class _Socket:
    def __init__(self, host: str, port: int) -> None:
        self._address = (host, port)
        self._socket: socket.socket | None = None

    @property
    def _opened(self) -> socket.socket:
        if self._socket is None:
            raise OSError("not open")
        return self._socket

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None


class TcpClient(_Socket):
    """`greeting` is sent once it is connected."""

    def __init__(self, host: str, port: int, greeting: bytes = b"") -> None:
        super().__init__(host, port)
        self._greeting = greeting

    def open(self) -> None:
        self._socket = socket.create_connection(self._address, _CONNECT_S)
        if self._greeting:
            self._socket.sendall(self._greeting)
        self._socket.settimeout(READ_TIMEOUT_S)

    def read(self) -> bytes:
        try:
            data = self._opened.recv(CHUNK)
        except TimeoutError:
            return b""
        if not data:
            raise OSError("the other end closed the connection")
        return data


class TcpListener(_Socket):
    """For senders that connect to this computer.

    With too many, the one that has been silent longest is dropped.
    """

    def __init__(self, host: str, port: int) -> None:
        super().__init__(host, port)
        self._peers: dict[socket.socket, _Peer] = {}
        """The last heard comes last."""

    def open(self) -> None:
        family = socket.AF_INET6 if ":" in self._address[0] else socket.AF_INET
        self._socket = socket.create_server(self._address, family=family)
        self._socket.setblocking(False)

    def read(self) -> bytes:
        listener, data = self._opened, b""
        ready = select.select([listener, *self._peers], [], [], READ_TIMEOUT_S)[0]
        for connection in (each for each in ready if each is not listener):
            peer = self._peers.pop(connection)
            try:
                received = connection.recv(CHUNK)
            except OSError:
                received = b""
            if received:
                self._peers[connection] = peer
                data += peer.whole(received)
            else:
                connection.close()
        if listener in ready:
            self._accept(listener)
        return data

    def _accept(self, listener: socket.socket) -> None:
        try:
            connection, (host, *_) = listener.accept()
        except (BlockingIOError, ConnectionError):
            return
        if len(self._peers) >= MAX_PEERS:
            silent = next(iter(self._peers))
            del self._peers[silent]
            silent.close()
        taken = {peer.name for peer in self._peers.values()}
        names = (host, *(f"{host}-{number}" for number in range(2, MAX_PEERS + 2)))
        self._peers[connection] = _Peer(next(name for name in names if name not in taken))

    def close(self) -> None:
        for connection in self._peers:
            connection.close()
        self._peers.clear()
        super().close()


class UdpListener(_Socket):
    """`host` is the local address to listen on, or a multicast group to join on the `interface`
    address.
    """

    def __init__(self, host: str, port: int, interface: str | None = None) -> None:
        super().__init__(host, port)
        self._interface = interface or "0.0.0.0"
        self._peers: dict[str, _Peer] = {}

    def open(self) -> None:
        family, kind, _, _, address = socket.getaddrinfo(*self._address, type=socket.SOCK_DGRAM)[0]
        self._socket = socket.socket(family, kind)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._socket.bind(address)
        self._socket.settimeout(READ_TIMEOUT_S)
        if family == socket.AF_INET and (group := ipaddress.ip_address(address[0])).is_multicast:
            membership = group.packed + socket.inet_aton(self._interface)
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)

    def read(self) -> bytes:
        try:
            data, (host, *_) = self._opened.recvfrom(CHUNK)
        except TimeoutError:
            return b""
        peer = self._peers.pop(host, None) or _Peer(host)
        self._peers[host] = peer
        if len(self._peers) > 4 * MAX_PEERS:
            del self._peers[next(iter(self._peers))]
        return peer.whole(data)
