"""noisewatch, with the number of seconds in the file STEPPED_CLOCK added to its wall clock.

Stepping the machine's own clock would disturb everything else on it.
"""

import os
import time
from pathlib import Path

from noisewatch.cli.main import main

true_time = time.time
time.time = lambda: true_time() + float(Path(os.environ["STEPPED_CLOCK"]).read_text())
time.time_ns = lambda: round(time.time() * 1e9)
main()
