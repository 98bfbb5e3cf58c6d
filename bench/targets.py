"""Every performance target, in one run of about two hours: python bench/targets.py"""

import subprocess
import sys
from pathlib import Path

missed = 0
for script in (
    "generated_code.py",
    "chips.py",
    "long_recording.py",
    "twins.py",
    "accuracy.py",
    "five_folds.py",
    "unknown.py",
    "suitability.py",
    "budgets.py",
    "suggest.py",
    "labelling.py",
    "self_training.py",
    "verdicts.py",
):
    missed += subprocess.run([sys.executable, Path(__file__).with_name(script)]).returncode != 0
sys.exit(f"{missed} of the benchmarks missed a target." if missed else None)
