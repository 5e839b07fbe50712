"""A Modbus device, written from the protocol's frames, on a pseudo-terminal (RTU) or on loopback
(TCP).
"""

import os
import select
import socket
import socketserver
import struct
import threading
import time
from contextlib import suppress


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return struct.pack("<H", value)


def answer(tables, request):
    """`tables` holds the registers by function code: 3 for holding, 4 for input."""
    unit, function, address, count = struct.unpack(">BBHH", request)
    words = [tables[function].get(address + n) for n in range(count)]
    if None in words:
        return bytes([unit, function | 0x80, 2])
    return struct.pack(f">BBB{count}H", unit, function, 2 * count, *words)


class TcpGauge(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, tables):
        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                while len(frame := self.rfile.read(12)) == 12:
                    reply = answer(tables, frame[6:])
                    self.wfile.write(frame[:4] + struct.pack(">H", len(reply)) + reply)

        super().__init__(("127.0.0.1", 0), Handler)
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()


class _RtuUnit:
    """Unit 1. It answers its requests in turn, each after the next of its `delays_s`."""

    def __init__(self, tables):
        self.requests, self.delays_s, self._tables, self._stop = [], [], tables, threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _answer(self, descriptor, write):
        """False once the line is closed."""
        if not select.select([descriptor], [], [], 0.05)[0]:
            return True
        frame = os.read(descriptor, 8)
        if len(frame) == 8 and frame[6:] == crc(frame[:6]):
            self.requests.append(struct.unpack(">BBHH", frame[:6]))
            if frame[0] == 1:
                time.sleep(self.delays_s.pop(0) if self.delays_s else 0.005)
                reply = answer(self._tables, frame[:6])
                write(reply + crc(reply))
        return bool(frame)

    def close(self):
        self._stop.set()
        self._thread.join()


class RtuGauge(_RtuUnit):
    def __init__(self, tables, terminal):
        self._terminal = terminal
        super().__init__(tables)

    def _serve(self):
        while not self._stop.is_set():
            self._answer(self._terminal.far_end, self._terminal.write)


class RtuOverTcp(_RtuUnit):
    def __init__(self, tables):
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.settimeout(0.05)
        self.port = self._server.getsockname()[1]
        super().__init__(tables)

    def _serve(self):
        with self._server:
            while not self._stop.is_set():
                with suppress(OSError), self._server.accept()[0] as connection:
                    while not self._stop.is_set() and self._answer(
                        connection.fileno(), connection.sendall
                    ):
                        pass
