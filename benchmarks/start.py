"""How long a command takes to answer."""

import subprocess
import sys

from benchmarks.measure import TRIMKEEPER, best_s, slower

ADVISE = ("advise", "feeder-100teu", "--speed", "12", "--aft", "3.5", "--fore", "3.5")


def run(_folder):
    commands = [
        (sys.executable, "-c", "import numpy"),
        (TRIMKEEPER, "--help"),
        (TRIMKEEPER, *ADVISE),
    ]
    numpy_s, help_s, advise_s = best_s(
        *(
            lambda each=each: subprocess.run(each, capture_output=True, check=True)
            for each in commands
        ),
        rounds=15,
    )
    yield slower("`--help`", help_s, "import numpy", numpy_s, 1.5)
    yield slower("`advise` without a plan", advise_s, "import numpy", numpy_s, 3)
