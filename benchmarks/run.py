"""Run every benchmark, or those named: python benchmarks/run.py report"""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
everything = sorted(p.stem for p in HERE.glob("*.py") if p.stem not in ("run", "harness"))
for name in sys.argv[1:] or everything:
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, HERE / f"{name}.py"], check=True)
