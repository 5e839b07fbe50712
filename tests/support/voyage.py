"""The daemon's loop on a clock of the test's own."""

from trimkeeper.files.config import AdviceSettings, Smoothing, decoder_for
from trimkeeper.live.loop import Loop
from trimkeeper.live.planning.solver import InlineSolver
from trimkeeper.ship.condition import Condition

START_UTC = 1_780_000_000


class Voyage:
    def __init__(self, ship, sources=("bridge",), memory=None, solver=None, window_s=120, **condition):
        memory = {} if memory is None else memory
        self.loop = Loop(
            ship, list(sources), solver or InlineSolver(), Smoothing(window_s=window_s), AdviceSettings(), memory
        )
        self.decoders = {source: decoder_for(ship) for source in sources}
        self.now, self.frames, self.alerts, self.start_utc = 0, [], {}, START_UTC
        self.declare(**condition)

    def declare(self, **condition):
        self.loop.declare(self.now, Condition(**condition), "file")

    def sail(self, seconds, bridge=b"", **others):
        """Each source sends its bytes, or what its function returns for the second. Returns the last advice."""
        for _ in range(seconds):
            self.now += 1
            for source, data in {"bridge": bridge, **others}.items():
                self.loop.feed(source, self.now, self.decoders[source].feed(data(self.now) if callable(data) else data))
            frame = self.loop.tick(self.now, self.start_utc + self.now, {})
            self.frames.append(frame)
            if frame.alerts:
                self.alerts = {alert.name: alert for alert in frame.alerts.alerts}
        return self.advice

    @property
    def advice(self):
        return self.frames[-1].advice

    @property
    def plan_changes(self):
        return [change.state for frame in self.frames for change in frame.plans]

    @property
    def samples(self):
        return [frame.sample for frame in self.frames if frame.sample]
