"""Notices a source that carries another's data, as when two adapters have swapped device names."""

from msgspec import Struct, field

from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.records import Problems
from trimkeeper_drivers.reading import Origin

_MOST_NAMES = 2000


class Wiring(Struct):
    """The quantities, and their senders, that each source carries, under the configuration that has
    this `digest`.
    """

    digest: str = ""
    carries: dict[str, list[str]] = field(default_factory=dict)


class SourceWatch:
    """What each source carries is learnt, and stored for the next start."""

    def __init__(
        self, instruments: Instruments, wiring: Wiring, digest: str, stale_s: float
    ) -> None:
        """What was learnt under another `digest` of the sources' configuration is forgotten."""
        self._instruments, self._stale_s = instruments, stale_s
        if wiring.digest != digest:
            wiring.digest, wiring.carries = digest, {}
        self._usual = wiring.carries

    def problems(self, now_s: float) -> Problems:
        problems: Problems = {}
        for source, senders in self._instruments.by_source.items():
            heard = {key: sender for key, sender in senders.items() if sender.fresh(now_s)}
            now = {name for key in heard for name in _names(*key)}
            usual = set(self._usual.get(source, ()))
            if now <= usual:
                continue
            others = [
                name
                for name, carried in self._usual.items()
                if name != source and (now - usual) & set(carried)
            ]
            if others and usual - now:
                message = (
                    f"Source {source} carries the wrong data: that of {others[0]}. "
                    "If two adapters have swapped "
                    "names, use /dev/serial/by-id/. If it was rewired, rename the source."
                )
                problems[f"source_wrong_data:{source}"] = ("warning", message)
            elif len(usual) < _MOST_NAMES:
                # After a swap, what the source carried before is still fresh for a while, beside
                # what it carries now.
                steady = (
                    key
                    for key, sender in heard.items()
                    if now_s - sender.started_s > 1.5 * self._stale_s
                )
                learnt = (
                    {name for key in steady for name in _names(*key)} if others and usual else now
                )
                self._usual[source] = sorted(usual | learnt)
        return problems


def _names(quantity: str, origin: Origin) -> tuple[str, str]:
    return quantity, f"{quantity} from {origin.sender}"
