"""One serial line or connection, for all the sources on it. No answer is ever taken for another
request's.

An RTU answer does not say what it answers, and pymodbus compares only its unit
(`sync_get_response`, 3.16). So a unit that misses its time is left alone for a while. It is then
asked the same thing twice, with a pause between, and is believed again only once it has answered
both in time.
"""

import logging
import select
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException

# It logs every failed poll; the owner of the driver reports a fault once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

_FUNCTIONS = {"holding": 3, "input": 4}
_REST_TIMEOUTS, _LEAST_REST_S = 3, 3.0

Request = tuple[str, int, int]
"""The table, the address and the number of words."""


class Refused(Exception):
    """The unit answers, but not with those registers."""


class Silent(Exception):
    """The unit does not answer in time, or is not yet believed again."""


@dataclass
class _Doubted:
    request: Request
    """What it missed."""
    until_s: float
    answered: bool = False


class Line:
    def __init__(
        self, client: ModbusSerialClient | ModbusTcpClient, timeout_s: float, numbered: bool
    ) -> None:
        """Answers that are `numbered`, as over Modbus TCP, say which request they belong to."""
        self._client, self.timeout_s, self._numbered = client, timeout_s, numbered
        self._turn = threading.Lock()
        self._doubted: dict[int, _Doubted] = {}

    @classmethod
    def tcp(cls, host: str, port: int, timeout_s: float, rtu: bool) -> "Line":
        framer = FramerType.RTU if rtu else FramerType.SOCKET
        return cls(
            ModbusTcpClient(host, port=port, framer=framer, timeout=timeout_s, retries=0),
            timeout_s,
            not rtu,
        )

    @classmethod
    def serial(
        cls, device: str, baud: int, parity: str, stop_bits: int, timeout_s: float
    ) -> "Line":
        client = ModbusSerialClient(
            device, baudrate=baud, parity=parity, stopbits=stop_bits, timeout=timeout_s, retries=0
        )
        return cls(client, timeout_s, False)

    def open(self) -> None:
        with self._turn:
            if not self._client.connect():
                raise OSError(
                    "cannot connect; check the address and the cable, "
                    "and that no other program holds it"
                )

    def close(self) -> None:
        """Another source's next request opens it again."""
        with self._turn:
            self._client.close()  # type: ignore[no-untyped-call, unused-ignore]

    def read(self, unit: int, request: Request) -> list[int]:
        """Raises Refused, Silent, or OSError where the line itself has failed."""
        with self._turn:
            if doubted := self._doubted.get(unit):
                self._try_again(unit, doubted)
            return self._ask(unit, request)

    def _try_again(self, unit: int, doubted: _Doubted) -> None:
        if time.monotonic() < doubted.until_s:
            raise Silent
        if not self._numbered:
            with suppress(Refused):
                self._ask(unit, doubted.request)
            if not doubted.answered:
                # That may have been the late answer, with its own still to come.
                doubted.answered, doubted.until_s = True, time.monotonic() + self.timeout_s
                raise Silent
        del self._doubted[unit]

    def _ask(self, unit: int, request: Request) -> list[int]:
        table, address, words = request
        read = (
            self._client.read_input_registers
            if table == "input"
            else self._client.read_holding_registers
        )
        try:
            self._drain()
            answer = read(address, count=words, device_id=unit)
        except ConnectionException as error:
            raise OSError("the connection is lost; check the address and the cable") from error
        except ModbusException:
            answer = None
        # Codes 10 and 11 are a gateway's word that the unit behind it is not there.
        absent = answer is None or getattr(answer, "exception_code", None) in (10, 11)
        if answer and not absent and answer.function_code == _FUNCTIONS[table] | 0x80:
            raise Refused
        if answer and answer.function_code == _FUNCTIONS[table] and len(answer.registers) == words:
            return list(answer.registers)
        self._doubted[unit] = _Doubted(
            request, time.monotonic() + max(_REST_TIMEOUTS * self.timeout_s, _LEAST_REST_S)
        )
        raise Silent

    def _drain(self) -> None:
        """pymodbus empties a serial port before it sends, but not a connection."""
        link = self._client.socket
        while isinstance(link, socket.socket) and select.select([link], [], [], 0)[0]:
            if not link.recv(4096):
                self._client.close()  # type: ignore[no-untyped-call, unused-ignore]
                return
