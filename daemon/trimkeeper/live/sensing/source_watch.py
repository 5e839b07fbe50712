"""Notices a source that carries another's data, as when two adapters have swapped device names."""

from msgspec import Struct, field

from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.records import Problems
from trimkeeper_drivers.reading import Origin

# This bounds what is stored for one source.
_MOST_NAMES = 2000
# Data is steady once it has come for this many times the stale time.
_STEADY_STALE_TIMES = 1.5


class Wiring(Struct):
    """The quantities and senders that each source usually carries.

    `digest` identifies the configuration under which they were learnt.
    """

    digest: str = ""
    carries: dict[str, list[str]] = field(default_factory=dict)


class SourceWatch:
    """Learns what each source carries, and stores that for the next start."""

    def __init__(
        self, instruments: Instruments, wiring: Wiring, digest: str, stale_s: float
    ) -> None:
        """What was learnt under another `digest` of the sources' configuration is forgotten."""
        self._instruments = instruments
        self._stale_s = stale_s
        if wiring.digest != digest:
            wiring.digest = digest
            wiring.carries = {}
        self._usual = wiring.carries

    def problems(self, now_s: float) -> Problems:
        """Return a warning for each source that carries another's data. Learn other new data."""
        problems: Problems = {}
        for source, senders in self._instruments.by_source.items():
            received: set[str] = set()
            steady: set[str] = set()
            for (quantity, origin), sender in senders.items():
                if sender.fresh(now_s):
                    names = _names(quantity, origin)
                    received.update(names)
                    if now_s - sender.started_s > _STEADY_STALE_TIMES * self._stale_s:
                        steady.update(names)

            usual = set(self._usual.get(source, ()))
            new = received - usual
            if not new:
                continue
            missing = usual - received
            usual_carriers = [
                other
                for other, carried in self._usual.items()
                if other != source and not new.isdisjoint(carried)
            ]
            if usual_carriers and missing:
                message = (
                    f"Source {source} carries the wrong data: that of {usual_carriers[0]}. "
                    "If two adapters have swapped names, use /dev/serial/by-id/. "
                    "If it was rewired, rename the source."
                )
                problems[f"source_wrong_data:{source}"] = ("warning", message)
            elif len(usual) < _MOST_NAMES:
                # Just after a swap, the old data is still fresh, so nothing is missing yet.
                may_be_swapped = bool(usual_carriers and usual)
                learnt = steady if may_be_swapped else received
                self._usual[source] = sorted(usual | learnt)
        return problems


def _names(quantity: str, origin: Origin) -> tuple[str, str]:
    """Return the two names under which a sender is remembered."""
    return quantity, f"{quantity} from {origin.sender}"
