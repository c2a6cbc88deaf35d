"""From a CSV of simulated one-second LAeq to daily Lden, beside pandas reading the same file."""

import sys
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import NOISEWATCH, cost_of
from noisewatch.simulator.passages import Scene
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape

_PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=[0])"


def write_log(path: Path, days: int) -> None:
    """A busy road, with some 2,000 events a day to find."""
    levels_db = simulated_records(soundscape(Scene(), 1_735_689_600, 86400)).matrix(["LAeq"])
    day = "".join(
        f"@ {s // 3600:02}:{s // 60 % 60:02}:{s % 60:02},{level_db:.1f}\n"
        for s, level_db in enumerate(levels_db[:, 0].tolist())
    )
    with path.open("w") as file:
        file.write("datetime,LAeq\n")
        file.writelines(day.replace("@", str(date(2025, 1, 1) + timedelta(n))) for n in range(days))


def one_run(log: Path) -> tuple[float, str]:
    with TemporaryDirectory(dir=log.parent) as data:
        where = "--data", data, "--station", "log"
        pandas = cost_of(sys.executable, "-c", _PANDAS, log)
        stored = cost_of(NOISEWATCH, "import", log, *where, "--timezone", "UTC")
        daily = cost_of(NOISEWATCH, "levels", *where, "--by", "day")
    ratio = (stored.wall_s + daily.wall_s) / pandas.wall_s
    return ratio, f"pandas {pandas}; import {stored}; levels {daily}; ratio {ratio:.1f}"


def main() -> None:
    for days in map(int, sys.argv[1:] or (30, 365)):
        with TemporaryDirectory() as folder:
            log = Path(folder) / "log.csv"
            writer = "import sys, pathlib, benchmarks.long_log as b; b.write_log"
            cost_of(sys.executable, "-c", f"{writer}(pathlib.Path(sys.argv[1]), {days})", log)
            runs = sorted(one_run(log) for _ in range(5 if days < 100 else 1))
        print(f"{days} days, the median of {len(runs)}: {runs[len(runs) // 2][1]}")


if __name__ == "__main__":
    main()
