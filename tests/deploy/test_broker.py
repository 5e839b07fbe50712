"""The shipped Mosquitto configuration: passwords, access lists, TLS and the bridge to the shore."""

import getpass
import select
import socket
import subprocess
import threading
from contextlib import suppress

import pytest

from tests.support.wire import Listener, serial_source, until
from trimkeeper.files.bundled import ROOT
from trimkeeper.sim.broker import find_program, free_port

pytestmark = pytest.mark.skipif(
    not (find_program("mosquitto") and find_program("openssl")),
    reason="needs Mosquitto and OpenSSL",
)
SHIPPED, ADVICE = ROOT / "deploy" / "mosquitto", "trimkeeper/feeder-100teu/advice"
LOGIN = 'username = "trimkeeper"\npassword = "trimkeeper-secret"\n'


class Mosquitto:
    def __init__(self, folder, port, config):
        self.port, path = port, folder / f"{port}.conf"
        path.write_text(f"user {getpass.getuser()}\n{config}")
        self._process = subprocess.Popen(
            [find_program("mosquitto"), "-c", path], stderr=subprocess.DEVNULL
        )
        until(self._listens)

    def _listens(self):
        assert self._process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def close(self):
        self._process.kill()
        self._process.wait()


class Link:
    """A relay on loopback that can be cut."""

    def __init__(self, target):
        self.up, self._server = True, socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._relay, args=(target,), daemon=True).start()

    def _relay(self, target):
        while self._server.fileno() >= 0:
            with (
                suppress(OSError),
                self._server.accept()[0] as near,
                socket.create_connection(("127.0.0.1", target)) as far,
            ):
                while self.up:
                    for end in select.select([near, far], [], [], 0.05)[0]:
                        if not (data := end.recv(65536)):
                            raise OSError
                        (far if end is near else near).sendall(data)

    def close(self):
        self.up = False
        self._server.close()


@pytest.fixture
def certificate(tmp_path):
    def make(name):
        command = (
            "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext "
            "subjectAltName=IP:127.0.0.1"
        )
        subprocess.run(
            [*command.split(), "-keyout", f"{name}.key", "-out", f"{name}.crt"],
            cwd=tmp_path,
            check=True,
            capture_output=True,
        )
        return f"certfile {tmp_path}/{name}.crt\nkeyfile {tmp_path}/{name}.key\n"

    return make


@pytest.fixture
def aboard(tmp_path, closing):
    def start(more=""):
        passwords, port = tmp_path / "trimkeeper.passwd", free_port()
        passwords.write_text(
            "".join(f"{user}:{user}-secret\n" for user in ("trimkeeper", "display", "loading"))
        )
        subprocess.run(
            [find_program("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True
        )
        config = (
            (SHIPPED / "trimkeeper.conf").read_text().replace("1883 @LISTEN@", f"{port} 127.0.0.1")
        )
        config = config.replace("/etc/mosquitto/trimkeeper.passwd", str(passwords)).replace(
            "/etc/mosquitto", str(SHIPPED)
        )
        return closing(Mosquitto(tmp_path, port, config + more))

    return start


def as_user(name):
    return lambda client: client.username_pw_set(name, f"{name}-secret")


@pytest.mark.slow
def test_displays_read_and_only_the_daemon_publishes(cli, aboard, terminal, start_daemon, closing):
    port = aboard().port
    display, loading = (closing(Listener(port, as_user(name))) for name in ("display", "loading"))
    start_daemon(port, serial_source(terminal), mqtt=LOGIN + "accept_condition = true")
    display.advice(status="advising")
    for client in (display.client, loading.client):
        client.publish(ADVICE, '{"status": "forged"}', qos=1).wait_for_publish()
    display.client.publish("trimkeeper/feeder-100teu/condition/set", "{", qos=1).wait_for_publish()
    loading.client.publish("trimkeeper/feeder-100teu/condition/set", "{}")
    loading.latest("condition/result")
    assert [answer["accepted"] for answer in loading.messages["condition/result"]] == [True]
    assert all(advice["status"] != "forged" for advice in display.messages["advice"])
    assert "Not authorized" in cli("watch", "--port", port, "--duration", 1)[1]


@pytest.mark.slow
def test_tls_and_secrets_stay_out_of_the_logs(
    cli, tmp_path, aboard, certificate, terminal, start_daemon
):
    port = free_port()
    aboard(f"listener {port} 127.0.0.1\n{certificate('ship')}")
    certificate("other")
    for login in (
        LOGIN + 'ca_file = "other.crt"',
        LOGIN.replace("-secret", "-secret-wrong") + 'ca_file = "ship.crt"',
    ):
        daemon = start_daemon(port, serial_source(terminal), mqtt=login)
        until(
            lambda daemon=daemon, words="certificate" if "other" in login else "Not authorized": (
                words in daemon.errors.read_text()
            )
        )
        daemon.stop()
    daemon = start_daemon(port, serial_source(terminal), mqtt=LOGIN + 'ca_file = "ship.crt"')
    (tmp_path / "password").write_text("display-secret\n")
    options = (
        "--username",
        "display",
        "--password-file",
        tmp_path / "password",
        "--ca-file",
        tmp_path / "ship.crt",
    )
    assert '"ship": "feeder-100teu"' in cli("watch", "--port", port, *options, "--json")[1]
    daemon.stop()
    assert (
        b"-secret"
        not in daemon.errors.read_bytes()
        + daemon.log.read_bytes()
        + cli("check", daemon.config)[1].encode()
    )


def test_the_bridge_to_the_shore_over_a_link_that_comes_and_goes(
    tmp_path, aboard, certificate, terminal, start_daemon, closing
):
    plain, secure = free_port(), free_port()
    closing(
        Mosquitto(
            tmp_path,
            plain,
            (
                f"allow_anonymous true\nlistener {plain} 127.0.0.1\nlistener {secure} 127.0.0.1\n"
                f"{certificate('shore')}"
            ),
        )
    )
    link, shore = closing(Link(secure)), closing(Listener(plain))
    bridge = (SHIPPED / "shore-bridge.conf.example").read_text()
    for old, new in {
        "SHORE_HOST:8883": f"127.0.0.1:{link.port}",
        "/etc/mosquitto/ca_certificates": str(tmp_path),
        "DISPLAY_PASSWORD": "display-secret",
        "SHIP": "feeder-100teu",
    }.items():
        bridge = bridge.replace(old, new)
    port = aboard(bridge).port
    display = closing(Listener(port, as_user("display")))
    daemon = start_daemon(port, serial_source(terminal), mqtt=LOGIN)
    shore.latest("status", lambda status: status == "online")
    link.up = False
    shore.latest("link", lambda up: up == 0)
    display.advice(status="advising")
    daemon.stop()
    display.latest("status", lambda status: status == "offline")
    link.up = True
    shore.latest("savings", lambda savings: savings == display.latest("savings"))
    shore.latest("status", lambda status: status == "offline")
    assert not shore.messages["advice"]
