"""The display's routes, as a WSGI application."""

import hmac
import ipaddress
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from http import HTTPStatus
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import msgspec

from trimkeeper.advice.check_words import CHECKS, STACK_CHECKS
from trimkeeper.advice.documents import Operation
from trimkeeper.errors import InputError
from trimkeeper.files.config import DisplaySettings
from trimkeeper.outputs import words
from trimkeeper.outputs.display import sentences
from trimkeeper.outputs.display.history import History
from trimkeeper.outputs.display.requests import (
    Acknowledgement,
    BayPlan,
    Change,
    CrewRequests,
    Entry,
    PlanAnswer,
    StepDone,
    Study,
    TrialOrder,
)
from trimkeeper.ship.model import Ship

T = TypeVar("T")
C = TypeVar("C", bound=Change)

_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_JSON = "application/json"
_HEADERS = [
    ("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"),
    ("X-Content-Type-Options", "nosniff"),
    ("Cache-Control", "no-store"),
]
_POSTED = ("/api/condition", "/api/plan", "/api/step", "/api/acknowledge", "/api/stow", "/api/bay-plan", "/api/trial")
_GUESSES, _GUESSING_S, _GUESSERS = 10, 60.0, 1000


class Refusal(Exception):
    """Its arguments are the HTTP status and the message."""


