"""`python -m tests.rehearsal`: follow the manual on whole machines, under qemu. It needs root."""

import argparse
import subprocess
import sys
import time
from pathlib import Path

from tests.rehearsal import image, new, released
from tests.rehearsal.guest import Failure, Guest

MACHINES = {"new": new.STEPS, "released": released.STEPS}


def main() -> int:
    names = [step.__name__ for steps in MACHINES.values() for step in steps]
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Steps: {', '.join(names)}")
    parser.add_argument("steps", nargs="*", help="only these, on the disk as it was last left")
    parser.add_argument("--cache", type=Path, default=image.default_cache())
    parser.add_argument("--leave-on", action="store_true", help="keep the guest for the next run")
    options = parser.parse_args()
    if unknown := set(options.steps) - set(names):
        parser.error(f"there is no step {', '.join(unknown)}; choose from {', '.join(names)}")
    outcomes = dict.fromkeys(options.steps or names, "not reached")
    for machine, steps in MACHINES.items():
        if chosen := [step for step in steps if step.__name__ in outcomes]:
            guest = Guest(options.cache.absolute(), machine)
            try:
                outcomes |= _rehearse(guest, chosen, is_installed=chosen[0] != steps[0])
            finally:
                if not options.leave_on:
                    guest.switch_off()
    print(*(f"{name}: {outcome}" for name, outcome in outcomes.items()), sep="\n")
    return int(set(outcomes.values()) != {"passed"})


def _rehearse(guest: Guest, steps, *, is_installed: bool) -> dict[str, str]:
    """Each step builds on those before it, so the first failure ends the run."""
    outcomes = {}
    for step in steps:
        print(f"{time.strftime('%H:%M:%S')} {step.__name__}", flush=True)
        try:
            if is_installed and not guest.pid:
                guest.boot()
            step(guest)
        except (Failure, subprocess.CalledProcessError) as failure:
            print(failure)
            if guest.pid:
                journal = guest.folder / "journal.log"
                journal.write_text(guest.root("journalctl -n 2000"))
                print(f"The guest's journal is in {journal}")
            return outcomes | {step.__name__: "FAILED"}
        outcomes[step.__name__] = "passed"
    return outcomes


sys.exit(main())
