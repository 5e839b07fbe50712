import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import trimkeeper
from tests.support.ships import FEEDER
from tests.support.wire import DaemonProcess, Listener, Terminal
from trimkeeper.cli.main import main
from trimkeeper.sim.broker import Broker, find_program, free_port

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=150, database=None
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def feeder():
    return trimkeeper.load_ship("feeder-100teu")


@pytest.fixture
def folder(tmp_path):
    """A copy of the feeder's folder, to change."""
    return Path(shutil.copytree(FEEDER, tmp_path / "ship"))


@pytest.fixture(scope="session")
def field_data():
    if not (folder := os.environ.get("TRIMKEEPER_FIELD_DATA")):
        pytest.skip("needs other people's recordings: set TRIMKEEPER_FIELD_DATA")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Runs a command, and returns its exit status, output and errors."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def closing():
    """Registers things to close when the test ends."""
    opened = []
    yield lambda thing: opened.append(thing) or thing
    for thing in reversed(opened):
        thing.close()


@pytest.fixture
def start_broker(tmp_path, closing):
    """TRIMKEEPER_TEST_BROKER=mosquitto chooses that broker over the demo's."""
    program = os.environ.get("TRIMKEEPER_TEST_BROKER", "nats-server")
    assert find_program(program), f"{program} is not installed"

    def start(port=None):
        home = tmp_path / f"broker-{free_port()}"
        home.mkdir()
        return closing(Broker(home, port or free_port(), program))

    return start


@pytest.fixture
def broker(start_broker):
    return start_broker()


@pytest.fixture
def listener(broker, closing):
    return closing(Listener(broker.port))


@pytest.fixture
def terminal(tmp_path, closing):
    return closing(Terminal(tmp_path / "bridge"))


@pytest.fixture
def start_daemon(tmp_path, closing):
    return lambda *arguments, **options: closing(DaemonProcess(tmp_path, *arguments, **options))
