"""A Modbus device, written from the protocol's frames, on a pseudo-terminal (RTU) or on loopback (TCP)."""

import os
import select
import socketserver
import struct
import threading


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


class RtuGauge:
    def __init__(self, tables, terminal):
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, args=(tables, terminal), daemon=True)
        self._thread.start()

    def _serve(self, tables, terminal):
        while not self._stop.is_set():
            if select.select([terminal.far_end], [], [], 0.05)[0]:
                frame = os.read(terminal.far_end, 8)
                if len(frame) == 8 and frame[6:] == crc(frame[:6]):
                    reply = answer(tables, frame[:6])
                    terminal.write(reply + crc(reply))

    def close(self):
        self._stop.set()
        self._thread.join()