class App:
    def __init__(self, ship: Ship, crew: CrewRequests, log_path: Path, settings: DisplaySettings) -> None:
        self._ship, self._crew, self._secret, self._history = ship, crew, settings.secret, History(log_path)
        own = socket.gethostname()
        self._names = {name.lower() for name in ("localhost", own, f"{own}.local", settings.host, *settings.names)}
        self._files = {
            f"/{path.name}": (path.read_bytes(), _TYPES[path.suffix])
            for path in _PAGE.iterdir()
            if path.suffix in _TYPES
        }
        self._files["/"] = self._files["/index.html"]
        self._wrong_s: dict[str, deque[float]] = {}
        """By viewer's address, so that one viewer's typing locks out no other."""
        self._guessing = threading.Lock()
        self.documents: dict[str, object] = {}
        self.advised_s = -1e9

    def __call__(self, environ: dict[str, Any], start_response: Callable[..., object]) -> Iterable[bytes]:
        status, kind = HTTPStatus.OK, _JSON
        try:
            self._check_host(environ.get("HTTP_HOST"))
            if environ["REQUEST_METHOD"] in ("GET", "HEAD"):
                body, kind = self._files.get(environ["PATH_INFO"]) or (self._get(environ["PATH_INFO"]), _JSON)
            else:
                body = self._post(environ)
        except (InputError, Refusal) as error:
            status = error.args[0] if isinstance(error, Refusal) else HTTPStatus.BAD_REQUEST
            body = msgspec.json.encode({"error": error.args[-1]})
        headers = [("Content-Type", f"{kind}; charset=utf-8"), ("Content-Length", str(len(body))), *_HEADERS]
        start_response(f"{status.value} {status.phrase}", headers)
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [body]

    def _get(self, path: str) -> bytes:
        if path == "/api/live":
            return msgspec.json.encode(self._live())
        if path == "/api/ship":
            return self._ship_json
        if path == "/api/history":
            return self._history.json()
        if path == "/api/known":
            return msgspec.json.encode(self._crew.known)
        raise Refusal(HTTPStatus.NOT_FOUND, "there is no such page")

    def _live(self) -> dict[str, object]:
        # The age is measured here, so that a loop that has stopped shows even while this server answers.
        age_s, crew, documents = round(time.monotonic() - self.advised_s, 3), self._crew, self.documents
        offered = crew.open_operation
        return {
            "age_s": age_s,
            "open_step": offered and dict(zip(("plan_id", "number", "operation"), offered, strict=True)),
            "waits_for_start": crew.plan_waits_for_start,
            "unacknowledged": crew.unacknowledged,
            "voyage": crew.condition.voyage,
            "words": self._words(documents, offered[2] if offered else None) if "advice" in documents else None,
            **documents,
        }

    def _words(self, documents: dict[str, Any], open_operation: Operation | None) -> dict[str, object]:
        advice, trials = documents["advice"], documents.get("trial")
        plan, currency = advice.plan, self._ship.spec.fuel.currency
        return {
            "banner": sentences.banner(advice, documents.get("alerts"), trials, open_operation is not None),
            "plan": plan and sentences.plan_words(plan, currency, advice.evidence),
            "pump_back": advice.pump_back and sentences.pump_back_words(advice.pump_back),
            "open_step": open_operation and words.operation(open_operation),
            "offer": trials and trials.offer and sentences.operations(trials.offer.operations),
        }

    @cached_property
    def _ship_json(self) -> bytes:
        ship, slots, tanks = self._ship, self._ship.slots, self._ship.tanks
        columns = (
            tanks.names,
            tanks.contents,
            *(each.tolist() for each in (tanks.capacity_t, tanks.lcg_m, tanks.tcg_m)),
        )
        keys = ("name", "contents", "capacity_t", "lcg_m", "tcg_m")
        places = (
            zip(slots.positions, slots.lcg_m.tolist(), slots.tcg_m.tolist(), slots.vcg_m.tolist(), strict=True)
            if slots
            else ()
        )
        return msgspec.json.encode(
            {
                "name": ship.name,
                "particulars": ship.spec.particulars,
                "currency": ship.spec.fuel.currency,
                "co2_assumed": ship.spec.fuel.co2_is_assumed,
                "speed_kn": float(ship.power.speeds_kn[-1]),
                "tanks": [dict(zip(keys, tank, strict=True)) for tank in zip(*columns, strict=True)],
                "slots": [(*position, *place) for position, *place in places],
                "editable": self._secret is not None,
                "flags": words.FLAGS,
                "evidence": words.EVIDENCE,
                "checks": CHECKS,
                "stack_checks": STACK_CHECKS,
            }
        )

    def _post(self, environ: dict[str, Any]) -> bytes:
        path, origin = environ["PATH_INFO"], environ.get("HTTP_ORIGIN")
        if environ["REQUEST_METHOD"] != "POST" or path not in _POSTED:
            raise Refusal(HTTPStatus.METHOD_NOT_ALLOWED, "nothing can be sent here")
        # Another site's page cannot send JSON without asking first, and it is never told yes.
        foreign = origin is not None and origin.partition("://")[2] != environ.get("HTTP_HOST")
        if foreign or environ.get("CONTENT_TYPE", "").partition(";")[0] != _JSON:
            raise Refusal(HTTPStatus.FORBIDDEN, "only this display's own page may send, and only JSON")
        if path == "/api/stow":
            return self._crew.study(_read(environ, Study))
        if path != "/api/bay-plan" and int(environ.get("CONTENT_LENGTH") or 0) > 2**16:
            raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "a change may be 64 kB at most")
        viewer = environ.get("REMOTE_ADDR", "")
        if path == "/api/condition":
            self._crew.enter(self._authorised(_read(environ, Entry), viewer))
        elif path == "/api/bay-plan":
            if warnings := self._crew.load(self._authorised(_read(environ, BayPlan), viewer)):
                return msgspec.json.encode({"accepted": True, "warnings": warnings})
        elif path == "/api/trial":
            self._crew.order(self._authorised(_read(environ, TrialOrder), viewer))
        elif path == "/api/plan":
            self._crew.answer_plan(self._authorised(_read(environ, PlanAnswer), viewer))
        elif path == "/api/step":
            self._crew.step_done(self._authorised(_read(environ, StepDone), viewer))
        else:
            self._acknowledge(_read(environ, Acknowledgement), viewer)
        return b'{"accepted":true}'

    def _acknowledge(self, asked: Acknowledgement, viewer: str) -> None:
        """Where there is no secret, an alarm can still be taken off the screen. That changes nothing else."""
        if self._secret is None:
            self._crew.acknowledge(asked.name, answered=False)
        else:
            self._crew.acknowledge(self._authorised(asked, viewer).name, answered=True)

    def _check_host(self, host: str | None) -> None:
        """Refuse a request under a name that is not ours.

        Another site can point its own name at this computer, and then read the display through a viewer's browser
        (DNS rebinding).
        """
        if host is None:
            # Every browser sends the name, so this request is not from one.
            return
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            if name in self._names or ipaddress.ip_address(name):
                return
        mend = "open it by its address, or add that name to names under [display]"
        raise Refusal(HTTPStatus.FORBIDDEN, f"this display is not known as {host[:100]}; {mend}")

    def _authorised(self, change: C, viewer: str) -> C:
        if self._secret is None:
            raise Refusal(HTTPStatus.FORBIDDEN, "no secret is configured, so nothing can be changed here")
        with self._guessing:
            now_s, wrong_s = time.monotonic(), self._wrong_s.get(viewer, deque(maxlen=_GUESSES))
            if len(wrong_s) == _GUESSES and now_s - wrong_s[0] < _GUESSING_S:
                raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, "too many wrong secrets; wait a minute")
            if hmac.compare_digest(change.secret.encode(), self._secret.encode()):
                return change
            wrong_s.append(now_s)
            self._wrong_s[viewer] = wrong_s
            if len(self._wrong_s) > _GUESSERS:
                del self._wrong_s[next(iter(self._wrong_s))]
        raise Refusal(HTTPStatus.FORBIDDEN, "the secret is wrong")


def _read(environ: dict[str, Any], kind: type[T]) -> T:
    data = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
    try:
        # Straight into its type, so that a large body of anything else fails at its first key.
        return msgspec.json.decode(data, type=kind)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(f"the request cannot be used: {error}") from None
