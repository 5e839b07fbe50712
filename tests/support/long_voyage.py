"""Days at sea with random faults, through the daemon's loop and into a real log."""

import gc
import random
import sys

from tests.support.voyage import START_UTC
from tests.support.wire import nmea, speed
from trimkeeper.files.config import AdviceSettings, Smoothing
from trimkeeper.files.sources.source import Rig, decoder_for
from trimkeeper.live.dispatcher import run_of
from trimkeeper.live.loop import Loop
from trimkeeper.live.planning.solver import InlineSolver
from trimkeeper.live.stored_state.restoring import RestoredState
from trimkeeper.outputs.log.writer import Log
from trimkeeper.ship.condition import Condition
from trimkeeper.ship.loading import Afloat
from trimkeeper.sim.vessel import Vessel

FAULTS = {
    "silence": lambda data, chance: b"",
    "noise": lambda data, chance: chance.randbytes(200),
    "no gauges": lambda data, chance: data.partition(b"$IIXDR")[0],
    "stuck gauges": lambda data, chance: (
        data.partition(b"$IIXDR")[0] + nmea("IIXDR,D,3.5,M,DRAFT_AFT,D,2.9,M,DRAFT_FWD")
    ),
    "turning": lambda data, chance: nmea("TIROT,60,A") + data,
    "shoal": lambda data, chance: nmea("SDDPT,5,0") + data,
    "too fast": lambda data, chance: speed(19) + data.partition(b"\n")[2],
    "new names": lambda data, chance: (
        nmea(f"IIXDR,D,1,M,X{chance.random()}") + nmea(f"P{chance.randrange(10**6)},1") + data
    ),
}


def sail(ship, path, days, cycle_s):
    """Returns the log, and the count of memory blocks in use at the end of each day."""
    chance, decoder, blocks = random.Random(1), decoder_for(Rig(ship)), []
    vessel = Vessel(
        ship,
        Afloat(2800, 0),
        ship.tanks.levels_t(dict.fromkeys(ship.tanks.names, 0) | {"FPT": 70}),
        11,
    )
    log = Log(path, run_of(ship, "replay", START_UTC), lambda: 0, patient=True)
    log.begin_storing_state({})
    loop = Loop(
        ship,
        ["bridge"],
        InlineSolver(),
        Smoothing(stale_s=10 * cycle_s),
        AdviceSettings(),
        RestoredState(),
        cycle_s,
    )
    fault, until_s, end_s = None, 0, days * 86400
    for now in range(0, end_s + 1, cycle_s):
        if now >= until_s:
            fault = None if fault else chance.choice(list(FAULTS.values()))
            until_s = now + chance.expovariate(1 / (900 if fault else 7200))
        if now % 86400 == 0:
            loop.crew.enter_whole(Condition(gm_m=3.9, sounded=str(now)), "file")
            vessel.speed_kn = chance.uniform(9, 12)
            gc.collect()
            blocks.append(sys.getallocatedblocks())
        vessel.advance(cycle_s)
        data = vessel.nmea(START_UTC + now)
        loop.feed("bridge", now, decoder.feed(fault(data, chance) if fault else data))
        frame = loop.tick(now, START_UTC + now, {}, now == end_s)
        vessel.obey(frame.advice.plan)
        log.send(frame)
    log.close()
    return log, blocks
