"""Serves the display.

Waitress buffers slow viewers and uploads in one thread, so that they hold up nothing.
"""

import logging
import socket
import threading
import time

from waitress.server import create_server

from trimkeeper.files.config import DisplaySettings
from trimkeeper.outputs.display.app import App
from trimkeeper.outputs.display.requests import MAX_BODY_BYTES
from trimkeeper.records import Problems

MAX_CONNECTIONS = 400
_RETRY_S = 5.0

logging.getLogger("waitress.queue").setLevel(logging.ERROR)


class Display:
    def __init__(self, settings: DisplaySettings, app: App) -> None:
        self._settings, self._app = settings, app
        self._failure: str | None = None
        self._thread: threading.Thread | None = None
        self._start()

    def _start(self) -> None:
        self._tried_s = time.monotonic()
        try:
            # Bound here, because a failure inside Waitress would leave its threads behind.
            family = socket.AF_INET6 if ":" in self._settings.host else socket.AF_INET
            listener = socket.create_server(
                (self._settings.host, self._settings.port), family=family
            )
            server = create_server(
                self._app.wsgi,
                sockets=[listener],
                threads=3,
                connection_limit=MAX_CONNECTIONS,
                channel_timeout=10,
                cleanup_interval=2,
                max_request_body_size=MAX_BODY_BYTES,
                max_request_header_size=16_384,
                # Uploads wait in a temporary file, not in memory.
                inbuf_overflow=65_536,
                asyncore_use_poll=True,
                ident="Trimkeeper",
            )
        except (OSError, ValueError) as error:
            self._failure = str(getattr(error, "strerror", None) or error)
            return
        self._failure, self._thread = (
            None,
            threading.Thread(target=server.run, name="display", daemon=True),
        )
        self._thread.start()

    def publish(self, topic: str, document: object) -> None:
        self._app.publish(topic, document)

    def problems(self) -> Problems:
        if (
            not (self._thread and self._thread.is_alive())
            and time.monotonic() - self._tried_s > _RETRY_S
        ):
            self._start()
        where = f"{self._settings.host}:{self._settings.port}"
        return (
            {
                "display_failed": (
                    "warning",
                    f"The display cannot be served at {where}: {self._failure}.",
                )
            }
            if self._failure
            else {}
        )

    def close(self) -> None:
        """Its threads end with the process."""
