"""Notices a source that carries another's data, as when two adapters have swapped device names."""

from msgspec import Struct, field

from trimkeeper.live.sensing.instruments import Instruments
from trimkeeper.records import Problems


class Wiring(Struct):
    """The quantities that each source carries, under the configuration that has this `digest`."""

    digest: str = ""
    carries: dict[str, list[str]] = field(default_factory=dict)


class SourceWatch:
    """What each source carries is learnt, and kept in the loop's memory across restarts."""

    def __init__(self, instruments: Instruments, wiring: Wiring, digest: str) -> None:
        """What was learnt under another `digest` of the sources' configuration is forgotten."""
        self._instruments = instruments
        if wiring.digest != digest:
            wiring.digest, wiring.carries = digest, {}
        self._usual = wiring.carries

    def problems(self, now_s: float) -> Problems:
        problems: Problems = {}
        for source, channels in self._instruments.by_source.items():
            now = {quantity for quantity, channel in channels.items() if channel.fresh(now_s)}
            usual = set(self._usual.get(source, ()))
            if now <= usual:
                continue
            others = [name for name, carried in self._usual.items() if name != source and (now - usual) & set(carried)]
            if others and usual - now:
                message = (
                    f"Source {source} carries the wrong data: that of {others[0]}. If two adapters have swapped "
                    "names, use /dev/serial/by-id/. If it was rewired, rename the source."
                )
                problems[f"source_wrong_data:{source}"] = ("warning", message)
            else:
                self._usual[source] = sorted(usual | now)
        return problems
