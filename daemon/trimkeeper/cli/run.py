"""`trimkeeper run` runs the daemon until a signal stops it."""

import logging
from argparse import Namespace

from trimkeeper.cli.terminal import stop_on_signal
from trimkeeper.files.config import read_setup
from trimkeeper.live.clock import Clock
from trimkeeper.live.daemon import Daemon


def run(arguments: Namespace) -> None:
    stop = stop_on_signal()
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    Daemon(read_setup(arguments.config), Clock()).run(stop)
