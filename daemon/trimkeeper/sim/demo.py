"""A simulated voyage through the real daemon: a pseudo-terminal, a broker and a log."""

import os
import tempfile
import threading
import time
import tty
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import tomlkit

from trimkeeper.advice.documents import Advice
from trimkeeper.advice.reasons import Reason
from trimkeeper.errors import InputError
from trimkeeper.files.config import DisplaySettings, read_setup
from trimkeeper.files.ship_folder import find_ship, read_ship
from trimkeeper.live.daemon import Daemon
from trimkeeper.outputs import words
from trimkeeper.outputs.log.format import LOCK_FILE, SIDE_FILES
from trimkeeper.outputs.log.opening import lock_log
from trimkeeper.outputs.log.reading import reading
from trimkeeper.outputs.subscriber import ShipView, Subscriber
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.hydrostatics import KMT
from trimkeeper.ship.loading import ALONG, WEIGHT, Afloat, from_weights
from trimkeeper.ship.model import Ship
from trimkeeper.sim.broker import LOOPBACK, Broker, free_port
from trimkeeper.sim.simulated_clock import SimulatedClock
from trimkeeper.sim.vessel import Vessel

SECRET = "demo"
_SPEED_UP = 120
_CYCLES_A_SECOND = 12
# The crew's time to read a new plan, in real seconds.
_READING_S = 2.0
# The ship waits when the daemon's last advice is older than this share of the time in which a
# reading goes stale.
_MOST_LAG_SHARE = 0.7
# It waits no longer than this at a time, in real seconds, so that a daemon that has failed cannot
# stop the demo.
_LONGEST_WAIT_S = 10.0
# The planner needs real seconds. At full speed, each of them would be many minutes of the voyage.
_SPEED_UP_WHILE_PLANNING = 60

# The simulated ship's KG as a share of its depth, and its cargo's length as a share of its own.
_KG_SHARE = 0.7
_CARGO_LENGTH_SHARE = 0.7
_DRAUGHT_GAUGES = (
    {"quantity": "draught_aft_m", "transducer": "DRAFT_AFT"},
    {"quantity": "draught_fore_m", "transducer": "DRAFT_FWD"},
)


@dataclass(frozen=True)
class Scene:
    """`watch` is shown the seconds sailed, the daemon's documents and the display's address.

    False ends the demo.
    """

    vessel: Vessel
    watch: Callable[[int, ShipView, str], bool]
    speed_kn: float
    speed_up: int = _SPEED_UP
    step_s: int = 1
    stale_s: int = 240
    passage_h: int = 48
    sensors: tuple[dict[str, str], ...] = ()
    note: str = ""

    @property
    def cycle_s(self) -> float:
        """The simulated time from one of the daemon's cycles to the next."""
        return self.speed_up / _CYCLES_A_SECOND


def plan_scene(ship: Ship, say: Callable[[str], None]) -> Scene:
    vessel = departure(ship)
    return Scene(vessel, _Narrator(vessel, say).watch, vessel.speed_kn)


