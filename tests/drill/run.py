import random
import sqlite3
import time
from contextlib import closing

from tests.drill.audit import audit
from tests.drill.rig import FAULTS, Rig
from tests.support.servers import wait_for


def drill(folder, faults, seed, outage_s, report=lambda text: None):
    """Every kind of fault comes once in each round. The seed fixes their order and timing."""
    chance = random.Random(seed)
    plan = [f for _ in range(faults) for f in chance.sample(FAULTS, len(FAULTS))][:faults]
    with Rig(folder, outage_s) as rig:
        rig.station.wait_for_log("spooled")
        for number, name in enumerate(plan, start=1):
            report(f"{number:3} {name}")
            with rig.fault(name, chance):
                time.sleep(chance.uniform(0, 2))
            # Half the time, the next fault comes before the last has been got over.
            if chance.random() < 0.5:
                rig.station.wait_for_log("spooled", rig.station.log.count("spooled") + 1)
            time.sleep(chance.uniform(0, 2))
        rig.station.wait_for_log("spooled", rig.station.log.count("spooled") + 2)
        wait_for(lambda: waiting(folder) == 0, 120, "the spool to drain")
        assert rig.station.stop() == 0
        time.sleep(0.5)
        return audit(folder / "data", rig.station.log)


def waiting(folder):
    with closing(sqlite3.connect(folder / "spool" / "spool.sqlite")) as spool:
        return spool.execute("SELECT count(*) FROM entries").fetchone()[0]
