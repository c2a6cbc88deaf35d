import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from tests.drill.run import drill

parser = argparse.ArgumentParser(description="Run the fault drill.")
parser.add_argument("--faults", type=int, default=110)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--outage-s", type=float, default=40)
arguments = parser.parse_args()

folder = Path(tempfile.mkdtemp(prefix="drill-"))
print(f"Working in {folder}, which is kept if the drill fails.", flush=True)
result = drill(folder, **vars(arguments), report=lambda text: print(text, flush=True))
for name, value in vars(result).items():
    print(f"{name}: {value}")
print("PASSED" if result.passed else "FAILED")
if result.passed:
    shutil.rmtree(folder)
sys.exit(not result.passed)