def departure(ship: Ship) -> Vessel:
    """Any ship, on an even keel high in its table, with water only at the end that
    should come up.
    """
    if not ship.tanks.names or ship.spec.pump is None:
        raise InputError(f"the demo needs a ship with tanks and a pump, and {ship.name} lacks them")
    table, tanks = ship.power, ship.tanks
    load, speed_kn = (
        float(table.loads[min(len(table.loads) * 2 // 3, max(len(table.loads) - 2, 0))]),
        float(table.speeds_kn[-2:][0]),
    )
    displacement_t = ship.hydrostatics.displacement_t(load, 0.0) if ship.power_by_draught else load
    best_m = table.trims_m[np.nan_to_num(table.curve(speed_kn, load), nan=np.inf).argmin()]
    outward_m = np.where(
        tanks.holding("ballast"), tanks.lcg_m if best_m > 0 else -tanks.lcg_m, -np.inf
    )
    return Vessel(
        ship,
        Afloat(displacement_t, 0.0),
        tanks.capacity_t * (outward_m == outward_m.max()),
        speed_kn,
    )


def _condition(vessel: Vessel, passage_h: int) -> dict[str, object]:
    """Return the keys of the condition file."""
    ship = vessel.ship
    particulars = ship.spec.particulars
    condition: dict[str, object] = {"passage_h": passage_h, "heel_deg": 0}
    km_m = float(ship.hydrostatics.many(KMT, vessel.afloat.displacement_t, 0.0))
    kg_m = _KG_SHARE * (particulars.depth_m or np.nan)
    gm_is_known = km_m > kg_m
    if not gm_is_known:
        return condition
    condition["gm_m"] = round(km_m - kg_m, 2)

    # Strength is checked only where the weights explain the displacement, so a cargo makes up the
    # difference.
    without_cargo = (
        from_weights(ship, Condition(), vessel.loading.levels_t) if ship.girder else None
    )
    if without_cargo is None:
        return condition
    cargo_sums = vessel.loading.sums - without_cargo.sums
    cargo_t = float(cargo_sums[WEIGHT])
    if cargo_t > 0:
        cargo = {
            "weight_t": round(cargo_t, 1),
            "lcg_m": round(float(cargo_sums[ALONG]) / cargo_t, 3),
            "length_m": round(_CARGO_LENGTH_SHARE * particulars.lpp_m, 1),
            "vcg_m": round(kg_m, 2),
        }
        condition["weight"] = [cargo]
    return condition


def _port(wanted: int | None, option: str) -> int:
    try:
        return free_port(wanted or 0)
    except (OSError, OverflowError):
        raise InputError(f"port {wanted} cannot be used; choose another with {option}") from None


def _clear(log_path: Path) -> None:
    """An earlier demo's log makes way. Any other is kept from simulated data."""
    if log_path.exists():
        with reading(log_path) as log:
            if log.execute("SELECT 1 FROM runs WHERE mode IS NOT 'demo'").fetchone():
                raise InputError(
                    f"{log_path}: is not a demo's log; choose another folder with --dir"
                )
        os.close(lock_log(log_path))
        for part in ("", *SIDE_FILES, LOCK_FILE):
            Path(f"{log_path}{part}").unlink(missing_ok=True)


def _usual_port() -> int:
    try:
        return free_port(DisplaySettings().port)
    except OSError:
        return free_port()


def run_demo(
    ship_name: str,
    folder: Path,
    duration_s: float,
    mqtt_port: int | None,
    http_port: int | None,
    stop: threading.Event,
    say: Callable[[str], None],
    scene_of: Callable[[Ship, Callable[[str], None]], Scene] = plan_scene,
) -> ShipView:
    """Returns what a subscriber last saw."""
    ship_folder = find_ship(ship_name).resolve()
    scene = scene_of(read_ship(ship_folder), say)
    clock = SimulatedClock(scene.speed_up)
    log_path = folder.resolve() / "voyage.db"
    _clear(log_path)
    with ExitStack() as stack:
        work = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="trimkeeper-")))
        broker = Broker(work, _port(mqtt_port, "--mqtt-port"))
        stack.callback(broker.close)
        http_port = _port(http_port, "--http-port") if http_port else _usual_port()
        feed, port = os.openpty()
        for descriptor in (feed, port):
            stack.callback(os.close, descriptor)
        tty.setraw(port)
        os.set_blocking(feed, False)
        device = os.ttyname(port)
        sensors = [*_DRAUGHT_GAUGES, *scene.sensors]
        config = {
            "ship": str(ship_folder),
            "condition": "condition.toml",
            "log": {"path": str(log_path)},
            "mqtt": {"port": broker.port},
            "display": {"port": http_port, "secret": SECRET},
            "smoothing": {"window_s": 240, "stale_s": scene.stale_s},
            "source": [{"name": "simulator", "device": device, "baud": 115200, "sensor": sensors}],
        }
        (work / "demo.toml").write_text(tomlkit.dumps(config), "utf-8")
        (work / "condition.toml").write_text(
            tomlkit.dumps(_condition(scene.vessel, scene.passage_h))
        )
        setup = read_setup(work / "demo.toml")
        subscriber = Subscriber(setup.config.mqtt)
        stack.callback(subscriber.close)
        ended = threading.Event()
        daemon = threading.Thread(
            target=Daemon(setup, clock, scene.cycle_s, "demo").run, args=(ended,), name="daemon"
        )
        daemon.start()
        stack.callback(daemon.join)
        stack.callback(ended.set)

        name, display = scene.vessel.ship.name, f"http://{LOOPBACK}:{http_port}/"
        say(
            f"Simulated {name} at {scene.speed_kn:g} kn, {scene.speed_up} times as fast as life. "
            "Ctrl-C ends it."
        )
        say(f"NMEA on {device}, MQTT on {LOOPBACK}:{broker.port}, log in {log_path}")
        say(f'Bridge display: {display}  (its secret is "{SECRET}")\n{scene.note}')
        return _sail(scene, clock, feed, subscriber, duration_s * scene.speed_up, stop, display)


