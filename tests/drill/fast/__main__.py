import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

from tests.drill.fast.run import FAULTS_A_ROUND, Outcome, play_round

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Run the fast fault drill.")
    parser.add_argument("--faults", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=1, help="of the first round")
    arguments = parser.parse_args()

    seeds = range(arguments.seed, arguments.seed - -arguments.faults // FAULTS_A_ROUND)
    total = Outcome()
    with ProcessPoolExecutor() as pool:
        for outcome in pool.map(play_round, seeds):
            for name, value in vars(outcome).items():
                setattr(total, name, getattr(total, name) + value)
            print(f"{total.faults.total()} faults", *outcome.problems, sep="\n  ", file=sys.stderr)
    for name, count in sorted(total.faults.items()):
        print(f"{count:6} {name}")
    print(f"{total.spooled_s} seconds spooled, {total.alerts_due} alerts due")
    print(*total.problems, "FAILED" if total.problems else "PASSED", sep="\n")
    sys.exit(bool(total.problems))
