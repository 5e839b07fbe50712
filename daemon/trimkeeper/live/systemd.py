"""Tells systemd how the service is doing (sd_notify). Without systemd it does nothing."""

import logging
import os
import socket

logger = logging.getLogger(__name__)


def notify(message: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    if address.startswith("@"):
        # This is systemd's way to write an address in the abstract namespace.
        address = f"\0{address[1:]}"
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(message.encode(), address)
    except OSError as error:
        logger.warning("systemd cannot be notified, and may restart the service: %s", error)
