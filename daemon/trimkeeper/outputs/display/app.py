"""Defines the display's routes, as a Bottle application."""

import time
from collections.abc import Callable
from functools import cached_property
from http import HTTPStatus
from pathlib import Path
from typing import TypeVar

import msgspec
from bottle import Bottle, HTTPError, request, response

from trimkeeper.errors import InputError
from trimkeeper.files.config import DisplaySettings
from trimkeeper.outputs.display.guards import HostGuard, PasswordGuard, check_sent_by_own_page
from trimkeeper.outputs.display.history import History
from trimkeeper.outputs.display.page_data import live_data, ship_data
from trimkeeper.outputs.display.requests import (
    MAX_BODY_BYTES,
    Acknowledgement,
    BayPlan,
    Change,
    CrewRequests,
    Entry,
    PlanAnswer,
    StepDone,
    StowageRequest,
    TrialOrder,
)
from trimkeeper.outputs.json_text import to_json
from trimkeeper.ship.model import Ship

T = TypeVar("T")
C = TypeVar("C", bound=Change)

_PAGE = Path(__file__).with_name("page")
_FILE_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
# Only a request that carries a file may be larger.
_MAX_CHANGE_BYTES = 64 * 1024
_ACCEPTED = b'{"accepted":true}'
# Until the first advice, the page is given an age that is far too old. JSON has no infinity.
_NEVER_S = -1e9


class App:
    """Answers the page's requests from the daemon's last documents, and passes changes to `crew`.

    `wsgi` is the application for the server. Each route returns its answer as bytes.
    """

    def __init__(
        self, ship: Ship, crew: CrewRequests, log_path: Path, settings: DisplaySettings
    ) -> None:
        self._ship = ship
        self._crew = crew
        self._password = PasswordGuard(settings.secret)
        self._documents: dict[str, object] = {}
        self._advised_s = _NEVER_S

        self.wsgi = _new_application(settings)
        self.wsgi.get("/api/live", callback=self._live)
        self.wsgi.get("/api/ship", callback=lambda: self._ship_json)
        self.wsgi.get("/api/history", callback=History(log_path).json)
        self.wsgi.get("/api/known", callback=lambda: to_json(crew.known))
        self.wsgi.post("/api/condition", callback=lambda: self._change(Entry, crew.enter))
        self.wsgi.post("/api/plan", callback=lambda: self._change(PlanAnswer, crew.answer_plan))
        self.wsgi.post("/api/step", callback=lambda: self._change(StepDone, crew.step_done))
        self.wsgi.post("/api/trial", callback=lambda: self._change(TrialOrder, crew.order))
        self.wsgi.post("/api/acknowledge", callback=self._acknowledge)
        self.wsgi.post("/api/bay-plan", callback=self._load_bay_plan)
        self.wsgi.post(
            "/api/stow", callback=lambda: crew.study(_read(StowageRequest, MAX_BODY_BYTES))
        )

    def publish(self, topic: str, document: object) -> None:
        """Keep the latest document of this topic for the page."""
        # The dictionary is replaced and not changed, because the server's threads read it.
        self._documents = {**self._documents, topic: document}
        if topic == "advice":
            self._advised_s = time.monotonic()

    def _live(self) -> bytes:
        # The age is measured here, so that a loop that has stopped shows even while this server
        # answers.
        age_s = time.monotonic() - self._advised_s
        return to_json(live_data(self._ship, self._crew, self._documents, age_s))

    @cached_property
    def _ship_json(self) -> bytes:
        return to_json(ship_data(self._ship, is_editable=self._password.has_password))

    def _change(self, kind: type[C], apply: Callable[[C], None]) -> bytes:
        """Read a request of this type, check its password, and carry it out."""
        change = _read(kind, _MAX_CHANGE_BYTES)
        self._password.check(change.secret)
        apply(change)
        return _ACCEPTED

    def _load_bay_plan(self) -> bytes:
        bay_plan = _read(BayPlan, MAX_BODY_BYTES)
        self._password.check(bay_plan.secret)
        warnings = self._crew.load(bay_plan)
        if warnings:
            return to_json({"accepted": True, "warnings": warnings})
        return _ACCEPTED

    def _acknowledge(self) -> bytes:
        """Acknowledge an alarm.

        Where no password is set, this takes the alarm off the screen and changes nothing else.
        """
        acknowledgement = _read(Acknowledgement, _MAX_CHANGE_BYTES)
        if self._password.has_password:
            self._password.check(acknowledgement.secret)
        self._crew.acknowledge(acknowledgement.name, answered=self._password.has_password)
        return _ACCEPTED


def _new_application(settings: DisplaySettings) -> Bottle:
    """Return an application with the page's files, and with the rules for every route."""
    application = Bottle()
    # An unexpected exception goes on to the server, which logs it.
    application.config["catchall"] = False
    application.add_hook("before_request", HostGuard(settings).check)
    application.add_hook("after_request", _add_headers)
    application.install(_refusing_bad_input)
    application.default_error_handler = _error_as_json
    application.error_handler[HTTPStatus.NOT_FOUND] = _no_route
    application.error_handler[HTTPStatus.METHOD_NOT_ALLOWED] = _no_route

    for path in _PAGE.iterdir():
        if path.suffix in _FILE_TYPES:
            addresses = ["/", "/index.html"] if path.name == "index.html" else [f"/{path.name}"]
            application.get(addresses, callback=_file_route(path))
    return application


def _file_route(path: Path) -> Callable[[], bytes]:
    """Return a route that sends this file from memory."""
    content = path.read_bytes()

    def send() -> bytes:
        response.content_type = f"{_FILE_TYPES[path.suffix]}; charset=utf-8"
        return content

    return send


def _add_headers() -> None:
    response.headers.update(_HEADERS)
    if "Content-Type" not in response:
        response.content_type = "application/json; charset=utf-8"


def _refusing_bad_input(route: Callable[[], bytes]) -> Callable[[], bytes]:
    """Wrap a route, so that an InputError becomes the answer "400 Bad Request"."""

    def wrapped() -> bytes:
        try:
            return route()
        except InputError as error:
            raise HTTPError(HTTPStatus.BAD_REQUEST, str(error)) from None

    return wrapped


def _error_as_json(error: HTTPError) -> bytes:
    return to_json({"error": error.body})


def _no_route(_error: HTTPError) -> bytes:
    if request.method in ("GET", "HEAD"):
        response.status = HTTPStatus.NOT_FOUND
        return to_json({"error": "there is no such page"})
    response.status = HTTPStatus.METHOD_NOT_ALLOWED
    return to_json({"error": "nothing can be sent here"})


def _read(kind: type[T], max_bytes: int) -> T:
    """Check where a request comes from and how large it is, and return its body as this type."""
    check_sent_by_own_page()
    size_bytes = max(request.content_length, 0)
    if size_bytes > max_bytes:
        message = f"a change may be {max_bytes // 1024} kB at most"
        raise HTTPError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, message)
    # The server has the whole body already. Bottle's request.body would copy it to a second
    # temporary file.
    body = request.environ["wsgi.input"].read(size_bytes)
    try:
        # With a type given, a large body of another kind fails already at its first key.
        return msgspec.json.decode(body, type=kind)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(f"the request cannot be used: {error}") from None