def _sail(
    scene: Scene,
    clock: SimulatedClock,
    feed: int,
    subscriber: Subscriber,
    seconds: float,
    stop: threading.Event,
    display: str,
) -> ShipView:
    """Move the ship and the clock on in steps, as fast as the scene asks and the
    daemon can follow.
    """
    view = ShipView()
    sailed_s = 0
    next_step_s = time.monotonic()
    while sailed_s < seconds and not stop.wait(max(next_step_s - time.monotonic(), 0)):
        _wait_for_the_daemon(scene, clock, subscriber, stop)
        speed_up = _SPEED_UP_WHILE_PLANNING if _is_planning(view) else scene.speed_up
        next_step_s = max(next_step_s + scene.step_s / speed_up, time.monotonic())
        sailed_s += scene.step_s
        clock.advance(scene.step_s)
        scene.vessel.advance(scene.step_s)
        with suppress(BlockingIOError):
            os.write(feed, scene.vessel.nmea(clock.utc_s()))
        view = _latest_view(subscriber)
        if not scene.watch(sailed_s, view, display):
            break
    return view


def _latest_view(subscriber: Subscriber) -> ShipView:
    """Return a copy, which later messages do not change."""
    return replace(next(iter(subscriber.ships.values()), ShipView()))


def _is_planning(view: ShipView) -> bool:
    return view.advice is not None and any(
        why.code == Reason.PLANNING for why in view.advice.reasons
    )


def _wait_for_the_daemon(
    scene: Scene, clock: SimulatedClock, subscriber: Subscriber, stop: threading.Event
) -> None:
    oldest_utc_s = clock.utc_s() - _MOST_LAG_SHARE * scene.stale_s
    give_up_s = time.monotonic() + _LONGEST_WAIT_S
    while time.monotonic() < give_up_s:
        advice = _latest_view(subscriber).advice
        is_up_to_date = (
            advice is not None
            and advice.time is not None
            and advice.time.timestamp() >= oldest_utc_s
        )
        if is_up_to_date or stop.wait(scene.step_s / scene.speed_up):
            return


class _Narrator:
    """Prints what is new, and has the crew carry out a plan once they have had time to read it."""

    def __init__(self, vessel: Vessel, say: Callable[[str], None]) -> None:
        self._vessel, self._say = vessel, say
        self._plan_id: int | None = None
        self._shown_s = 0.0

    def watch(self, sailed_s: int, view: ShipView, _display: str) -> bool:
        if (advice := view.advice) is None:
            return True
        currency = view.savings.currency if view.savings else ""
        if advice.plan and advice.plan.id != self._plan_id:
            self._plan_id, self._shown_s = advice.plan.id, time.monotonic()
            self._say("\n".join(["", *words.advice(advice, currency), ""]))
        elif sailed_s % _SPEED_UP == 0:
            self._say(f"{sailed_s // 3600:02}:{sailed_s // 60 % 60:02}  {_line(advice, view)}")
        if time.monotonic() - self._shown_s > _READING_S:
            self._vessel.obey(advice.plan)
        return True


def _line(advice: Advice, view: ShipView) -> str:
    if advice.current is None:
        return str(advice.detail)
    saved_kg = view.savings.voyage.saved_t * 1000 if view.savings else 0.0
    doing = words.operation(advice.plan.operations[0]) if advice.plan else advice.no_plan or ""
    now = f"{words.trim(advice.current.trim_m):<20} fuel {advice.current.fuel_kg_h:6.1f} kg/h"
    doubt = ", unproven" if advice.evidence == "estimated" else ""
    return f"{now}  saved {saved_kg:5.1f} kg{doubt}  {doing}"
