"""Share one serial line or connection among sources, and never mistake one answer for another.

An RTU answer does not say which request it belongs to, and pymodbus compares only its unit
(`sync_get_response`, 3.16). So a unit that does not answer in time gets no requests for a while. It
is then sent the missed request twice, with a pause between. It is trusted again only when it has
answered both in time.
"""

import logging
import select
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException

# pymodbus logs every failed poll, but the owner of the driver reports a fault once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_FUNCTION_CODES = {"holding": 3, "input": 4}
# This bit is set in the function code of an answer that reports an error.
_EXCEPTION_BIT = 0x80
# With these exception codes, a gateway says that it cannot reach the unit behind it.
_GATEWAY_EXCEPTION_CODES = (10, 11)
# A unit that did not answer gets no requests for this many timeouts, and for at least this time.
_PAUSE_TIMEOUTS = 3
_MIN_PAUSE_S = 3.0
_DISCARD_BYTES = 4096


class Request(NamedTuple):
    """The words that one request asks a unit for."""

    table: str
    address: int
    word_count: int


class Refused(Exception):
    """The unit answers, but not with those registers."""


class NoAnswer(Exception):
    """The unit does not answer in time, or is not yet trusted again."""


@dataclass
class _Recovery:
    """The state of a unit that has missed a request, until it is trusted again."""

    missed_request: Request
    paused_until_s: float
    has_answered_once: bool = False


class Line:
    """One serial line or connection. It serves one request at a time, from any thread."""

    def __init__(
        self, client: ModbusSerialClient | ModbusTcpClient, timeout_s: float, *, numbered: bool
    ) -> None:
        """Answers that are `numbered`, as over Modbus TCP, say which request they belong to."""
        self.timeout_s = timeout_s
        self._client = client
        self._answers_are_numbered = numbered
        self._lock = threading.Lock()
        self._recoveries: dict[int, _Recovery] = {}
        """By unit."""

    @classmethod
    def tcp(cls, host: str, port: int, timeout_s: float, rtu: bool) -> "Line":
        """Return a line for Modbus TCP or, with `rtu`, for RTU frames over TCP."""
        framer = FramerType.RTU if rtu else FramerType.SOCKET
        client = ModbusTcpClient(host, port=port, framer=framer, timeout=timeout_s, retries=0)
        return cls(client, timeout_s, numbered=not rtu)

    @classmethod
    def serial(
        cls, device: str, baud: int, parity: str, stop_bits: int, timeout_s: float
    ) -> "Line":
        client = ModbusSerialClient(
            device, baudrate=baud, parity=parity, stopbits=stop_bits, timeout=timeout_s, retries=0
        )
        return cls(client, timeout_s, numbered=False)

    def open(self) -> None:
        with self._lock:
            if not self._client.connect():
                raise OSError(
                    "cannot connect; check the address and the cable, "
                    "and that no other program holds it"
                )

    def close(self) -> None:
        """Close the line.

        If another source shares it, that source's next request opens it again.
        """
        with self._lock:
            self._client.close()  # type: ignore[no-untyped-call, unused-ignore]

    def read(self, unit: int, request: Request) -> list[int]:
        """Return the words. Raise Refused or NoAnswer, or OSError if the line itself has failed."""
        with self._lock:
            if unit in self._recoveries:
                self._continue_recovery(unit)
            return self._ask(unit, request)

    def _continue_recovery(self, unit: int) -> None:
        """Take the next step of a unit's recovery. Raise NoAnswer unless it is trusted again."""
        recovery = self._recoveries[unit]
        if time.monotonic() < recovery.paused_until_s:
            raise NoAnswer
        if not self._answers_are_numbered:
            with suppress(Refused):
                self._ask(unit, recovery.missed_request)
            if not recovery.has_answered_once:
                # That may have been the late answer, with the answer to this request still to come.
                recovery.has_answered_once = True
                recovery.paused_until_s = time.monotonic() + self.timeout_s
                raise NoAnswer
        del self._recoveries[unit]

    def _ask(self, unit: int, request: Request) -> list[int]:
        """Send one request and return its words. Without a proper answer, start a recovery."""
        if request.table == "input":
            read_registers = self._client.read_input_registers
        else:
            read_registers = self._client.read_holding_registers
        try:
            self._discard_late_answers()
            answer = read_registers(request.address, count=request.word_count, device_id=unit)
        except ConnectionException as error:
            raise OSError("the connection is lost; check the address and the cable") from error
        except ModbusException:
            answer = None

        if answer:
            function_code = _FUNCTION_CODES[request.table]
            is_exception = answer.function_code == function_code | _EXCEPTION_BIT
            is_unreachable = getattr(answer, "exception_code", None) in _GATEWAY_EXCEPTION_CODES
            if is_exception and not is_unreachable:
                raise Refused
            is_data = answer.function_code == function_code
            if is_data and len(answer.registers) == request.word_count:
                return list(answer.registers)

        pause_s = max(_PAUSE_TIMEOUTS * self.timeout_s, _MIN_PAUSE_S)
        self._recoveries[unit] = _Recovery(request, paused_until_s=time.monotonic() + pause_s)
        raise NoAnswer

    def _discard_late_answers(self) -> None:
        """Empty a TCP connection before a request. pymodbus does that only for a serial port."""
        connection = self._client.socket
        if not isinstance(connection, socket.socket):
            return
        while _is_readable(connection):
            other_end_has_closed = not connection.recv(_DISCARD_BYTES)
            if other_end_has_closed:
                self._client.close()  # type: ignore[no-untyped-call, unused-ignore]
                return


def _is_readable(connection: socket.socket) -> bool:
    readable, _, _ = select.select([connection], [], [], 0)
    return bool(readable)
